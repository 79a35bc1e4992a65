//! CRC-64/NVME, as every part of a shard uses it.

use crc_fast::{CrcAlgorithm, Digest};

pub const CHECKSUM_LEN: usize = 8;

pub type Checksum = [u8; CHECKSUM_LEN];

/// The checksum of some pieces, one after another.
pub fn checksum(pieces: &[&[u8]]) -> Checksum {
    digest_of(pieces).finalize().to_le_bytes()
}

/// The same, to be continued.
pub fn digest_of(pieces: &[&[u8]]) -> Digest {
    let mut digest = Digest::new(CrcAlgorithm::Crc64Nvme);
    pieces.iter().for_each(|piece| digest.update(piece));
    digest
}
