//! The loop that runs any kernel from its table. Only the number of sums is compiled in.

use core::marker::PhantomData;

use super::{
    Gf256, Gf65536,
    symbols::{FieldType, Offsets, Pair},
    tables::{KernelTable, Multiplier, Terms},
};
use crate::backend::arch::{BLOCK, Engine, Job, Operands, Vector};

/// `for index in FIRST..COUNT`, written out: sums stay in registers only if every index is constant.
macro_rules! unrolled {
    ($index:ident in $first:literal..$count:ident, $body:expr) => {
        unrolled!($index in $first..$count, $body, 0 1 2 3 4 5)
    };
    ($index:ident in $first:literal..$count:ident, $body:expr, $($value:literal)*) => {
        $(if const { matches!($value, $first..=5) && $value < $count } {
            let $index: usize = const { $value % $count };
            $body;
        })*
    };
}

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
            match self.sums.len() {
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
    #[inline(always)]
    unsafe fn run<V: Vector>(&self, operands: &Operands) {
        let (kernel, starts) = (self.0, &operands.starts);
        let columns = starts.iter().zip(kernel.columns.as_chunks::<S>().0);
        let compounds = kernel.compounds.iter().zip(kernel.compound_columns.as_chunks::<S>().0);
        let (own, outputs) = (&kernel.sums[..S], &starts[kernel.inputs..][..S]);
        for offset in Offsets::<V, F>::new(operands) {
            // SAFETY: the caller promises `V` and the operands, within which `Offsets` keeps. A table
            // has no more columns than inputs, and its terms name only its own operands.
            unsafe {
                let zero = Pair::<V, F>::zero();
                let mut sums = [zero; S];
                if S > 1 && kernel.plain {
                    for (&start, column) in columns.clone() {
                        let x = Pair::load(start, offset);
                        sums[0] = sums[0] ^ x;
                        unrolled!(s in 1..S, sums[s] = sums[s] ^ column[s].times(x));
                    }
                    for (terms, column) in compounds.clone() {
                        let x = terms.added_to(zero, operands, offset);
                        unrolled!(s in 1..S, sums[s] = sums[s] ^ column[s].times(x));
                    }
                } else {
                    for (&start, column) in columns.clone() {
                        let x = Pair::load(start, offset);
                        unrolled!(s in 0..S, sums[s] = sums[s] ^ column[s].times(x));
                    }
                    for (terms, column) in compounds.clone() {
                        let x = terms.added_to(zero, operands, offset);
                        unrolled!(s in 0..S, sums[s] = sums[s] ^ column[s].times(x));
                    }
                }
                unrolled!(s in 0..S, sums[s] = own[s].own.added_to(sums[s], operands, offset));
                if kernel.folds {
                    unrolled!(s in 1..S, sums[0] = sums[0] ^ sums[s]);
                }
                unrolled!(s in 0..S, {
                    sums[s].store(outputs[s], offset);
                    if let Some((terms, output)) = &own[s].second {
                        let to = *starts.get_unchecked(usize::from(*output));
                        terms.added_to(sums[s], operands, offset).store(to, offset);
                    }
                });
            }
        }
    }
}

impl Multiplier {
    #[inline(always)]
    fn times<V: Vector, F: FieldType>(&self, x: Pair<V, F>) -> Pair<V, F> {
        match self.high {
            Some(high) if F::WIDE => x.scale(&self.low) ^ x.times_y().scale(high),
            _ => x.scale(&self.low),
        }
    }
}

impl Terms {
    /// # Safety
    /// Each input that the terms name can be read for a pair at `offset`.
    #[inline(always)]
    unsafe fn added_to<V: Vector, F: FieldType>(
        &self,
        sum: Pair<V, F>,
        operands: &Operands,
        offset: usize,
    ) -> Pair<V, F> {
        // SAFETY: the caller's promise, and `sum` proves `V`.
        unsafe {
            let mut sum = add_inputs(sum, &self.added, operands, offset);
            for (multiplier, group) in &self.scaled {
                sum = sum ^ multiplier.times(add_inputs(Pair::zero(), group, operands, offset));
            }
            sum
        }
    }
}

/// # Safety
/// Each of the `inputs` is an operand that can be read for a pair at `offset`.
#[inline(always)]
unsafe fn add_inputs<V: Vector, F: FieldType>(
    mut sum: Pair<V, F>,
    inputs: &[u8],
    operands: &Operands,
    offset: usize,
) -> Pair<V, F> {
    for &input in inputs {
        // SAFETY: the caller's promise, and `sum` proves `V`.
        sum =
            sum ^ unsafe { Pair::load(*operands.starts.get_unchecked(usize::from(input)), offset) };
    }
    sum
}
