//! CRC-64/NVME, as every part of a shard uses it.

use crc_fast::{CrcAlgorithm, Digest};

pub const CHECKSUM_LEN: usize = 8;

pub type Checksum = [u8; CHECKSUM_LEN];

/// The checksum of some pieces, one after another.
pub fn checksum(pieces: &[&[u8]]) -> Checksum {
    pieces.iter().fold(0, |sum, piece| continued(sum, piece)).to_le_bytes()
}

/// The checksum of some bytes and then `more`, given that of the first. That of no bytes is 0.
pub fn continued(sum: u64, more: &[u8]) -> u64 {
    let mut digest = Digest::new_with_init_state(CrcAlgorithm::Crc64Nvme, !sum);
    digest.update(more);
    digest.finalize()
}
