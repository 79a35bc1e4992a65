//! A cell: a sub-chunk and its checksum.

use crc_fast::Digest;

use super::{
    checksum::{CHECKSUM_LEN, Checksum, digest_of},
    identity::SetId,
};

/// `position` counts the sub-chunks of the shard from 0. Sound bytes from another set, node or
/// position do not pass.
pub fn sub_chunk_checksum(set: SetId, node: usize, position: u64, bytes: &[u8]) -> Checksum {
    let mut digest = seeded(set, node, position);
    digest.update(bytes);
    digest.finalize().to_le_bytes()
}

/// If `bytes` start with a sound cell of any length, the length of its sub-chunk.
pub fn find_sub_chunk_len(set: SetId, node: usize, position: u64, bytes: &[u8]) -> Option<usize> {
    let mut digest = seeded(set, node, position);
    (2..=bytes.len().checked_sub(CHECKSUM_LEN)?).step_by(2).find(|&len| {
        digest.update(&bytes[len - 2..len]);
        bytes[len..].starts_with(&digest.finalize().to_le_bytes())
    })
}

/// A cell's checksum, before any of its bytes.
pub fn seeded(set: SetId, node: usize, position: u64) -> Digest {
    digest_of(&[&set.0, &(node as u16).to_le_bytes(), &position.to_le_bytes()])
}
