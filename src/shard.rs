//! An owned shard that starts where the back ends read it fastest.

use alloc::{vec, vec::Vec};
use core::{
    fmt,
    ops::{Deref, DerefMut},
};

use crate::backend::CACHE_LINE;

const PAGE: usize = 4096;

/// How much further into its page each node's shard starts. Shards that start at the same place
/// compete for the same sets of the cache; an odd number of lines keeps 64 of them apart.
const STAGGER: usize = 5 * CACHE_LINE;

/// From this length on, a shard's place in its page is worth up to a page of memory.
const STAGGERED_LEN: usize = 16 * PAGE;

/// The bytes of one shard, starting on a 64-byte boundary. It is used like a `[u8]`.
///
/// [`Codec::split`](crate::Codec::split) makes these. Every call also takes plain `Vec`s and slices.
pub struct Shard {
    /// The shard is all of this from `start` on. It never grows, and so never moves.
    buffer: Vec<u8>,
    start: usize,
}

impl Shard {
    /// The shard of a node: `bytes`, and then zeros up to `len`.
    pub(crate) fn padded(node: usize, bytes: &[u8], len: usize) -> Shard {
        let period = if len >= STAGGERED_LEN { PAGE } else { CACHE_LINE };
        // Large zeroed allocations come cheaply from the system, but only while they are not touched.
        let mut buffer = match bytes {
            [] => vec![0; len + period],
            _ => Vec::with_capacity(len + period),
        };
        let start = (node * STAGGER).wrapping_sub(buffer.as_ptr().addr()) % period;
        if !bytes.is_empty() {
            buffer.resize(start, 0);
            buffer.extend_from_slice(bytes);
        }
        buffer.resize(start + len, 0);
        Shard { buffer, start }
    }
}

/// Moves the bytes within their allocation, if they do not start on a boundary.
impl From<Vec<u8>> for Shard {
    fn from(mut buffer: Vec<u8>) -> Shard {
        let to_boundary = |buffer: &[u8]| buffer.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        if to_boundary(&buffer) != 0 {
            buffer.reserve_exact(CACHE_LINE);
        }
        let (start, len) = (to_boundary(&buffer), buffer.len());
        buffer.resize(start + len, 0);
        buffer.copy_within(..len, start);
        Shard { buffer, start }
    }
}

impl From<Shard> for Vec<u8> {
    fn from(Shard { mut buffer, start }: Shard) -> Vec<u8> {
        buffer.drain(..start);
        buffer
    }
}

impl Clone for Shard {
    fn clone(&self) -> Shard {
        Shard::padded(0, self, self.len())
    }
}

impl Deref for Shard {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[self.start..]
    }
}

impl DerefMut for Shard {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.buffer[self.start..]
    }
}

impl AsRef<[u8]> for Shard {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl AsMut<[u8]> for Shard {
    fn as_mut(&mut self) -> &mut [u8] {
        self
    }
}

impl<Other: AsRef<[u8]> + ?Sized> PartialEq<Other> for Shard {
    fn eq(&self, other: &Other) -> bool {
        **self == *other.as_ref()
    }
}

impl Eq for Shard {}

impl fmt::Debug for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
