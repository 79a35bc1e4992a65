//! The choices that change speed and nothing else. `docs/benchmarks.md` says what else was tried.

use crate::backend::arch::BLOCK;

/// Shorter tiles keep restarting the processor's prefetcher. Longer ones push the sub-chunks that
/// are read twice out of the second level of cache.
const TILE: usize = 8192;
/// Tiles shrink, down to this, to keep a thread's temporaries within [`CACHED_SCRATCH`].
const SHORT_TILE: usize = 1024;
const CACHED_SCRATCH: usize = 512 << 10;
/// Tiles shrink further, down to a block, to keep them within this. Without `std` it is stack.
const MOST_SCRATCH: usize = if cfg!(feature = "std") { 8 << 20 } else { 10 << 10 };
/// A call that touches this many bytes will not find its outputs in cache anyway, so it writes them
/// without first reading their lines.
const STREAMING_BYTES: usize = 8 << 20;

/// A call that touches less is over before other threads have woken.
#[cfg(feature = "rayon")]
pub(super) const PARALLEL_BYTES: usize = 12 << 20;

#[derive(Clone, Copy)]
pub(super) struct Tuning {
    /// The bytes of each sub-chunk in a tile: a multiple of [`BLOCK`].
    pub(super) tile: usize,
    /// Whether outputs are written past the cache.
    pub(super) streams: bool,
}

impl Tuning {
    /// For a call that reads and writes `bytes` in all.
    pub(super) fn new(bytes: usize, temporaries: usize) -> Tuning {
        let within = |scratch: usize| scratch / temporaries.max(1) / BLOCK * BLOCK;
        let tile = within(CACHED_SCRATCH).clamp(SHORT_TILE, TILE).min(within(MOST_SCRATCH));
        Tuning { tile: tile.max(BLOCK), streams: bytes >= STREAMING_BYTES }
    }
}

/// The bytes of each of `sub_chunks` that are worth a task of their own.
#[cfg(feature = "rayon")]
pub(super) fn task_width(sub_chunks: usize) -> usize {
    const TASK_BYTES: usize = 1 << 20;
    (TASK_BYTES / sub_chunks.max(1) + 1).next_multiple_of(TILE)
}
