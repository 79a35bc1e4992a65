//! Buffers that are placed alike for every coder.

use std::ops::{Deref, DerefMut};

const PAGE: usize = 4096;

/// Where a buffer starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Start {
    /// Wherever the allocator puts a `Vec<u8>` of its length.
    Plain,
    /// This many bytes past a page boundary.
    PastPage(usize),
}

/// The shards of one side of a comparison.
#[derive(Clone, Copy)]
pub struct Placement {
    pub shard_bytes: usize,
    pub start: Start,
    /// How many stripes a timed call walks.
    pub stripes: usize,
}

impl Placement {
    pub fn buffer(self, len: usize) -> Buffer {
        // Not zero, so that every page is really there.
        let filled = |len| vec![0xaa; len];
        let Start::PastPage(skew) = self.start else {
            return Buffer { start: 0, len, bytes: filled(len) };
        };
        let bytes = filled(len + PAGE + skew);
        Buffer { start: bytes.as_ptr().addr().wrapping_neg() % PAGE + skew, len, bytes }
    }

    pub fn shards(self, count: usize) -> Vec<Buffer> {
        (0..count).map(|_| self.buffer(self.shard_bytes)).collect()
    }

    /// n shards, of which the first k hold the same random data for every coder.
    pub fn stripe(self, n: usize, k: usize) -> Vec<Buffer> {
        let (mut shards, mut rng) = (self.shards(n), fastrand::Rng::with_seed(1));
        shards[..k].iter_mut().for_each(|shard| rng.fill(shard));
        shards
    }

    pub fn joined<'a>(self, parts: impl IntoIterator<Item = &'a [u8]>) -> Buffer {
        let bytes = parts.into_iter().collect::<Vec<_>>().concat();
        let mut buffer = self.buffer(bytes.len());
        buffer.copy_from_slice(&bytes);
        buffer
    }
}

pub struct Buffer {
    bytes: Vec<u8>,
    start: usize,
    len: usize,
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[self.start..][..self.len]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..][..self.len]
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl AsMut<[u8]> for Buffer {
    fn as_mut(&mut self) -> &mut [u8] {
        self
    }
}
