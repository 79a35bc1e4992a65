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
use self::tile::{Stop, Temporaries, Tile};
use super::{
    Engine, Loops,
    arch::{CACHE_LINE, Operands},
    pieces::Cut,
};
use crate::{
    Error,
    layout::{Layout, check_len},
};

/// What a routine may do with one node.
#[derive(Clone, Copy)]
enum Buffer<'a> {
    /// `count` sub-chunks, one after another.
    Strided { start: *mut u8, count: usize, is_output: bool },
    /// α sub-chunks to read. Index i means sub-chunk `picks[i]`.
    Picked { start: *const u8, picks: &'a [u16] },
    /// Written to the temporaries from `first` on, and then compared with these α sub-chunks.
    Expect { start: *const u8, first: usize },
    /// A sub-chunk at each of these. The first `inputs` are only read.
    Listed { starts: &'a [*mut u8], inputs: u32 },
}

impl Buffer<'_> {
    const ABSENT: Self =
        Buffer::Strided { start: core::ptr::null_mut(), count: 0, is_output: false };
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
    #[inline]
    pub(crate) fn start(&mut self, shard_len: usize) -> Result<(), Error> {
        self.len = self.layout.sub_chunk_len(shard_len)?;
        self.buffers.clear();
        self.buffers.extend((0..self.layout.shape.n()).map(|_| Buffer::ABSENT));
        Ok(())
    }

    /// Gives a node a buffer of `found` bytes, which must be `count` sub-chunks.
    #[inline]
    fn set(
        &mut self,
        node: usize,
        found: usize,
        count: usize,
        buffer: Buffer<'a>,
    ) -> Result<(), Error> {
        check_len(node, count.saturating_mul(self.len), found)?;
        self.touched += count;
        self.buffers[node] = buffer;
        Ok(())
    }

    /// A whole shard, of which nothing is read until some of it is picked.
    #[inline]
    pub(crate) fn offer(&mut self, node: usize, shard: &'a [u8]) -> Result<(), Error> {
        check_len(node, self.layout.shape.alpha() * self.len, shard.len())?;
        self.buffers[node] = Buffer::Picked { start: shard.as_ptr(), picks: &[] };
        Ok(())
    }

    /// Shows a packed routine the rising sub-chunks `picks` of a shard that was offered.
    #[inline]
    pub(crate) fn pick(&mut self, node: usize, picks: &'a [u16]) {
        let Some(Buffer::Picked { start, .. }) = self.buffers.get(node).copied() else { return };
        self.touched += picks.len();
        self.buffers[node] = match picks.len() {
            count if count == self.layout.shape.alpha() => {
                Buffer::Strided { start: start.cast_mut(), count, is_output: false }
            }
            _ => Buffer::Picked { start, picks },
        };
    }

    /// `count` sub-chunks to read.
    #[inline]
    pub(crate) fn read(&mut self, node: usize, bytes: &'a [u8], count: usize) -> Result<(), Error> {
        let start = bytes.as_ptr().cast_mut();
        self.set(node, bytes.len(), count, Buffer::Strided { start, count, is_output: false })
    }

    /// A whole shard to write.
    #[inline]
    pub(crate) fn write(&mut self, node: usize, shard: &'a mut [u8]) -> Result<(), Error> {
        let (start, count) = (shard.as_mut_ptr(), self.layout.shape.alpha());
        self.set(node, shard.len(), count, Buffer::Strided { start, count, is_output: true })
    }

    /// A whole shard to compare with what the routine would write.
    pub(crate) fn expect(&mut self, node: usize, shard: &'a [u8]) -> Result<(), Error> {
        let (first, alpha) = (self.expected, self.layout.shape.alpha());
        self.expected += alpha;
        self.set(node, shard.len(), alpha, Buffer::Expect { start: shard.as_ptr(), first })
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
                let [start, end] = Cut { len, unit: 1, most: width, skew: 0 }.piece(part * width);
                // SAFETY: the parts do not overlap, and `&mut self` keeps other callers out.
                unsafe { stripe.run_columns(engine, loops, start..end) }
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
        let skew = self.common_skew();
        if let Some((engine, instances)) = loops.instances
            && columns.len() >= CACHE_LINE
            && (instances.is_far_ahead() && tuning::is_large(self.touched.saturating_mul(self.len))
                || !self.collides(instances.rows()))
        {
            // These loops take whole lines, each once. So the tiles see to the alignment and the tail.
            let skew = skew.filter(|_| self.len.is_multiple_of(CACHE_LINE)).unwrap_or(0);
            let count = instances.temporaries(self.layout.shape.n());
            let run =
                |tile: &Tile<'_>, at: &mut Operands| tile.run_instances(engine, instances, at);
            // SAFETY: the caller's promise.
            let end =
                unsafe { self.each_tile(columns.clone(), count, [CACHE_LINE, skew, 0], run) }?;
            if end != Err(Stop::Uneven) {
                return Ok(end.is_ok());
            }
        }
        let count = loops.rows.temporaries(self.layout.shape.n());
        let run = |tile: &Tile<'_>, at: &mut Operands| {
            tile.run_rows(engine, loops.rows, skew.is_some(), at);
            Ok(())
        };
        // SAFETY: the caller's promise.
        Ok(unsafe { self.each_tile(columns, count, [1, 0, skew.unwrap_or(0)], run) }?.is_ok())
    }

    /// Cuts some columns into tiles by a unit and a skew, and runs each with `count` temporaries.
    /// Those start `offset` past a cache line.
    ///
    /// # Safety
    /// That of [`Stripe::run_columns`].
    #[inline(always)]
    unsafe fn each_tile(
        &self,
        columns: Range<usize>,
        count: usize,
        [unit, skew, offset]: [usize; 3],
        run: impl Fn(&Tile<'_>, &mut Operands) -> Result<(), Stop>,
    ) -> Result<Result<(), Stop>, Error> {
        let (len, all) = (columns.len(), self.expected + count);
        let most = tuning::tile_width(len, || self.touched / self.layout.shape.r(), all);
        // The extra line keeps the temporaries from all falling into the same cache sets, and leaves
        // room for the offset.
        let stride = most + CACHE_LINE;
        scratch::with(all * stride, |scratch| {
            let temporaries = Temporaries { start: scratch.wrapping_add(offset), stride, count };
            let operands = &mut Operands::new(0);
            Cut { len, unit, most, skew }.pieces().try_for_each(|piece| {
                let piece = columns.start + piece.start..columns.start + piece.end;
                // SAFETY: the piece lies within the caller's columns, and is at most `most` wide.
                let tile = unsafe { Tile::new(self, temporaries, piece) };
                run(&tile, operands)?;
                if self.expected == 0 || tile.matches() { Ok(()) } else { Err(Stop::Mismatch) }
            })
        })
    }

    /// The address of the first sub-chunk of each node that is read.
    fn inputs(&self) -> impl Iterator<Item = usize> {
        self.buffers.iter().filter_map(|buffer| match *buffer {
            Buffer::Strided { start, count: 1.., is_output: false } => Some(start.addr()),
            Buffer::Picked { start, picks: [_, ..] } => Some(start.addr()),
            Buffer::Listed { starts, inputs: 1.. } => Some(starts[0].addr()),
            _ => None,
        })
    }

    /// How far the shards that are read start past a cache line, if that is the same for all and
    /// they are long enough for it to matter.
    fn common_skew(&self) -> Option<usize> {
        let mut skews = self.inputs().map(|start| start % CACHE_LINE);
        let first = if self.len >= tuning::ALIGNED_TILE { skews.next() } else { None };
        first.filter(|&first| skews.all(|skew| skew == first))
    }

    /// Whether an instance's `rows` sub-chunks of each node would crowd each other in the cache.
    #[inline]
    fn collides(&self, rows: usize) -> bool {
        let address = |buffer: &Buffer<'_>, row: usize| match *buffer {
            Buffer::Strided { start, count, .. } if row < count => {
                Some(start.addr() + row * self.len)
            }
            Buffer::Picked { start, picks } => {
                Some(start.addr() + usize::from(*picks.get(row)?) * self.len)
            }
            Buffer::Listed { starts, .. } => Some(starts.get(row)?.addr()),
            _ => None,
        };
        let streams =
            self.buffers.iter().flat_map(|x| (0..rows).map_while(move |row| address(x, row)));
        self.len >= tuning::ALIGNED_TILE && tuning::collide(streams)
    }
}
