//! The choices that change speed and nothing else.

use crate::backend::arch::{BLOCK, second_level_bytes};

/// Shorter tiles spend their time starting loops, and restarting the processor's prefetcher.
const SHORT_TILE: usize = 4096;
/// Longer tiles gain nothing.
const LONG_TILE: usize = 32 << 10;
/// Tiles shrink, down to a block, to keep the temporaries within this. Without `std` it is stack.
const MOST_SCRATCH: usize = if cfg!(feature = "std") { 8 << 20 } else { 10 << 10 };

/// A call that touches less is over before other threads have woken.
#[cfg(feature = "rayon")]
pub(super) const PARALLEL_BYTES: usize = 12 << 20;

/// The bytes of each sub-chunk in a tile: a multiple of [`BLOCK`].
///
/// A routine comes back to the sub-chunks of one instance, `reused` of them, and to its temporaries.
/// A tile of each should still be in the second level of cache by then.
pub(super) fn tile_width(reused: usize, temporaries: usize) -> usize {
    let cached = second_level_bytes() / (reused + temporaries).max(1);
    let width = cached.clamp(SHORT_TILE, LONG_TILE).min(MOST_SCRATCH / temporaries.max(1));
    (width / BLOCK * BLOCK).max(BLOCK)
}

/// The bytes of each of `sub_chunks` that are worth a task of their own.
#[cfg(feature = "rayon")]
pub(super) fn task_width(sub_chunks: usize) -> usize {
    const TASK_BYTES: usize = 1 << 20;
    (TASK_BYTES / sub_chunks.max(1) + 1).next_multiple_of(2 * SHORT_TILE)
}
