//! The choices that change speed and nothing else.

use crate::backend::arch::{BLOCK, CACHE_LINE, second_level_bytes};

/// Shorter tiles lose more in restarting the processor's prefetcher than they gain by staying in cache.
const SHORT_TILE: usize = 8192;
/// Longer tiles gain nothing.
const LONG_TILE: usize = 32 << 10;
/// Tiles shrink, down to a block, to keep the temporaries within this. Without `std` it is stack.
const MOST_SCRATCH: usize = if cfg!(feature = "std") { 8 << 20 } else { 10 << 10 };

/// From this width on, a loop spends a round on going back to a cache line. A load that straddles
/// two lines fetches both, and where shards share cache sets the second is gone by the next round.
pub(super) const ALIGNED_TILE: usize = 1024;

/// A call that touches less is over before other threads have woken.
#[cfg(feature = "rayon")]
pub(super) const PARALLEL_BYTES: usize = 12 << 20;

/// The most bytes of each sub-chunk in a tile, where there are `len` in all: a multiple of [`BLOCK`].
///
/// A routine comes back to the sub-chunks of one instance, `reused` of them, and to its temporaries.
/// A tile of each should still be in the second level of cache by then.
#[inline]
pub(super) fn tile_width(len: usize, reused: impl FnOnce() -> usize, temporaries: usize) -> usize {
    let whole = len.next_multiple_of(BLOCK).max(BLOCK);
    if whole <= SHORT_TILE && whole * temporaries <= MOST_SCRATCH {
        return whole;
    }
    let cached = second_level_bytes() / (reused() + temporaries).max(1);
    let width = cached.clamp(SHORT_TILE, LONG_TILE).min(MOST_SCRATCH / temporaries.max(1));
    let width = (width / BLOCK * BLOCK).max(BLOCK);
    // Tiles of equal width leave no short one at the end.
    whole.div_ceil(whole.div_ceil(width)).next_multiple_of(BLOCK)
}

/// The bytes of each of `sub_chunks` that are worth a task of their own.
#[cfg(feature = "rayon")]
pub(super) fn task_width(sub_chunks: usize) -> usize {
    const TASK_BYTES: usize = 1 << 20;
    (TASK_BYTES / sub_chunks.max(1) + 1).next_multiple_of(SHORT_TILE)
}

/// Whether so many bytes must come from beyond the second level of cache. The wait for them then hides
/// much of what a collision in the first level costs.
pub(super) fn is_large(bytes: usize) -> bool {
    bytes > 2 * second_level_bytes()
}

/// Whether most of these streams of addresses, followed side by side, push each other out of the first
/// level of cache. Steps of one row then win: they follow fewer, and take several lines at a time.
///
/// Each stream holds its line and the two that it has asked for. Every processor with AVX-512 has 64
/// sets there, of 8 or 12 lines.
pub(super) fn collide(streams: impl Iterator<Item = usize>) -> bool {
    const SETS: usize = 64;
    const MOST_WAYS: u16 = 12;
    let mut counts = [0_u16; SETS + 2];
    streams.for_each(|address| counts[1 + address / CACHE_LINE % SETS] += 1);
    (counts[0], counts[SETS + 1]) = (counts[SETS], counts[1]);
    let (mut crowded, mut all) = (0, 0);
    for &[before, here, after] in counts.array_windows() {
        crowded += if before + here + after >= MOST_WAYS { here } else { 0 };
        all += here;
    }
    2 * crowded > all
}
