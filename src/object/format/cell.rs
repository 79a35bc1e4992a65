//! A cell: a sub-chunk and its checksum.

use std::{ops::Range, vec::Vec};

use super::{
    checksum::{CHECKSUM_LEN, Checksum, continued},
    identity::SetId,
};

/// `position` counts the sub-chunks of the shard from 0. Sound bytes from another set, node or
/// position do not pass.
pub fn sub_chunk_checksum(set: SetId, node: usize, position: u64, bytes: &[u8]) -> Checksum {
    continued(seed(set, node, position), bytes).to_le_bytes()
}

/// If `bytes` start with a sound cell of any length, the length of its sub-chunk.
pub fn find_sub_chunk_len(set: SetId, node: usize, position: u64, bytes: &[u8]) -> Option<usize> {
    let mut sum = seed(set, node, position);
    (2..=bytes.len().checked_sub(CHECKSUM_LEN)?).step_by(2).find(|&len| {
        sum = continued(sum, &bytes[len - 2..len]);
        bytes[len..].starts_with(&sum.to_le_bytes())
    })
}

/// A cell's checksum, before any of its bytes.
fn seed(set: SetId, node: usize, position: u64) -> u64 {
    let mut bytes = [0; 26];
    bytes[..16].copy_from_slice(&set.0);
    bytes[16..18].copy_from_slice(&(node as u16).to_le_bytes());
    bytes[18..].copy_from_slice(&position.to_le_bytes());
    continued(0, &bytes)
}

/// Sets `seeds` to those of the cells at some positions of n nodes, node by node.
///
/// A CRC is affine, so each node's seeds differ from the first node's by one constant.
pub fn seed_stripe(set: SetId, n: usize, positions: Range<u64>, seeds: &mut Vec<u64>) {
    let first = positions.start;
    seeds.clear();
    seeds.extend(positions.map(|position| seed(set, 0, position)));
    let alpha = seeds.len();
    for node in 1..n {
        let difference = seed(set, node, first) ^ seeds[0];
        seeds.extend_from_within(..alpha);
        seeds[node * alpha..].iter_mut().for_each(|seed| *seed ^= difference);
    }
}
