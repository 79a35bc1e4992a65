//! Driving a routine over a caller's buffers.
//!
//! Work goes tile by tile: all steps run on a short stretch of every sub-chunk before the next
//! stretch, so that what a later step reads again is still in cache.

use std::{cell::Cell, marker::PhantomData, ops::Range, ptr, slice};

use arrayvec::ArrayVec;
use hashtag_plus_spec::{
    limits::MAX_NODES,
    program::{MAX_OPERANDS, Program},
    reference::PLANE_BYTES,
};

use super::{
    Engine, Step,
    executor::Pass,
    vector::{BLOCK, Operands},
};
use crate::{
    Error,
    layout::{Layout, check_len},
};

/// The most bytes of each sub-chunk in a tile.
const TILE: usize = 4096;
/// Tiles shrink so that a thread's temporaries stay within this many bytes.
const MOST_SCRATCH: usize = 1 << 20;
const CACHE_LINE: usize = 64;

/// A program that is ready to run.
pub(crate) enum Routine {
    /// Generated code.
    Unrolled(&'static [Step]),
    /// Loops for the executor, and how many temporaries they use.
    Planned(Vec<Pass>, usize),
}

impl Routine {
    pub(crate) fn planned(layout: Layout, program: Program) -> Routine {
        let passes = Pass::compile(layout, program);
        let outputs = passes.iter().flat_map(|pass| &pass.outputs);
        let scratch = outputs.filter(|output| usize::from(output.0) == layout.shape.n());
        let temporaries = scratch.map(|output| output.1 as usize + 1).max().unwrap_or(0);
        Routine::Planned(passes, temporaries)
    }

    fn temporaries(&self) -> usize {
        match self {
            Routine::Unrolled(_) => 0,
            Routine::Planned(_, temporaries) => *temporaries,
        }
    }
}

/// What a routine may do with one node. Each pointer leads to `count` sub-chunks.
#[derive(Clone, Copy)]
enum Buffer<'a> {
    Absent,
    /// Index i means sub-chunk `picks[i]`, or without `picks` sub-chunk i.
    Read {
        start: *const u8,
        count: usize,
        picks: Option<&'a [u16]>,
    },
    Write {
        start: *mut u8,
    },
    /// Written to the temporaries from `first` on, and then compared with these α sub-chunks.
    Expect {
        start: *const u8,
        first: usize,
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
    borrows: PhantomData<&'a mut [u8]>,
}

// SAFETY: the pointers stand for borrowed slices of bytes. A shared `Stripe` writes through them
// only in `run_columns`, whose callers give each thread columns of its own.
unsafe impl Sync for Stripe<'_> {}

impl<'a> Stripe<'a> {
    #[inline]
    pub(crate) fn new(layout: Layout, shard_len: usize) -> Result<Self, Error> {
        let len = layout.sub_chunk_len(shard_len)?;
        let buffers = (0..layout.shape.n()).map(|_| Buffer::Absent).collect();
        Ok(Stripe { layout, len, buffers, expected: 0, borrows: PhantomData })
    }

    fn set(
        &mut self,
        node: usize,
        count: usize,
        found: usize,
        buffer: Buffer<'a>,
    ) -> Result<(), Error> {
        check_len(node, count.saturating_mul(self.len), found)?;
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
        self.set(node, count, shard.len(), Buffer::Read { start: shard.as_ptr(), count, picks })
    }

    /// `count` sub-chunks to read.
    pub(crate) fn read_packed(
        &mut self,
        node: usize,
        bytes: &'a [u8],
        count: usize,
    ) -> Result<(), Error> {
        self.set(
            node,
            count,
            bytes.len(),
            Buffer::Read { start: bytes.as_ptr(), count, picks: None },
        )
    }

    /// A whole shard to write.
    pub(crate) fn write(&mut self, node: usize, shard: &'a mut [u8]) -> Result<(), Error> {
        let (count, found) = (self.layout.shape.alpha(), shard.len());
        self.set(node, count, found, Buffer::Write { start: shard.as_mut_ptr() })
    }

    /// A whole shard to compare with what the routine would write.
    pub(crate) fn expect(&mut self, node: usize, shard: &'a [u8]) -> Result<(), Error> {
        let (count, first) = (self.layout.shape.alpha(), self.expected);
        self.expected += count;
        self.set(node, count, shard.len(), Buffer::Expect { start: shard.as_ptr(), first })
    }

    /// Runs the routine, and says whether every shard given to [`Stripe::expect`] matched.
    pub(crate) fn run(&mut self, engine: Engine, routine: &Routine) -> bool {
        #[cfg(feature = "rayon")]
        if engine.parallel {
            use rayon::prelude::*;
            /// The least bytes of a stripe that are worth a task.
            const TASK: usize = 1 << 20;
            let shape = self.layout.shape;
            let width = (TASK / (shape.n() * shape.alpha()) + 1).next_multiple_of(TILE);
            let (stripe, len) = (&*self, self.len);
            return (0..len.div_ceil(width)).into_par_iter().all(|part| {
                let columns = part * width..len.min((part + 1) * width);
                // SAFETY: the parts do not overlap, and `&mut self` keeps other callers out.
                unsafe { stripe.run_columns(engine, routine, columns) }
            });
        }
        // SAFETY: `&mut self` keeps other callers out.
        unsafe { self.run_columns(engine, routine, 0..self.len) }
    }

    /// # Safety
    /// `columns` lies within a sub-chunk, and no other thread is at work on any of them.
    unsafe fn run_columns(&self, engine: Engine, routine: &Routine, columns: Range<usize>) -> bool {
        thread_local!(static SCRATCH: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
        let temporaries = self.expected + routine.temporaries();
        let width = (MOST_SCRATCH / temporaries.max(1) / BLOCK * BLOCK).clamp(BLOCK, TILE);
        // The extra line keeps the temporaries from all falling into the same cache sets.
        let stride = width + CACHE_LINE;
        let mut scratch = SCRATCH.try_with(Cell::take).unwrap_or_default();
        if temporaries > 0 && scratch.len() < temporaries * stride + CACHE_LINE {
            scratch.resize(temporaries * stride + CACHE_LINE, 0);
        }
        let start = scratch.as_mut_ptr();
        let start = start.wrapping_add(start.addr().wrapping_neg() % CACHE_LINE);

        let mut operands = [ptr::null_mut(); MAX_OPERANDS];
        let matched = columns.clone().step_by(width).all(|offset| {
            let len = width.min(columns.end - offset);
            let tile = Tile { stripe: self, offset, len, scratch: start, stride, temporaries };
            tile.run(engine, routine, &mut operands);
            tile.matches()
        });
        _ = SCRATCH.try_with(|cell| cell.set(scratch));
        matched
    }
}

/// `len` bytes at `offset` of every sub-chunk, which this thread has to itself, and as many bytes
/// of each temporary. Made only by `run_columns`.
struct Tile<'a> {
    stripe: &'a Stripe<'a>,
    offset: usize,
    len: usize,
    scratch: *mut u8,
    stride: usize,
    temporaries: usize,
}

impl Tile<'_> {
    fn run(&self, engine: Engine, routine: &Routine, operands: &mut Operands) {
        match routine {
            Routine::Unrolled(steps) => steps.iter().for_each(|step| {
                self.step(step.inputs, step.outputs, operands, |operands, len| {
                    // SAFETY: `step` passes `len` bytes of each of these inputs and outputs.
                    unsafe { (step.run)(engine, operands, len) }
                });
            }),
            Routine::Planned(passes, _) => passes.iter().for_each(|pass| {
                self.step(&pass.inputs, &pass.outputs, operands, |operands, len| {
                    // SAFETY: `step` passes `len` bytes of each of these inputs and outputs.
                    unsafe { pass.run(engine, operands, len) }
                });
            }),
        }
    }

    /// Calls `run` on the operands, with lengths that are multiples of [`BLOCK`].
    #[inline]
    fn step<I: Copy + Into<u32>>(
        &self,
        inputs: &[(u16, I)],
        outputs: &[(u16, I)],
        operands: &mut Operands,
        run: impl Fn(&Operands, usize),
    ) {
        let count = inputs.len() + outputs.len();
        let (for_inputs, for_outputs) = operands[..count].split_at_mut(inputs.len());
        for (operand, &(node, index)) in for_inputs.iter_mut().zip(inputs) {
            *operand = self.find(node.into(), index.into() as usize, false);
        }
        for (operand, &(node, index)) in for_outputs.iter_mut().zip(outputs) {
            *operand = self.find(node.into(), index.into() as usize, true);
        }
        let whole = self.len - self.len % BLOCK;
        if whole > 0 {
            run(operands, whole);
        }
        if whole < self.len {
            self.last_block(&operands[..count], inputs.len(), whole, &run);
        }
    }

    /// Where the tile starts in an operand.
    ///
    /// The assertions hold for every routine that was proved. They are what keeps a codec that was
    /// edited by hand within its buffers.
    #[inline]
    fn find(&self, node: usize, index: usize, written: bool) -> *mut u8 {
        let stripe = self.stripe;
        let stored = |start: *const u8, index: usize, count: usize| {
            assert!(index < count, "a step names a sub-chunk that was not given");
            start.wrapping_add(index * stripe.len + self.offset).cast_mut()
        };
        let temporary = |index: usize| {
            assert!(index < self.temporaries, "a step names a temporary that does not exist");
            self.scratch.wrapping_add(index * self.stride)
        };
        match stripe.buffers.get(node) {
            Some(&Buffer::Read { start, count, picks }) if !written => {
                stored(start, picks.map_or(index, |picks| picks[index].into()), count)
            }
            Some(&Buffer::Write { start }) => stored(start, index, stripe.layout.shape.alpha()),
            Some(&Buffer::Expect { first, .. }) => temporary(first + index),
            None => temporary(stripe.expected + index),
            Some(_) => panic!("a step names a node that it may not use"),
        }
    }

    /// Runs the bytes from `done` on, fewer than a block, through zero-padded copies.
    #[inline(never)]
    fn last_block(
        &self,
        operands: &[*mut u8],
        inputs: usize,
        done: usize,
        run: &dyn Fn(&Operands, usize),
    ) {
        // In gf65536 the two halves go to where the two planes of a whole block would be.
        let planes = self.stripe.layout.field.unit_bytes();
        let part = (self.len - done) / planes;
        let mut blocks: ArrayVec<[u8; BLOCK], MAX_OPERANDS> = ArrayVec::new();
        blocks.extend(operands.iter().map(|_| [0; BLOCK]));
        let blocks = blocks.as_mut_ptr();
        let mut copies = [ptr::null_mut::<u8>(); MAX_OPERANDS];
        for (at, operand) in operands.iter().enumerate() {
            // Operands that are one sub-chunk share one copy.
            let first = operands[..at].iter().position(|other| other == operand).unwrap_or(at);
            copies[at] = blocks.wrapping_add(first).cast();
        }
        let parts = |which: Range<usize>| {
            which.flat_map(|at| (0..planes).map(move |plane| (at, plane))).map(|(at, plane)| {
                (
                    operands[at].wrapping_add(done + plane * part),
                    copies[at].wrapping_add(plane * PLANE_BYTES),
                )
            })
        };
        for (real, copy) in parts(0..inputs) {
            // SAFETY: the parts lie within the tile and within a block, which is on this stack.
            unsafe { ptr::copy_nonoverlapping(real, copy, part) };
        }
        run(&copies, BLOCK);
        for (real, copy) in parts(inputs..operands.len()) {
            // SAFETY: as above, and `find` has checked that outputs can be written.
            unsafe { ptr::copy_nonoverlapping(copy, real, part) };
        }
    }

    fn matches(&self) -> bool {
        let stripe = self.stripe;
        stripe.buffers.iter().enumerate().all(|(node, buffer)| {
            let &Buffer::Expect { start, .. } = buffer else { return true };
            (0..stripe.layout.shape.alpha()).all(|index| {
                let given = start.wrapping_add(index * stripe.len + self.offset);
                // SAFETY: the shard has α sub-chunks, the tile lies within each and within each
                // temporary, and nothing writes to either meanwhile.
                unsafe {
                    slice::from_raw_parts(given, self.len)
                        == slice::from_raw_parts(self.find(node, index, false), self.len)
                }
            })
        })
    }
}
