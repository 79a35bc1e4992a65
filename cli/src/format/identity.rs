//! A set's identity, which also says which of two splits is the later.

use std::{
    fmt, io,
    time::{SystemTime, UNIX_EPOCH},
};

use super::checksum::checksum;
use crate::output::text;

const MAX_TIME: u64 = (1 << 48) - 1;
/// The file's length is noted modulo this. The value itself means that it was not known.
const LEN_MODULUS: u16 = u16::MAX;

/// Either *dated*: 4 random bytes, 6 of time, 2 of length and 4 that check those. Or all random.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SetId(pub [u8; 16]);

impl SetId {
    /// Dated now, or if the clock is behind, just after the latest of the sets that it `replaces`.
    pub fn new(replaces: impl Iterator<Item = SetId>, file_len: Option<u64>) -> io::Result<SetId> {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis();
        let earliest = replaces.filter_map(SetId::time).max().map_or(0, |time| time + 1);
        let time = earliest.max(now as u64).min(MAX_TIME);
        let len = file_len.map_or(LEN_MODULUS, residue);
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes[..4]).map_err(|cause| io::Error::other(cause.to_string()))?;
        bytes[4..10].copy_from_slice(&time.to_le_bytes()[..6]);
        bytes[10..12].copy_from_slice(&len.to_le_bytes());
        let check = checksum(&[&bytes[..12]]);
        bytes[12..].copy_from_slice(&check[..4]);
        Ok(SetId(bytes))
    }

    /// The start of it, which file names and messages carry.
    pub fn short(self) -> String {
        text::hex(&self.0[..4])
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

fn residue(len: u64) -> u16 {
    (len % u64::from(LEN_MODULUS)) as u16
}

impl fmt::Display for SetId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::hex(&self.0))
    }
}
