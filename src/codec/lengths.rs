//! The lengths of shards.

use crate::{Codec, Error, backend::CACHE_LINE};

impl Codec {
    /// The shortest valid shard length at which k shards hold `payload_len` bytes.
    ///
    /// A valid length is a multiple of α, or of 2α in gf65536.
    pub fn shard_len(&self, payload_len: usize) -> Result<usize, Error> {
        let len = payload_len.div_ceil(self.k());
        let len = len.checked_next_multiple_of(self.layout.multiple());
        len.filter(|len| len.checked_mul(self.k()).is_some())
            .ok_or(Error::PayloadTooLong(payload_len))
    }

    /// A valid shard length at which k shards hold `payload_len` bytes, and which codes fastest.
    ///
    /// Each sub-chunk is an odd number of cache lines, or in gf65536 of pairs of them. So all start
    /// alike within a line, and in different sets of the cache. That is less than 128·α bytes more
    /// than [`shard_len`](Self::shard_len), or 256·α in gf65536, and the same on every processor.
    pub fn fast_shard_len(&self, payload_len: usize) -> Result<usize, Error> {
        let lines = CACHE_LINE * self.layout.multiple();
        let count = self.shard_len(payload_len)?.div_ceil(lines);
        let len = if count == 0 { Some(0) } else { (count | 1).checked_mul(lines) };
        len.filter(|len| len.checked_mul(self.k()).is_some())
            .ok_or(Error::PayloadTooLong(payload_len))
    }
}
