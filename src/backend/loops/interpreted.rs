//! The loop that runs any kernel from its table. Only the number of sums is compiled in.

use core::{marker::PhantomData, ops::BitXor};

use super::{
    Gf256, Gf65536,
    symbols::{FieldType, Offsets, Pair},
    tables::{GROUP, KernelTable, Multiplier, SECOND},
};
use crate::backend::arch::{BLOCK, Engine, Job, Operands, Vector};

impl KernelTable {
    /// Runs it on inputs and outputs that lie one after another, each of `len` bytes in whole blocks.
    pub(crate) fn apply(&self, engine: Engine, len: usize, inputs: &[u8], outputs: &mut [u8]) {
        assert!(len > 0 && len.is_multiple_of(BLOCK));
        assert!(inputs.len() / len == self.inputs && outputs.len() / len == self.outputs);
        let mut operands = Operands::new(len);
        let inputs = inputs.chunks_exact(len).map(|input| input.as_ptr().cast_mut());
        let starts = inputs.chain(outputs.chunks_exact_mut(len).map(<[u8]>::as_mut_ptr));
        operands.starts.iter_mut().zip(starts).for_each(|(operand, start)| *operand = start);
        // SAFETY: each operand is a borrowed slice of whole blocks, and the outputs are held uniquely.
        unsafe { self.run(engine, &operands) }
    }

    /// # Safety
    /// The operands are this kernel's inputs and outputs, and meet the terms of [`Engine::run`].
    pub(in crate::backend) unsafe fn run(&self, engine: Engine, operands: &Operands) {
        // SAFETY: the caller's promise.
        unsafe {
            match self.wide {
                true => self.run_in::<Gf65536>(engine, operands),
                // The multipliers are the table's own, so one loop serves all the byte fields.
                false => self.run_in::<Gf256>(engine, operands),
            }
        }
    }

    /// # Safety
    /// That of [`KernelTable::run`], and `F` is wide exactly if the kernel is.
    unsafe fn run_in<F: FieldType>(&self, engine: Engine, operands: &Operands) {
        // SAFETY: the caller's promise.
        unsafe {
            match self.sums {
                1 => engine.run(&Interpreted::<F, 1>(self, PhantomData), operands),
                2 => engine.run(&Interpreted::<F, 2>(self, PhantomData), operands),
                3 => engine.run(&Interpreted::<F, 3>(self, PhantomData), operands),
                4 => engine.run(&Interpreted::<F, 4>(self, PhantomData), operands),
                5 => engine.run(&Interpreted::<F, 5>(self, PhantomData), operands),
                6 => engine.run(&Interpreted::<F, 6>(self, PhantomData), operands),
                _ => unreachable!("a table has 1 to MAX_SUMS sums"),
            }
        }
    }
}

/// A kernel that has `S` sums.
struct Interpreted<'a, F, const S: usize>(&'a KernelTable, PhantomData<F>);

impl<F: FieldType, const S: usize> Job for Interpreted<'_, F, S> {
    /// Takes as many pairs in a round as the registers hold, up to the 256 bytes that the round
    /// before has prefetched. That spreads the cost of reading the table.
    #[inline(always)]
    unsafe fn run<V: Vector>(&self, operands: &Operands) {
        let columns = self.0.columns.as_chunks::<S>().0;
        let starts = &operands.starts[..columns.len()];
        for piece in Offsets::<V, F>::pieces(operands) {
            let mut offsets = Offsets::<V, F>::new(piece);
            // SAFETY: the caller promises `V` and the operands, within which `Offsets` keeps.
            unsafe {
                if const { 8 * S <= V::SPARE_REGISTERS && V::BYTES == 32 } {
                    while let Some(offset) = offsets.next_run(4) {
                        self.round(
                            Reader::<V, F, 4>::new(self.0, operands, offset),
                            starts,
                            columns,
                        );
                    }
                } else if const { 4 * S <= V::SPARE_REGISTERS } {
                    while let Some(offset) = offsets.next_run(2) {
                        self.round(
                            Reader::<V, F, 2>::new(self.0, operands, offset),
                            starts,
                            columns,
                        );
                    }
                }
                for offset in offsets {
                    self.round(Reader::<V, F, 1>::new(self.0, operands, offset), starts, columns);
                }
            }
        }
    }
}

impl<F: FieldType, const S: usize> Interpreted<'_, F, S> {
    /// # Safety
    /// The reader is at the start of this kernel's table, and `starts` are its first inputs.
    #[inline(always)]
    unsafe fn round<V: Vector, const W: usize>(
        &self,
        mut reader: Reader<'_, V, F, W>,
        starts: &[*mut u8],
        columns: &[[Multiplier; S]],
    ) {
        let (kernel, offset) = (self.0, reader.offset);
        // SAFETY: the reader proves `V` and the operands. It is led through the script's grammar.
        unsafe {
            let zero = Run([Pair::zero(); W]);
            let mut sums = [reader.list(zero).0; S];
            if S > 1 && kernel.plain {
                for (&start, column) in starts.iter().zip(columns) {
                    let x = Run::load(start, offset);
                    sums[0] = sums[0] ^ x;
                    unrolled!(s in 1..S, sums[s] = sums[s] ^ x.times(&column[s]));
                }
                for _ in 0..kernel.compounds {
                    let (x, column) = (reader.terms(zero), reader.multipliers::<S>());
                    unrolled!(s in 1..S, sums[s] = sums[s] ^ x.times(&column[s]));
                }
            } else {
                for (&start, column) in starts.iter().zip(columns) {
                    let x = Run::load(start, offset);
                    unrolled!(s in 0..S, sums[s] = sums[s] ^ x.times(&column[s]));
                }
                for _ in 0..kernel.compounds {
                    let (x, column) = (reader.terms(zero), reader.multipliers::<S>());
                    unrolled!(s in 0..S, sums[s] = sums[s] ^ x.times(&column[s]));
                }
            }
            unrolled!(back in 1..S, sums[S - back] = reader.sum(sums[S - back]));
            if kernel.folds {
                // The hint keeps this a branch, which the kernels that do not fold pass for nothing.
                core::hint::cold_path();
                unrolled!(s in 1..S, sums[0] = sums[0] ^ sums[s]);
            }
            reader.sum(sums[0]);
        }
    }
}

/// A place in a table's script, in one round of its loop.
///
/// Its methods are unsafe alike: each must be called where the script has what it reads.
struct Reader<'a, V, F, const W: usize> {
    script: *const u8,
    multipliers: *const Multiplier,
    operands: &'a Operands,
    offset: usize,
    run: PhantomData<Run<V, F, W>>,
}

impl<'a, V: Vector, F: FieldType, const W: usize> Reader<'a, V, F, W> {
    /// # Safety
    /// The processor supports `V`. From `offset` on, `W` pairs of each of the kernel's inputs can be
    /// read, and of each of its outputs written.
    #[inline(always)]
    unsafe fn new(kernel: &'a KernelTable, operands: &'a Operands, offset: usize) -> Self {
        let (script, multipliers) = (kernel.script.as_ptr(), kernel.multipliers.as_ptr());
        Reader { script, multipliers, operands, offset, run: PhantomData }
    }

    #[inline(always)]
    unsafe fn byte(&mut self) -> u8 {
        // SAFETY: the script has a byte here.
        unsafe {
            self.script = self.script.add(1);
            *self.script.sub(1)
        }
    }

    #[inline(always)]
    unsafe fn multipliers<const COUNT: usize>(&mut self) -> &'a [Multiplier; COUNT] {
        // SAFETY: the table has as many multipliers as its script calls for.
        unsafe {
            self.multipliers = self.multipliers.add(COUNT);
            &*self.multipliers.sub(COUNT).cast()
        }
    }

    #[inline(always)]
    fn start(&self, operand: u8) -> *mut u8 {
        self.operands.starts[usize::from(operand % SECOND)]
    }

    /// Adds inputs up to a mark, and returns that too.
    #[inline(always)]
    unsafe fn list(&mut self, mut sum: Run<V, F, W>) -> (Run<V, F, W>, u8) {
        // SAFETY: a list ends in a mark, and names only inputs, which `new` was promised.
        unsafe {
            loop {
                match self.byte() {
                    input @ ..SECOND => sum = sum ^ Run::load(self.start(input), self.offset),
                    mark => return (sum, mark),
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn terms(&mut self, mut sum: Run<V, F, W>) -> Run<V, F, W> {
        // SAFETY: a group has an input, a list and a multiplier. The terms end in another mark.
        unsafe {
            loop {
                let mark;
                (sum, mark) = self.list(sum);
                if mark != GROUP {
                    return sum;
                }
                let first = self.byte();
                let (group, _) = self.list(Run::load(self.start(first), self.offset));
                sum = sum ^ group.times(&self.multipliers::<1>()[0]);
            }
        }
    }

    /// Adds a sum's own terms, and stores its one or two outputs. Returns the first.
    #[inline(always)]
    unsafe fn sum(&mut self, shared: Run<V, F, W>) -> Run<V, F, W> {
        // SAFETY: a sum has these parts, and names only outputs, which `new` was promised.
        unsafe {
            let (sum, output) = (self.terms(shared), self.byte());
            sum.store(self.start(output), self.offset);
            if output >= SECOND {
                let (second, output) = (self.terms(sum), self.byte());
                second.store(self.start(output), self.offset);
            }
            sum
        }
    }
}

/// `W` pairs that follow each other.
#[derive(Clone, Copy)]
struct Run<V, F, const W: usize>([Pair<V, F>; W]);

impl<V: Vector, F: FieldType, const W: usize> Run<V, F, W> {
    /// # Safety
    /// The processor supports `V`, and the pairs at `offset` can be read from `start`.
    #[inline(always)]
    unsafe fn load(start: *const u8, offset: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let mut run = Run([Pair::zero(); W]);
            unrolled!(w in 0..W, run.0[w] = Pair::load(start, offset + Offsets::<V, F>::place(w)));
            run
        }
    }

    /// # Safety
    /// The pairs at `offset` can be written from `start`.
    #[inline(always)]
    unsafe fn store(self, start: *mut u8, offset: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            unrolled!(w in 0..W, self.0[w].store(start, offset + Offsets::<V, F>::place(w)));
        }
    }

    #[inline(always)]
    fn times(mut self, multiplier: &Multiplier) -> Self {
        match multiplier.high {
            Some(high) if F::WIDE => {
                unrolled!(w in 0..W, self.0[w] = self.0[w].scale(&multiplier.low) ^ self.0[w].times_y().scale(high));
            }
            _ => {
                unrolled!(w in 0..W, self.0[w] = self.0[w].scale(&multiplier.low));
            }
        }
        self
    }
}

impl<V: Vector, F: FieldType, const W: usize> BitXor for Run<V, F, W> {
    type Output = Self;

    #[inline(always)]
    fn bitxor(mut self, other: Self) -> Self {
        unrolled!(w in 0..W, self.0[w] = self.0[w] ^ other.0[w]);
        self
    }
}
