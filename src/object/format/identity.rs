//! A set's identity, which also says which of two splits is the later.

use std::{
    boxed::Box,
    fmt,
    hash::{BuildHasher, RandomState},
    string::String,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
    time::{SystemTime, UNIX_EPOCH},
};

use once_cell::race::OnceBox;

use super::{checksum::checksum, hex};
use crate::plan::planner::process;

const MAX_TIME: u64 = (1 << 48) - 1;
/// The file's length is noted modulo this. The value itself means that it was not known.
const LEN_MODULUS: u16 = u16::MAX;

/// Either *dated*: 4 random bytes, 6 of time, 2 of length and 4 that check those. Or all random.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SetId(pub [u8; 16]);

impl SetId {
    /// Dated now, or if the clock is behind, just after the latest of the sets that it `replaces`.
    pub fn new(replaces: impl Iterator<Item = SetId>, file_len: Option<u64>) -> SetId {
        // A browser gives the standard library no clock.
        let now = if cfg!(target_os = "unknown") { UNIX_EPOCH } else { SystemTime::now() };
        let now = now.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis();
        let earliest = replaces.filter_map(SetId::time).max().map_or(0, |time| time + 1);
        let time = earliest.max(now as u64).min(MAX_TIME);
        let len = file_len.map_or(LEN_MODULUS, residue);
        let mut bytes = [0; 16];
        bytes[..4].copy_from_slice(&draw().to_le_bytes());
        bytes[4..10].copy_from_slice(&time.to_le_bytes()[..6]);
        bytes[10..12].copy_from_slice(&len.to_le_bytes());
        let check = checksum(&[&bytes[..12]]);
        bytes[12..].copy_from_slice(&check[..4]);
        SetId(bytes)
    }

    /// The start of it, which file names and messages carry.
    pub fn short(self) -> String {
        hex(&self.0[..4])
    }

    fn is_dated(self) -> bool {
        checksum(&[&self.0[..12]])[..4] == self.0[12..]
    }

    /// In milliseconds from 1970.
    pub fn time(self) -> Option<u64> {
        let mut time = [0; 8];
        time[..6].copy_from_slice(&self.0[4..10]);
        self.is_dated().then_some(u64::from_le_bytes(time))
    }

    /// Whether it is known to be of a later split than `other`. Undated sets came first.
    pub fn is_after(self, other: SetId) -> bool {
        self.time() > other.time()
    }

    /// Oldest first, with ties broken in the same way by every run.
    pub fn rank(self) -> (Option<u64>, SetId) {
        (self.time(), self)
    }

    /// Whether the file may have this length. `None` if the identity says nothing of that.
    pub fn allows_len(self, len: u64) -> Option<bool> {
        let noted = u16::from_le_bytes([self.0[10], self.0[11]]);
        (self.is_dated() && noted != LEN_MODULUS).then_some(noted == residue(len))
    }
}

/// A number that is random between processes, and does not repeat within one. A store may seal
/// many objects of one length in one millisecond.
fn draw() -> u32 {
    static SEED: OnceBox<RandomState> = OnceBox::new();
    static DRAWN: AtomicU32 = AtomicU32::new(0);
    let random = SEED.get_or_init(Box::default).hash_one(process());
    let (start, odd_step) = (random as u32, (random >> 32) as u32 | 1);
    start.wrapping_add(odd_step.wrapping_mul(DRAWN.fetch_add(1, Relaxed)))
}

fn residue(len: u64) -> u16 {
    (len % u64::from(LEN_MODULUS)) as u16
}

impl fmt::Display for SetId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex(&self.0))
    }
}
