//! One stripe in memory, laid out for the coding loops.
//!
//! Stored cells are whole pages. In memory, that stride would put the same column of every cell in one
//! set of the first-level cache. So here cells and nodes start on a line, an odd number of lines apart.

use std::{
    io::{self, IoSlice},
    iter,
    ops::Range,
    vec,
    vec::Vec,
};

use arrayvec::ArrayVec;
use itertools::Itertools;

use super::format::{Checksum, Shape, last_sub_chunk_len};
use crate::backend::CACHE_LINE;

/// Shorter sub-chunks follow each other with no gap, which would cost more memory than it saves time.
pub(super) const SPACED_LEN: usize = 1024;

/// The gaps take less than this for each cell.
pub(super) const MOST_GAP: usize = 4 * CACHE_LINE;

/// The sub-chunks of all n nodes. Those of the k data nodes are the payload's bytes, in order.
///
/// Cell j·α + s is sub-chunk s of node j.
#[derive(Clone, Default)]
pub struct Stripe {
    spacing: Spacing,
    /// The first cell starts at `start`.
    bytes: Vec<u8>,
    start: usize,
    /// Each cell's, once the stripe has been sealed.
    pub(super) checksums: Vec<Checksum>,
    index: u64,
}

/// Where the cells lie, counted from the first.
#[derive(Clone, Copy, Default)]
struct Spacing {
    shape: Shape,
    sub_chunk_len: usize,
    cell_stride: usize,
    node_stride: usize,
}

impl Spacing {
    fn new(shape: Shape, sub_chunk_len: usize) -> Spacing {
        let stride = |len: usize| match sub_chunk_len {
            SPACED_LEN.. => (len.div_ceil(CACHE_LINE) | 1) * CACHE_LINE,
            _ => len,
        };
        let cell_stride = stride(sub_chunk_len);
        let node_stride = stride(shape.alpha * cell_stride);
        Spacing { shape, sub_chunk_len, cell_stride, node_stride }
    }

    fn cell(self, cell: usize) -> Range<usize> {
        let (node, sub_chunk) = (cell / self.shape.alpha, cell % self.shape.alpha);
        let start = node * self.node_stride + sub_chunk * self.cell_stride;
        start..start + self.sub_chunk_len
    }

    /// The first of some bytes of the data, as far as the next gap. There must be some.
    fn first_run(self, data: Range<usize>) -> Range<usize> {
        if self.sub_chunk_len < SPACED_LEN {
            return data;
        }
        let cell = self.cell(data.start / self.sub_chunk_len);
        let start = cell.start + data.start % self.sub_chunk_len;
        start..cell.end.min(start + data.len())
    }

    /// Each cell's share of the first `data_len` bytes of the data, and where it lies.
    fn shares(self, data_len: usize) -> impl DoubleEndedIterator<Item = (Range<usize>, usize)> {
        let len = self.sub_chunk_len;
        (0..data_len.div_ceil(len))
            .map(move |cell| (cell * len..data_len.min((cell + 1) * len), self.cell(cell).start))
    }
}

impl Stripe {
    /// Makes it another stripe. Its memory is used again if it has enough.
    pub fn reset(&mut self, shape: Shape, index: u64, sub_chunk_len: usize) {
        (self.spacing, self.index) = (Spacing::new(shape, sub_chunk_len), index);
        let len = shape.n * self.spacing.node_stride + CACHE_LINE;
        if self.bytes.len() < len {
            // Zeroed memory that is never touched costs nothing.
            self.bytes = vec![0; len];
            self.start = self.bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        }
    }

    /// Makes it a stripe of just its first `data_len` bytes: shorter cells, and zeros after the data.
    pub(super) fn shorten(&mut self, data_len: usize) {
        let (old, shape) = (self.spacing, self.spacing.shape);
        let new = Spacing::new(shape, last_sub_chunk_len(shape, data_len));
        if new.sub_chunk_len != old.sub_chunk_len {
            // The old gaps are closed from the front, and the new ones opened from the back.
            let bytes = &mut self.bytes[self.start..];
            for (data, at) in old.shares(data_len) {
                bytes.copy_within(at..at + data.len(), data.start);
            }
            new.shares(data_len).rev().for_each(|(data, at)| bytes.copy_within(data, at));
            self.spacing = new;
        }
        let mut filled = data_len;
        while let padding @ [_, ..] = self.room_at(filled) {
            padding.fill(0);
            filled += padding.len();
        }
    }

    /// Its place in the object.
    pub fn index(&self) -> u64 {
        self.index
    }

    pub(super) fn sub_chunk_len(&self) -> usize {
        self.spacing.sub_chunk_len
    }

    pub(super) fn alpha(&self) -> usize {
        self.spacing.shape.alpha
    }

    pub(super) fn cell(&self, cell: usize) -> &[u8] {
        &self.bytes[self.start..][self.spacing.cell(cell)]
    }

    pub(super) fn cell_mut(&mut self, cell: usize) -> &mut [u8] {
        &mut self.bytes[self.start..][self.spacing.cell(cell)]
    }

    pub(super) fn cells_mut(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let (len, stride) = (self.sub_chunk_len(), self.spacing.cell_stride);
        self.nodes_mut().flat_map(move |node| node.chunks_mut(stride)).map(move |x| &mut x[..len])
    }

    /// The nodes, each with a sub-chunk at every multiple of the cells' stride.
    pub(super) fn nodes_mut(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let Spacing { shape, cell_stride, node_stride, .. } = self.spacing;
        let nodes = self.bytes[self.start..].chunks_mut(node_stride).take(shape.n);
        nodes.map(move |node| &mut node[..shape.alpha * cell_stride])
    }

    pub(super) fn cell_stride(&self) -> usize {
        self.spacing.cell_stride
    }

    /// Some bytes of the data, in as many pieces as the gaps make of them.
    pub fn data(&self, mut bytes: Range<usize>) -> impl Iterator<Item = &[u8]> {
        iter::from_fn(move || {
            let run = (!bytes.is_empty()).then(|| self.spacing.first_run(bytes.clone()))?;
            bytes.start += run.len();
            Some(&self.bytes[self.start..][run])
        })
    }

    /// The room for the data from byte `at` to the next gap. It is empty where the data ends.
    pub fn room_at(&mut self, at: usize) -> &mut [u8] {
        let Spacing { shape, sub_chunk_len, .. } = self.spacing;
        match at..shape.k * shape.alpha * sub_chunk_len {
            rest if rest.is_empty() => &mut [],
            rest => &mut self.bytes[self.start..][self.spacing.first_run(rest)],
        }
    }

    /// Gives `write` a sealed node's cells as they are stored, in a few batches.
    pub fn write_block(
        &self,
        node: usize,
        mut write: impl FnMut(&mut [IoSlice<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        const BATCH: usize = 64;
        let cells = node * self.alpha()..(node + 1) * self.alpha();
        for (first, end) in cells.clone().step_by(BATCH).chain([cells.end]).tuple_windows() {
            let parts = (first..end).flat_map(|cell| [self.cell(cell), &self.checksums[cell]]);
            write(&mut parts.map(IoSlice::new).collect::<ArrayVec<_, { 2 * BATCH }>>())?;
        }
        Ok(())
    }
}
