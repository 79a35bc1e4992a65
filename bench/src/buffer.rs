//! Buffers that are placed alike for every coder.

use std::ops::{Deref, DerefMut};

use anyhow::Result;
use clap::ValueEnum;
use hashtag_plus::{Codec, Shard};
use serde::{Deserialize, Serialize};

const PAGE: usize = 4096;

/// How long the shards are, and where they start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// The shards that `Codec::split` makes
    Split,
    /// A `Vec<u8>` of `shard_len` for each, wherever the allocator puts it
    Plain,
    /// Shards of `shard_len` that start on a page
    Aligned,
    /// Shards of `shard_len` that start 16 bytes past a page
    Skewed,
}

/// The shards of one side of a comparison.
#[derive(Clone, Copy)]
pub struct Placement {
    pub codec: &'static Codec,
    pub layout: Layout,
    pub shard_bytes: usize,
    /// How many stripes a timed call walks.
    pub stripes: usize,
}

impl Placement {
    pub fn buffer(self, len: usize) -> Buffer {
        match self.layout {
            Layout::Split => Buffer::Shard(filled(len).into()),
            Layout::Plain => Buffer::Part { start: 0, len, bytes: filled(len) },
            Layout::Aligned => Buffer::past_page(0, len),
            Layout::Skewed => Buffer::past_page(16, len),
        }
    }

    /// Room for the shards of these nodes, which are in rising order.
    pub fn shards(self, nodes: &[usize]) -> Result<Vec<Buffer>> {
        if self.layout != Layout::Split {
            return Ok(nodes.iter().map(|_| self.buffer(self.shard_bytes)).collect());
        }
        let all = self.codec.split(&filled(self.codec.k() * self.shard_bytes))?;
        let chosen = all.into_iter().enumerate().filter(|(node, _)| nodes.contains(node));
        Ok(chosen.map(|(_, shard)| Buffer::Shard(shard)).collect())
    }

    /// n shards, of which the first k hold the same random data for every coder.
    pub fn stripe(self) -> Result<Vec<Buffer>> {
        let mut shards = self.shards(&Vec::from_iter(0..self.codec.n()))?;
        let mut rng = fastrand::Rng::with_seed(1);
        shards[..self.codec.k()].iter_mut().for_each(|shard| rng.fill(shard));
        Ok(shards)
    }

    pub fn joined<'a>(self, parts: impl IntoIterator<Item = &'a [u8]>) -> Buffer {
        let bytes = parts.into_iter().collect::<Vec<_>>().concat();
        let mut buffer = self.buffer(bytes.len());
        buffer.copy_from_slice(&bytes);
        buffer
    }
}

/// Not zero, so that every page is really there.
fn filled(len: usize) -> Vec<u8> {
    vec![0xaa; len]
}

pub enum Buffer {
    Shard(Shard),
    Part { bytes: Vec<u8>, start: usize, len: usize },
}

impl Buffer {
    pub fn past_page(skew: usize, len: usize) -> Buffer {
        let bytes = filled(len + PAGE + skew);
        Buffer::Part { start: bytes.as_ptr().addr().wrapping_neg() % PAGE + skew, len, bytes }
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Buffer::Shard(shard) => shard,
            Buffer::Part { bytes, start, len } => &bytes[*start..][..*len],
        }
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Buffer::Shard(shard) => shard,
            Buffer::Part { bytes, start, len } => &mut bytes[*start..][..*len],
        }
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
