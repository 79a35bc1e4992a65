//! Running a routine on one tile: finding each step's operands, and padding a short last block.

use core::{ops::Range, ptr, slice};

use arrayvec::ArrayVec;
use hashtag_plus_spec::{field::PLANE_BYTES, limits::MAX_OPERANDS};

use crate::backend::{
    Engine, Loops,
    arch::{BLOCK, CACHE_LINE, Operands},
};

/// The sub-chunks of one node, or some temporaries.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    start: *mut u8,
    stride: usize,
    /// Masks a tile's offset. Temporaries hold only the current tile.
    moves: usize,
    count: u32,
    /// Those from this one on can be written too.
    first_output: u32,
    order: Order<'a>,
}

/// Where an index leads.
#[derive(Clone, Copy)]
enum Order<'a> {
    /// That many strides from the start.
    Plain,
    /// As many strides as this list has in its place.
    Picked(&'a [u16]),
    /// To the address that this list has in its place.
    Listed(&'a [*mut u8]),
}

impl<'a> Place<'a> {
    pub(super) fn input(
        start: *const u8,
        len: usize,
        count: usize,
        picks: Option<&'a [u16]>,
    ) -> Self {
        let order = picks.map_or(Order::Plain, Order::Picked);
        Place { first_output: u32::MAX, order, ..Place::output(start.cast_mut(), len, count) }
    }

    pub(super) fn output(start: *mut u8, len: usize, count: usize) -> Self {
        Place { moves: usize::MAX, ..Place::temporaries(start, len, count) }
    }

    pub(super) fn listed(starts: &'a [*mut u8], inputs: u32) -> Self {
        let (order, first_output) = (Order::Listed(starts), inputs);
        Place { order, first_output, ..Place::output(ptr::null_mut(), 0, starts.len()) }
    }

    pub(super) fn temporaries(start: *mut u8, stride: usize, count: usize) -> Self {
        let count = u32::try_from(count).unwrap_or(u32::MAX);
        Place { start, stride, moves: 0, count, first_output: 0, order: Order::Plain }
    }
}

/// The same columns of every sub-chunk, and as many bytes of each temporary.
pub(super) struct Tile<'a> {
    places: &'a [Place<'a>],
    offset: usize,
    len: usize,
    /// The bytes in an element of the field, or 1 if it takes less.
    planes: usize,
    /// Takes from the address of a loop's first input how far the loop goes back to a cache line.
    skew_mask: usize,
}

impl<'a> Tile<'a> {
    /// # Safety
    /// While the tile lives, these columns of every sub-chunk of the places, and as many bytes of
    /// every temporary, can be read. Outside inputs they can be written, and nobody else uses them.
    pub(super) unsafe fn new(
        places: &'a [Place<'a>],
        columns: Range<usize>,
        planes: usize,
        aligns: bool,
    ) -> Self {
        let skew_mask = if aligns { CACHE_LINE - 1 } else { 0 };
        Tile { places, offset: columns.start, len: columns.len(), planes, skew_mask }
    }

    pub(super) fn run(&self, engine: Engine, loops: Loops<'_>) {
        let operands = &mut Operands::new(self.len);
        let in_blocks = |needed: bool| needed || self.len < engine.pair_bytes();
        match loops {
            Loops::Unrolled(steps) => steps.iter().for_each(|step| {
                self.step(step.inputs, step.outputs, in_blocks(step.in_blocks), operands, |x| {
                    // SAFETY: `step` has found these operands, which `Step::new` has counted. They
                    // hold a pair at least, and whole blocks if the kernel needs them.
                    unsafe { (step.run)(engine, x) }
                });
            }),
            #[cfg(feature = "alloc")]
            Loops::Interpreted(tables) => tables.steps.iter().for_each(|step| {
                let (kernel, inputs, outputs) =
                    (&tables.kernels[step.kernel], &step.inputs, &step.outputs);
                assert!(inputs.len() == kernel.inputs() && outputs.len() == kernel.outputs());
                self.step(inputs, outputs, in_blocks(kernel.is_wide()), operands, |x| {
                    // SAFETY: `step` has found the kernel's operands. They hold a pair at least,
                    // and whole blocks if the kernel needs them.
                    unsafe { kernel.run(engine, x) }
                });
            }),
        }
    }

    /// Calls `run` on the tile of each operand: whole, or `in_blocks` with the last one padded.
    ///
    /// The assertions hold for every routine that was proved. They are what keeps a codec that was
    /// edited by hand within its buffers.
    #[inline]
    fn step<I: Copy + Into<u32>>(
        &self,
        inputs: &[(u16, I)],
        outputs: &[(u16, I)],
        in_blocks: bool,
        operands: &mut Operands,
        run: impl Fn(&Operands),
    ) {
        let count = inputs.len() + outputs.len();
        let (for_inputs, for_outputs) = operands.starts[..count].split_at_mut(inputs.len());
        for (start, &(node, index)) in for_inputs.iter_mut().zip(inputs) {
            *start = self.find(&self.places[usize::from(node)], index.into());
        }
        for (start, &(node, index)) in for_outputs.iter_mut().zip(outputs) {
            let place = &self.places[usize::from(node)];
            assert!(index.into() >= place.first_output, "a step writes what is not an output");
            *start = self.find(place, index.into());
        }
        (operands.len, operands.skew) = match in_blocks {
            true => (self.len - self.len % BLOCK, 0),
            false => (self.len, operands.starts[0].addr() & self.skew_mask),
        };
        if operands.len > 0 {
            run(operands);
        }
        if operands.len < self.len {
            self.last_block(&operands.starts[..count], inputs.len(), operands.len, &run);
        }
    }

    #[inline]
    fn find(&self, place: &Place<'_>, index: u32) -> *mut u8 {
        let index = match place.order {
            Order::Plain => index,
            Order::Picked(picks) => picks[index as usize].into(),
            Order::Listed(starts) => return starts[index as usize].wrapping_add(self.offset),
        };
        assert!(index < place.count, "a step names a sub-chunk that was not given");
        place.start.wrapping_add(index as usize * place.stride + (self.offset & place.moves))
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
        let planes = self.planes;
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

    /// Whether what was written for `node` equals these columns of a shard.
    ///
    /// # Safety
    /// As many sub-chunks of `len` bytes as the node's place has can be read from `shard`, and the
    /// tile's columns lie within `len`.
    pub(super) unsafe fn matches(&self, node: usize, shard: *const u8, len: usize) -> bool {
        let place = &self.places[node];
        (0..place.count).all(|index| {
            let given = shard.wrapping_add(index as usize * len + self.offset);
            // SAFETY: the promises of this call and of `Tile::new`.
            unsafe {
                slice::from_raw_parts(given, self.len)
                    == slice::from_raw_parts(self.find(place, index), self.len)
            }
        })
    }
}
