//! Where each byte of a shard lies.
//!
//! A *cell* is a sub-chunk followed by its checksum. A shard's *block* is its α cells of one stripe.

use std::{ops::Range, vec::Vec};

use super::{CHECKSUM_LEN, Shape, Split};

/// Full cells start and end on pages, so that a disk reads nothing that a repair did not ask for.
pub const PAGE: usize = 4096;

/// The memory for one stripe, parity included.
const STRIPE_BUDGET: usize = 28 << 20;
const MIN_CELL: usize = 16 << 10;
const MAX_CELL: usize = 1 << 20;
const CELL_FOR_UNKNOWN_LEN: usize = 128 << 10;
const WANTED_STRIPES: u64 = 8;

/// Long sub-chunks mean few seeks and requests. Many stripes mean that scattered damage seldom meets
/// in one. This is the writer's policy; readers take the length from the label.
///
/// A cell gets at least `least_cell` bytes, as far as memory allows.
pub fn choose_sub_chunk_len(
    Shape { n, k, alpha }: Shape,
    file_len: Option<u64>,
    least_cell: usize,
) -> usize {
    let wanted = file_len.map_or(CELL_FOR_UNKNOWN_LEN, |len| {
        let cell = len / WANTED_STRIPES / (k * alpha) as u64;
        cell.clamp(MIN_CELL as u64, MAX_CELL as u64) as usize
    });
    fit_cell(wanted.max(least_cell).min(STRIPE_BUDGET / (n * alpha)))
}

/// The longest sub-chunk whose cell has at most this many bytes, and whole pages if it has one.
pub fn fit_cell(cell: usize) -> usize {
    let unit = if cell >= PAGE { PAGE } else { 2 };
    cell / unit * unit - CHECKSUM_LEN
}

/// The sub-chunk length of a stripe that holds `data_len` bytes of the file.
pub fn last_sub_chunk_len(shape: Shape, data_len: usize) -> usize {
    data_len.div_ceil(shape.k * shape.alpha).next_multiple_of(2)
}

pub fn head_len(split: &Split, has_full_stripe: bool) -> usize {
    let len = split.label_len() + split.certificate_len;
    if has_full_stripe { len.next_multiple_of(PAGE) } else { len }
}

/// All that comes before a shard's first cell.
pub fn head(split: &Split, node: usize, certificate: &[u8], has_full_stripe: bool) -> Vec<u8> {
    let mut bytes = split.label(node);
    bytes.extend(certificate);
    bytes.resize(head_len(split, has_full_stripe), 0);
    bytes
}

/// The layout of the shards of a file whose length is known.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    shape: Shape,
    head_len: u64,
    trailer_len: u64,
    full_stripes: u64,
    full_sub_chunk_len: usize,
    /// The bytes of the file after its last full stripe.
    rest: usize,
}

impl Geometry {
    pub fn new(split: &Split, file_len: u64) -> Geometry {
        let stripe_len = split.stripe_data_len() as u64;
        Geometry {
            shape: split.shape,
            head_len: head_len(split, file_len >= stripe_len) as u64,
            trailer_len: split.trailer_len() as u64,
            full_stripes: file_len / stripe_len,
            full_sub_chunk_len: split.sub_chunk_len,
            rest: (file_len % stripe_len) as usize,
        }
    }

    pub fn has_full_stripe(&self) -> bool {
        self.full_stripes > 0
    }

    pub fn stripes(&self) -> u64 {
        self.full_stripes + u64::from(self.rest > 0)
    }

    /// The bytes of the file in a stripe.
    pub fn data_len(&self, stripe: u64) -> usize {
        match stripe < self.full_stripes {
            true => self.shape.k * self.shape.alpha * self.full_sub_chunk_len,
            false => self.rest,
        }
    }

    /// The bytes of the file in a full stripe.
    fn stripe_len(&self) -> u64 {
        (self.shape.k * self.shape.alpha * self.full_sub_chunk_len) as u64
    }

    /// The stripes that hold any of these bytes of the file.
    pub fn stripes_with(&self, bytes: &Range<u64>) -> Range<u64> {
        let end = bytes.end.div_ceil(self.stripe_len()).min(self.stripes());
        if bytes.is_empty() { 0..0 } else { bytes.start / self.stripe_len()..end }
    }

    /// How many stripes start before this place in a shard.
    pub fn stripes_before(&self, end: u64) -> u64 {
        let block = self.shape.alpha * (self.full_sub_chunk_len + CHECKSUM_LEN);
        end.saturating_sub(self.head_len).div_ceil(block as u64).min(self.stripes())
    }

    /// The bytes of the file in one of a stripe's data cells.
    pub fn bytes_of(&self, stripe: u64, cell: usize) -> Range<u64> {
        let (start, len) = (stripe * self.stripe_len(), self.sub_chunk_len(stripe));
        let at = |cell: usize| start + (cell * len).min(self.data_len(stripe)) as u64;
        at(cell)..at(cell + 1)
    }

    /// The part of a stripe's data that lies within these bytes of the file.
    pub fn data_within(&self, stripe: u64, bytes: &Range<u64>) -> Range<usize> {
        let (start, len) = (stripe * self.stripe_len(), self.data_len(stripe) as u64);
        let place = |at: u64| at.saturating_sub(start).min(len) as usize;
        place(bytes.start)..place(bytes.end)
    }

    /// The cells that hold that part, counted through the data nodes one after another.
    pub fn cells_within(&self, stripe: u64, bytes: &Range<u64>) -> Range<usize> {
        let (data, len) = (self.data_within(stripe, bytes), self.sub_chunk_len(stripe));
        data.start / len..data.end.div_ceil(len)
    }

    pub fn sub_chunk_len(&self, stripe: u64) -> usize {
        last_sub_chunk_len(self.shape, self.data_len(stripe))
    }

    /// The bytes of a shard that hold some consecutive sub-chunks of a stripe.
    pub fn cells(&self, stripe: u64, sub_chunks: Range<usize>) -> Range<u64> {
        let full_block = self.shape.alpha * (self.full_sub_chunk_len + CHECKSUM_LEN);
        let block_at = self.head_len + stripe * full_block as u64;
        let at = |index| block_at + (index * (self.sub_chunk_len(stripe) + CHECKSUM_LEN)) as u64;
        at(sub_chunks.start)..at(sub_chunks.end)
    }

    pub fn block(&self, stripe: u64) -> Range<u64> {
        self.cells(stripe, 0..self.shape.alpha)
    }

    pub fn trailer_at(&self) -> u64 {
        self.stripes().checked_sub(1).map_or(self.head_len, |last| self.block(last).end)
    }

    pub fn shard_len(&self) -> u64 {
        self.trailer_at() + self.trailer_len
    }

    /// How many bytes a shard whose trailer ends here has gained at its start, or lost.
    ///
    /// Only within reason, so that the file's length stays bounded by its shards'.
    pub fn shift(&self, end: u64) -> i64 {
        if self.shard_len() / 2 <= end {
            (end as i64).wrapping_sub(self.shard_len() as i64)
        } else {
            0
        }
    }
}
