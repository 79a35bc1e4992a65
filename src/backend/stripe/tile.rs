//! Running a routine on one tile: finding each step's operands, and padding a short last block.

use core::{ops::Range, ptr, slice};

use arrayvec::ArrayVec;
use hashtag_plus_spec::{field::PLANE_BYTES, limits::MAX_OPERANDS};

use super::{Buffer, Stripe, tuning::ALIGNED_TILE};
use crate::backend::{
    Engine, Instances, Rows,
    arch::{BLOCK, CACHE_LINE, Operands, RoomyEngine},
    loops::MAX_ROWS,
};

const NOT_GIVEN: &str = "a step names a sub-chunk that was not given";
const NOT_AN_OUTPUT: &str = "a step writes what is not an output";

/// Why no more tiles are run.
#[derive(PartialEq, Eq)]
pub(super) enum Stop {
    /// An expected shard differs.
    Mismatch,
    /// An instance's loop cannot find these operands, since the rows of a node are not evenly spaced.
    Uneven,
}

/// Room for one tile of each temporary.
#[derive(Clone, Copy)]
pub(super) struct Temporaries {
    pub(super) start: *mut u8,
    pub(super) stride: usize,
    /// How many the routine has. They follow those that the stripe's expected shards have taken.
    pub(super) count: usize,
}

/// The same columns of every sub-chunk, and as many bytes of each temporary.
///
/// Its assertions hold for every routine that was proved. They are what keeps a codec that was edited
/// by hand within its buffers.
pub(super) struct Tile<'a> {
    stripe: &'a Stripe<'a>,
    temporaries: Temporaries,
    offset: usize,
    len: usize,
}

impl<'a> Tile<'a> {
    /// # Safety
    /// The columns lie within a sub-chunk, and each temporary has as many bytes. While the tile
    /// lives, nobody else uses either.
    #[inline]
    pub(super) unsafe fn new(
        stripe: &'a Stripe<'a>,
        temporaries: Temporaries,
        columns: Range<usize>,
    ) -> Self {
        assert!(columns.end <= stripe.len && columns.len() <= temporaries.stride);
        Tile { stripe, temporaries, offset: columns.start, len: columns.len() }
    }

    /// If it `aligns`, each long loop goes back after its first round to a cache line of its first input.
    #[inline(never)]
    pub(super) fn run_rows(&self, engine: Engine, rows: Rows<'_>, aligns: bool, at: &mut Operands) {
        let skew_mask = |in_blocks: bool| match in_blocks || self.len < engine.pair_bytes() {
            true => None,
            false => Some(if aligns && self.len >= ALIGNED_TILE { CACHE_LINE - 1 } else { 0 }),
        };
        match rows {
            Rows::Unrolled(steps) => steps.iter().for_each(|step| {
                self.step(step.inputs, step.outputs, skew_mask(step.in_blocks), at, |x| {
                    // SAFETY: `step` has found these operands, which `Step::new` has counted. They
                    // hold a pair at least, and whole blocks if the kernel needs them.
                    unsafe { (step.run)(engine, x) }
                });
            }),
            #[cfg(feature = "alloc")]
            Rows::Interpreted(tables) => tables.steps.iter().for_each(|step| {
                let (kernel, inputs, outputs) =
                    (&tables.kernels[step.kernel], &step.inputs, &step.outputs);
                assert!(inputs.len() == kernel.inputs() && outputs.len() == kernel.outputs());
                self.step(inputs, outputs, skew_mask(kernel.is_wide()), at, |x| {
                    // SAFETY: `step` has found the kernel's operands. They hold a pair at least,
                    // and whole blocks if the kernel needs them.
                    unsafe { kernel.run(engine, x) }
                });
            }),
        }
    }

    /// The tile must be whole cache lines.
    #[inline(never)]
    pub(super) fn run_instances(
        &self,
        engine: RoomyEngine,
        all: Instances<'_>,
        at: &mut Operands,
    ) -> Result<(), Stop> {
        assert!(self.len.is_multiple_of(CACHE_LINE));
        at.len = self.len;
        match all {
            Instances::Unrolled(steps) => steps.iter().for_each(|step| {
                let (rows, inputs) = (step.rows, step.inputs.len());
                self.segments::<false, _>(step.inputs, rows, rows, &mut at.starts);
                self.segments::<true, _>(step.outputs, rows, rows, &mut at.starts[inputs..]);
                // SAFETY: these are the operands that `InstanceStep::new` has counted, in whole lines.
                unsafe { (step.run)(engine, at) }
            }),
            #[cfg(feature = "alloc")]
            Instances::Interpreted(tables) => {
                for step in &tables.steps {
                    let (kernel, rows) = (&tables.kernels[step.kernel], tables.rows);
                    let inputs = kernel.inputs();
                    assert!(step.inputs.len() * rows == inputs);
                    assert!(step.outputs.len() * rows == kernel.outputs());
                    let are_strided =
                        self.segments::<false, _>(&step.inputs, 1, rows, &mut at.starts);
                    self.segments::<true, _>(&step.outputs, 1, rows, &mut at.starts[inputs..]);
                    if !are_strided && !are_evenly_spaced(&at.starts[..kernel.nodes() * rows], rows)
                    {
                        return Err(Stop::Uneven);
                    }
                    // SAFETY: these are the kernel's operands, in whole lines. Each node's rows are
                    // spaced alike, within one shard or else exposed.
                    unsafe { kernel.run(engine, at) }
                }
            }
        }
        Ok(())
    }

    /// Finds the `rows` sub-chunks from every `each`th `(node, index)` on. Says whether they all follow
    /// each other in their shards. A few places after them in `starts` may be overwritten.
    #[inline(always)]
    fn segments<const WRITES: bool, I: Copy + Into<u32>>(
        &self,
        firsts: &[(u16, I)],
        each: usize,
        rows: usize,
        starts: &mut [*mut u8],
    ) -> bool {
        let (buffers, len, offset) = (&self.stripe.buffers[..], self.stripe.len, self.offset);
        let (mut are_strided, mut at, mut done) = (true, 0, 0);
        while let Some(&(node, index)) = firsts.get(at) {
            let (index, starts) = (index.into() as usize, &mut starts[done..done + MAX_ROWS]);
            (at, done) = (at + each, done + rows);
            let first = match buffers.get(usize::from(node)) {
                Some(&Buffer::Strided { start, count, is_output })
                    if (is_output || !WRITES) && index + rows <= count =>
                {
                    start.wrapping_add(index * len)
                }
                Some(&Buffer::Picked { start, picks })
                    if let (false, Some(&[first, .., last])) =
                        (WRITES, picks.get(index..index + rows))
                        && usize::from(first) + rows == usize::from(last) + 1
                        && usize::from(last) < self.stripe.layout.shape.alpha() =>
                {
                    start.cast_mut().wrapping_add(usize::from(first) * len)
                }
                _ => {
                    self.each_row::<WRITES>(node, index, &mut starts[..rows]);
                    are_strided = false;
                    continue;
                }
            };
            starts.iter_mut().fold(first.wrapping_add(offset), |row, start| {
                *start = row;
                row.wrapping_add(len)
            });
        }
        are_strided
    }

    #[inline(never)]
    fn each_row<const WRITES: bool>(&self, node: u16, first: usize, starts: &mut [*mut u8]) {
        (first..).zip(starts).for_each(|(index, start)| *start = self.find::<WRITES>(node, index));
    }

    /// The tile of one sub-chunk.
    #[inline(always)]
    fn find<const WRITES: bool>(&self, node: u16, index: usize) -> *mut u8 {
        let Stripe { buffers, len, expected, layout, .. } = self.stripe;
        let temporary =
            |at: usize| self.temporaries.start.wrapping_add(at * self.temporaries.stride);
        match buffers.get(usize::from(node)) {
            Some(&Buffer::Strided { start, count, is_output }) => {
                assert!(is_output || !WRITES, "{NOT_AN_OUTPUT}");
                assert!(index < count, "{NOT_GIVEN}");
                start.wrapping_add(index * len + self.offset)
            }
            Some(&Buffer::Picked { start, picks }) => {
                assert!(!WRITES, "{NOT_AN_OUTPUT}");
                let pick = usize::from(*picks.get(index).expect(NOT_GIVEN));
                assert!(pick < layout.shape.alpha(), "{NOT_GIVEN}");
                start.cast_mut().wrapping_add(pick * len + self.offset)
            }
            Some(&Buffer::Listed { starts, inputs }) => {
                assert!(index >= inputs as usize || !WRITES, "{NOT_AN_OUTPUT}");
                starts.get(index).expect(NOT_GIVEN).wrapping_add(self.offset)
            }
            Some(&Buffer::Expect { first, .. }) => {
                assert!(index < layout.shape.alpha(), "{NOT_GIVEN}");
                temporary(first + index)
            }
            None => {
                assert!(index < self.temporaries.count, "{NOT_GIVEN}");
                temporary(expected + index)
            }
        }
    }

    /// Calls `run` on the tile of each operand. With a mask, which takes the skew from the address of
    /// the first input, that is one call. Without, it is whole blocks and then the last one padded.
    #[inline]
    fn step<I: Copy + Into<u32>>(
        &self,
        inputs: &[(u16, I)],
        outputs: &[(u16, I)],
        skew_mask: Option<usize>,
        operands: &mut Operands,
        run: impl Fn(&Operands),
    ) {
        let count = inputs.len() + outputs.len();
        let (for_inputs, for_outputs) = operands.starts[..count].split_at_mut(inputs.len());
        for (start, &(node, index)) in for_inputs.iter_mut().zip(inputs) {
            *start = self.find::<false>(node, index.into() as usize);
        }
        for (start, &(node, index)) in for_outputs.iter_mut().zip(outputs) {
            *start = self.find::<true>(node, index.into() as usize);
        }
        (operands.len, operands.skew) = match skew_mask {
            None => (self.len - self.len % BLOCK, 0),
            Some(mask) => (self.len, operands.starts[0].addr() & mask),
        };
        if operands.len > 0 {
            run(operands);
        }
        if operands.len < self.len {
            self.last_block(&operands.starts[..count], inputs.len(), operands.len, &run);
        }
    }

    /// Runs the bytes from `done` on, fewer than a block, through zero-padded copies.
    #[inline(never)]
    fn last_block(
        &self,
        operands: &[*mut u8],
        inputs: usize,
        done: usize,
        run: &dyn Fn(&Operands),
    ) {
        // In gf65536 the two halves go to where the two planes of a whole block would be.
        let planes = self.stripe.layout.field.unit_bytes();
        let part = (self.len - done) / planes;
        let mut blocks: ArrayVec<[u8; BLOCK], MAX_OPERANDS> = ArrayVec::new();
        blocks.extend(operands.iter().map(|_| [0; BLOCK]));
        let blocks = blocks.as_mut_ptr();
        let mut copies = Operands::new(BLOCK);
        for (at, operand) in operands.iter().enumerate() {
            // Operands that are one sub-chunk share one copy.
            let first = operands[..at].iter().position(|other| other == operand).unwrap_or(at);
            copies.starts[at] = blocks.wrapping_add(first).cast();
        }
        let parts = |which: Range<usize>| {
            which.flat_map(|at| (0..planes).map(move |plane| (at, plane))).map(|(at, plane)| {
                (
                    operands[at].wrapping_add(done + plane * part),
                    copies.starts[at].wrapping_add(plane * PLANE_BYTES),
                )
            })
        };
        for (real, copy) in parts(0..inputs) {
            // SAFETY: the parts lie within the tile and within a block, which is on this stack.
            unsafe { ptr::copy_nonoverlapping(real, copy, part) };
        }
        run(&copies);
        for (real, copy) in parts(inputs..operands.len()) {
            // SAFETY: the parts lie within both, and `step` has checked that outputs can be written.
            unsafe { ptr::copy_nonoverlapping(copy, real, part) };
        }
    }

    /// Whether what was written equals these columns of every expected shard.
    #[inline(never)]
    pub(super) fn matches(&self) -> bool {
        let Stripe { buffers, len, layout, .. } = self.stripe;
        let matches = |(node, buffer): (u16, &Buffer<'_>)| {
            let Buffer::Expect { start, .. } = *buffer else { return true };
            (0..layout.shape.alpha()).all(|index| {
                let given = start.wrapping_add(index * len + self.offset);
                // SAFETY: the shard is borrowed and has α sub-chunks. `Tile::new` was promised the rest.
                unsafe {
                    slice::from_raw_parts(given, self.len)
                        == slice::from_raw_parts(self.find::<false>(node, index), self.len)
                }
            })
        };
        (0..).zip(buffers).all(matches)
    }
}

/// Whether in each segment the rows lie as far apart as the first two operands. If so, they are exposed.
#[cfg(feature = "alloc")]
fn are_evenly_spaced(starts: &[*mut u8], rows: usize) -> bool {
    let gap = |pair: &[*mut u8]| pair[1].expose_provenance().wrapping_sub(pair[0].addr());
    starts.chunks(rows).flat_map(|segment| segment.windows(2)).all(|pair| gap(pair) == gap(starts))
}
