//! One stripe in memory.

use std::{
    io::{self, IoSlice},
    slice::ChunksMut,
    vec,
    vec::Vec,
};

use arrayvec::ArrayVec;
use itertools::Itertools;

use super::format::{Checksum, Shape};

/// The sub-chunks of all n nodes. The payload's bytes come first, as they are.
///
/// Cell j·α + s is sub-chunk s of node j.
#[derive(Clone, Default)]
pub struct Stripe {
    shape: Shape,
    bytes: Vec<u8>,
    /// Each cell's, once the stripe has been sealed.
    pub(super) checksums: Vec<Checksum>,
    index: u64,
    sub_chunk_len: usize,
}

impl Stripe {
    /// Makes it another stripe. If it has room for that, its bytes stay where they are.
    pub fn reset(&mut self, shape: Shape, index: u64, sub_chunk_len: usize) {
        let len = shape.n * shape.alpha * sub_chunk_len;
        if self.bytes.len() < len {
            // Zeroed memory that is never touched costs nothing.
            self.bytes = vec![0; len];
        }
        (self.shape, self.index, self.sub_chunk_len) = (shape, index, sub_chunk_len);
    }

    /// Its place in the object.
    pub fn index(&self) -> u64 {
        self.index
    }

    pub(super) fn sub_chunk_len(&self) -> usize {
        self.sub_chunk_len
    }

    pub(super) fn node_len(&self) -> usize {
        self.shape.alpha * self.sub_chunk_len
    }

    pub(super) fn cell(&self, cell: usize) -> &[u8] {
        &self.bytes[cell * self.sub_chunk_len..][..self.sub_chunk_len]
    }

    pub(super) fn cells_mut(&mut self) -> ChunksMut<'_, u8> {
        let len = self.shape.n * self.node_len();
        self.bytes[..len].chunks_mut(self.sub_chunk_len)
    }

    pub(super) fn nodes_mut(&mut self) -> ChunksMut<'_, u8> {
        let len = self.node_len();
        self.bytes[..self.shape.n * len].chunks_mut(len)
    }

    /// The k data nodes.
    pub fn data(&self) -> &[u8] {
        &self.bytes[..self.shape.k * self.node_len()]
    }

    /// The same, to be written.
    pub fn data_mut(&mut self) -> &mut [u8] {
        let len = self.shape.k * self.node_len();
        &mut self.bytes[..len]
    }

    /// Gives `write` a sealed node's cells as they are stored, in a few batches.
    pub fn write_block(
        &self,
        node: usize,
        mut write: impl FnMut(&mut [IoSlice<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        const BATCH: usize = 64;
        let cells = node * self.shape.alpha..(node + 1) * self.shape.alpha;
        for (first, end) in cells.clone().step_by(BATCH).chain([cells.end]).tuple_windows() {
            let parts = (first..end).flat_map(|cell| [self.cell(cell), &self.checksums[cell]]);
            write(&mut parts.map(IoSlice::new).collect::<ArrayVec<_, { 2 * BATCH }>>())?;
        }
        Ok(())
    }
}
