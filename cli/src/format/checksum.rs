//! CRC-64/NVME, as every part of a shard uses it.

use crc_fast::{CrcAlgorithm, Digest};

use super::SetId;

pub const CHECKSUM_LEN: usize = 8;

pub type Checksum = [u8; CHECKSUM_LEN];

/// The checksum of some pieces, one after another.
pub fn checksum(pieces: &[&[u8]]) -> Checksum {
    let mut digest = Digest::new(CrcAlgorithm::Crc64Nvme);
    pieces.iter().for_each(|piece| digest.update(piece));
    digest.finalize().to_le_bytes()
}

/// `position` counts the sub-chunks of the shard from 0. Sound bytes from another set, node or
/// position do not pass.
pub fn sub_chunk_checksum(set: SetId, node: usize, position: u64, bytes: &[u8]) -> Checksum {
    checksum(&[&set.0, &(node as u16).to_le_bytes(), &position.to_le_bytes(), bytes])
}
