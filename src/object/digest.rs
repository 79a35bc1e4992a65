//! The payload's digest, from pieces of any length.

use std::vec::Vec;

use super::format::Contents;

/// BLAKE3 fills its vectors only on aligned powers of two, which a stripe's cells are not. So the bytes
/// around the ends of each piece are gathered into units of this many.
const UNIT: usize = 64 << 10;

/// The length and BLAKE3 digest of some bytes.
#[derive(Default)]
pub struct Digest {
    hasher: blake3::Hasher,
    /// What has come since the last whole unit.
    gathered: Vec<u8>,
}

impl Digest {
    /// Adds the next bytes.
    pub fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let part;
            if self.gathered.is_empty() && bytes.len() >= UNIT {
                (part, bytes) = bytes.split_at(bytes.len() / UNIT * UNIT);
                self.hasher.update(part);
                continue;
            }
            let room = UNIT - self.gathered.len();
            (part, bytes) = bytes.split_at(bytes.len().min(room));
            self.gathered.reserve_exact(room);
            self.gathered.extend_from_slice(part);
            if part.len() == room {
                self.hasher.update(&self.gathered);
                self.gathered.clear();
            }
        }
    }

    /// Those of all the bytes so far.
    pub fn contents(&self) -> Contents {
        let mut hasher = self.hasher.clone();
        hasher.update(&self.gathered);
        Contents { len: hasher.count(), digest: hasher.finalize().into() }
    }
}
