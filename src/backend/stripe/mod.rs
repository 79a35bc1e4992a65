//! A caller's buffers, and the order in which a routine goes over them.
//!
//! Work goes tile by tile: all steps run on a short stretch of every sub-chunk before the next
//! stretch, so that the temporaries stay in cache.

#[cfg(feature = "alloc")]
mod scattered;
mod scratch;
mod tile;
mod tuning;

use core::{marker::PhantomData, ops::Range};

use arrayvec::ArrayVec;
use hashtag_plus_spec::limits::MAX_NODES;

#[cfg(feature = "alloc")]
pub(crate) use self::scattered::Scattered;
use self::tile::{Place, Tile};
use super::{
    Engine, Loops,
    arch::{BLOCK, CACHE_LINE},
};
use crate::{
    Error,
    layout::{Layout, check_len},
};

/// What a routine may do with one node.
#[derive(Clone, Copy)]
enum Buffer<'a> {
    Absent,
    /// `count` sub-chunks. Index i means sub-chunk `picks[i]`, or without `picks` sub-chunk i.
    Read {
        start: *const u8,
        count: usize,
        picks: Option<&'a [u16]>,
    },
    /// α sub-chunks.
    Write {
        start: *mut u8,
    },
    /// Written to the temporaries from `first` on, and then compared with these α sub-chunks.
    Expect {
        start: *const u8,
        first: usize,
    },
    /// A sub-chunk at each of these. The first `inputs` are only read.
    Listed {
        starts: &'a [*mut u8],
        inputs: u32,
    },
}

/// The buffers of one call, with their lengths checked.
pub(crate) struct Stripe<'a> {
    layout: Layout,
    /// The bytes in a sub-chunk.
    len: usize,
    buffers: ArrayVec<Buffer<'a>, MAX_NODES>,
    /// The temporaries that `Buffer::Expect` has taken.
    expected: usize,
    /// The sub-chunks that the routine reads or writes.
    touched: usize,
    borrows: PhantomData<&'a mut [u8]>,
}

// SAFETY: the pointers stand for borrowed slices of bytes. A shared `Stripe` writes through them
// only in `run_columns`, whose callers give each thread columns of its own.
unsafe impl Sync for Stripe<'_> {}

impl<'a> Stripe<'a> {
    /// A stripe of empty shards. It is large, and a `Result` around it would have it copied.
    #[inline(always)]
    pub(crate) fn new(layout: Layout) -> Self {
        Stripe {
            layout,
            len: 0,
            buffers: ArrayVec::new(),
            expected: 0,
            touched: 0,
            borrows: PhantomData,
        }
    }

    /// Takes shards of this length from now on, and has none yet.
    pub(crate) fn start(&mut self, shard_len: usize) -> Result<(), Error> {
        self.len = self.layout.sub_chunk_len(shard_len)?;
        self.buffers.clear();
        self.buffers.extend((0..self.layout.shape.n()).map(|_| Buffer::Absent));
        Ok(())
    }

    fn set(&mut self, node: usize, found: usize, buffer: Buffer<'a>) -> Result<(), Error> {
        let (count, picks) = match buffer {
            Buffer::Read { count, picks, .. } => (count, picks),
            _ => (self.layout.shape.alpha(), None),
        };
        check_len(node, count.saturating_mul(self.len), found)?;
        self.touched += picks.map_or(count, <[_]>::len);
        self.buffers[node] = buffer;
        Ok(())
    }

    /// A whole shard to read, of which a packed routine sees the sub-chunks `picks`.
    pub(crate) fn read(
        &mut self,
        node: usize,
        shard: &'a [u8],
        picks: Option<&'a [u16]>,
    ) -> Result<(), Error> {
        let count = self.layout.shape.alpha();
        self.set(node, shard.len(), Buffer::Read { start: shard.as_ptr(), count, picks })
    }

    /// `count` sub-chunks to read.
    pub(crate) fn read_packed(
        &mut self,
        node: usize,
        bytes: &'a [u8],
        count: usize,
    ) -> Result<(), Error> {
        self.set(node, bytes.len(), Buffer::Read { start: bytes.as_ptr(), count, picks: None })
    }

    /// A whole shard to write.
    pub(crate) fn write(&mut self, node: usize, shard: &'a mut [u8]) -> Result<(), Error> {
        self.set(node, shard.len(), Buffer::Write { start: shard.as_mut_ptr() })
    }

    /// A whole shard to compare with what the routine would write.
    pub(crate) fn expect(&mut self, node: usize, shard: &'a [u8]) -> Result<(), Error> {
        let first = self.expected;
        self.expected += self.layout.shape.alpha();
        self.set(node, shard.len(), Buffer::Expect { start: shard.as_ptr(), first })
    }

    /// Takes these sub-chunks from now on, and no others.
    #[cfg(feature = "alloc")]
    pub(crate) fn start_scattered(&mut self, all: &'a mut Scattered<'_>) -> Result<(), Error> {
        self.start(all.len * self.layout.shape.alpha())?;
        self.touched = all.starts.len();
        for span in &all.nodes {
            let starts = &all.starts[span.places.start as usize..span.places.end as usize];
            self.buffers[span.node as usize] = Buffer::Listed { starts, inputs: span.inputs };
        }
        Ok(())
    }

    /// Runs the routine, and says whether every shard given to [`Stripe::expect`] matched.
    pub(crate) fn run(&mut self, engine: Engine, loops: Loops<'_>) -> Result<bool, Error> {
        #[cfg(feature = "rayon")]
        if engine.parallel && self.touched.saturating_mul(self.len) >= tuning::PARALLEL_BYTES {
            use rayon::prelude::*;
            let width = tuning::task_width(self.touched);
            let (stripe, len) = (&*self, self.len);
            let parts = (0..len.div_ceil(width)).into_par_iter().map(|part| {
                let columns = part * width..len.min((part + 1) * width);
                // SAFETY: the parts do not overlap, and `&mut self` keeps other callers out.
                unsafe { stripe.run_columns(engine, loops, columns) }
            });
            return parts.try_reduce(|| true, |a, b| Ok(a && b));
        }
        // SAFETY: `&mut self` keeps other callers out.
        unsafe { self.run_columns(engine, loops, 0..self.len) }
    }

    /// # Safety
    /// `columns` lies within a sub-chunk, and no other thread is at work on any of them.
    unsafe fn run_columns(
        &self,
        engine: Engine,
        loops: Loops<'_>,
        columns: Range<usize>,
    ) -> Result<bool, Error> {
        let own_temporaries = loops.temporaries(self.layout.shape.n());
        let temporaries = self.expected + own_temporaries;
        let most = tuning::tile_width(self.touched / self.layout.shape.r(), temporaries);
        // Tiles of equal width leave no short one at the end.
        let tiles = columns.len().div_ceil(most).max(1);
        let width = columns.len().div_ceil(tiles).next_multiple_of(BLOCK).max(BLOCK);
        // The extra line keeps the temporaries from all falling into the same cache sets, and lets
        // them start as far past a line as the shards do.
        let stride = width + CACHE_LINE;
        let skew = self.common_skew();
        let aligns = skew.is_some() && width >= tuning::ALIGNED_TILE;
        scratch::with(temporaries * stride, |scratch| {
            let scratch = scratch.wrapping_add(skew.unwrap_or(0));
            let mut places = ArrayVec::<Place<'_>, { MAX_NODES + 1 }>::new();
            places.extend(self.buffers.iter().map(|&buffer| self.place(buffer, scratch, stride)));
            let own = scratch.wrapping_add(self.expected * stride);
            places.push(Place::temporaries(own, stride, own_temporaries));
            let planes = self.layout.field.unit_bytes();
            columns.clone().step_by(width).all(|from| {
                let columns = from..columns.end.min(from + width);
                // SAFETY: each place has its sub-chunks of `self.len` bytes, or its temporaries of
                // `width`, and the caller has these columns to itself.
                let tile = unsafe { Tile::new(&places, columns.clone(), planes, aligns) };
                tile.run(engine, loops);
                self.buffers.iter().enumerate().all(|(node, buffer)| match *buffer {
                    // SAFETY: the shard is borrowed, and has α sub-chunks of this length.
                    Buffer::Expect { start, .. } => unsafe { tile.matches(node, start, self.len) },
                    _ => true,
                })
            })
        })
    }

    fn place(&self, buffer: Buffer<'a>, scratch: *mut u8, stride: usize) -> Place<'a> {
        let (alpha, len) = (self.layout.shape.alpha(), self.len);
        match buffer {
            Buffer::Absent => Place::input(scratch, len, 0, None),
            Buffer::Read { start, count, picks } => Place::input(start, len, count, picks),
            Buffer::Write { start } => Place::output(start, len, alpha),
            Buffer::Expect { first, .. } => {
                Place::temporaries(scratch.wrapping_add(first * stride), stride, alpha)
            }
            Buffer::Listed { starts, inputs } => Place::listed(starts, inputs),
        }
    }

    /// How far the shards that are read start past a cache line, if that is the same for all.
    fn common_skew(&self) -> Option<usize> {
        let mut skews = self.buffers.iter().filter_map(|buffer| match *buffer {
            Buffer::Read { start, .. } => Some(start.addr() % CACHE_LINE),
            Buffer::Listed { starts, inputs: 1.. } => Some(starts[0].addr() % CACHE_LINE),
            _ => None,
        });
        skews.next().filter(|&first| skews.all(|skew| skew == first))
    }
}
