//! Running the passes of programs that are planned at run time.

use core::marker::PhantomData;

use hashtag_plus_spec::field::PLANE_BYTES;

use super::{
    Gf256, Gf65536,
    pass::{Pass, Source},
    symbols::{FieldType, Pair},
};
use crate::backend::arch::{Engine, Factor, Job, Operands, Vector};

/// How far ahead of its loads a pass prefetches.
const PREFETCH_BYTES: usize = 256;

/// `for index in 0..COUNT`, written out: values stay in registers only if every index is constant.
macro_rules! unrolled {
    ($index:ident < $count:ident, $body:expr) => {
        unrolled!($index < $count, $body, 0 1 2 3 4 5)
    };
    ($index:ident < $count:ident, $body:expr, $($value:literal)*) => {
        $(if const { $value < $count } {
            let $index: usize = const { $value % $count };
            $body;
        })*
    };
}

impl Pass {
    /// # Safety
    /// As for [`Engine::run`], with operands for this pass's inputs and outputs.
    pub(crate) unsafe fn run(&self, engine: Engine, operands: &Operands, len: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            match self.sums.len() {
                1 => engine.run(&WithSums::<1>(self), operands, len),
                2 => engine.run(&WithSums::<2>(self), operands, len),
                3 => engine.run(&WithSums::<3>(self), operands, len),
                4 => engine.run(&WithSums::<4>(self), operands, len),
                5 => engine.run(&WithSums::<5>(self), operands, len),
                6 => engine.run(&WithSums::<6>(self), operands, len),
                _ => unreachable!("`compile` gives a pass 1 to MAX_SUMS sums"),
            }
        }
    }
}

/// A pass that has `S` sums.
struct WithSums<'a, const S: usize>(&'a Pass);

impl<const S: usize> Job for WithSums<'_, S> {
    /// The field only decides which two vectors make a pair: the factors are the pass's own. Where a
    /// vector is a whole plane of gf65536 that is the same in every field, and one loop serves all.
    #[inline(always)]
    unsafe fn run<V: Vector>(&self, operands: &Operands, len: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            if const { V::BYTES < PLANE_BYTES } && !self.0.wide {
                return Sweep::<Gf256, S>(self.0, PhantomData).run::<V>(operands, len);
            }
            Sweep::<Gf65536, S>(self.0, PhantomData).run::<V>(operands, len);
        }
    }
}

struct Sweep<'a, F, const S: usize>(&'a Pass, PhantomData<F>);

impl<F: FieldType, const S: usize> Job for Sweep<'_, F, S> {
    /// Takes as many pairs at a time as the registers hold, to spread the cost of the bookkeeping,
    /// but none beyond what the last round has prefetched.
    #[inline(always)]
    unsafe fn run<V: Vector>(&self, operands: &Operands, len: usize) {
        // SAFETY: the caller's promise. Each sweep starts where the last one stopped.
        unsafe {
            let done = if const { 8 * S <= V::SPARE_REGISTERS && 8 * V::BYTES <= PREFETCH_BYTES } {
                self.sweep::<V, 4>(operands, 0, len)
            } else if const { 4 * S <= V::SPARE_REGISTERS } {
                self.sweep::<V, 2>(operands, 0, len)
            } else {
                0
            };
            self.sweep::<V, 1>(operands, done, len);
        }
    }
}

impl<F: FieldType, const S: usize> Sweep<'_, F, S> {
    /// Goes on from `offset` while `W` pairs are left, and returns where it stopped.
    ///
    /// # Safety
    /// As for [`Job::run`], and `offset` is a multiple of a block.
    #[inline(always)]
    unsafe fn sweep<V: Vector, const W: usize>(
        &self,
        operands: &Operands,
        mut offset: usize,
        len: usize,
    ) -> usize {
        let pass = self.0;
        let (factors, _) = pass.factors.as_chunks::<S>();
        let (own, mix) = (&pass.sums[..S], pass.mix.as_chunks::<S>().0.first_chunk::<S>());
        let first_output = pass.inputs.len();
        assert!(first_output + S <= operands.starts.len());
        while offset + Run::<V, F, W>::place(W - 1) < len {
            // SAFETY: the caller promises `V`, and `len` bytes of each operand. The last pair
            // starts below `len`, so its block ends within that.
            unsafe {
                let mut sums = [Run::<V, F, W>([Pair::zero(); W]); S];
                for (source, factors) in pass.shared.iter().zip(factors) {
                    let x = Run::load(*source, operands, offset);
                    unrolled!(s < S, sums[s].add(x.scale(factors[s])));
                }
                unrolled!(s < S, {
                    for source in &own[s].added {
                        sums[s].add(Run::load(*source, operands, offset));
                    }
                    for (source, factor) in &own[s].scaled {
                        sums[s].add(Run::load(*source, operands, offset).scale(factor));
                    }
                });
                if let Some(mix) = mix {
                    for (output, factors) in (first_output..).zip(mix) {
                        let mut result = Run([Pair::zero(); W]);
                        unrolled!(s < S, result.add(sums[s].scale(factors[s])));
                        result.store(operands, output, offset);
                    }
                } else {
                    unrolled!(s < S, sums[s].store(operands, first_output + s, offset));
                }
            }
            offset = match W {
                1 => Pair::<V, F>::after(offset),
                _ => offset + Run::<V, F, W>::place(W),
            };
        }
        offset
    }
}

/// `W` pairs that follow each other. Two or more cover whole blocks.
#[derive(Clone, Copy)]
struct Run<V, F, const W: usize>([Pair<V, F>; W]);

impl<V: Vector, F: FieldType, const W: usize> Run<V, F, W> {
    /// Where a pair lies, from the start of a block.
    #[inline(always)]
    fn place(pair: usize) -> usize {
        (0..pair).fold(0, |offset, _| Pair::<V, F>::after(offset))
    }

    /// # Safety
    /// As for [`Pair::load`], of each of the pairs in the source's operand.
    #[inline(always)]
    unsafe fn load(source: Source, operands: &Operands, offset: usize) -> Self {
        // SAFETY: `input` is below `MAX_OPERANDS`, as lowering ensures. The rest is the caller's.
        unsafe {
            let start = *operands.starts.get_unchecked(usize::from(source.input));
            let mut run = Run([Pair::zero(); W]);
            unrolled!(w < W, {
                // One instruction loads from every input in turn, which hides their strides from
                // the processor's own prefetcher.
                Pair::<V, F>::prefetch(start, offset + Self::place(w) + PREFETCH_BYTES);
                run.0[w] = Pair::load(start, offset + Self::place(w));
            });
            if F::WIDE && source.times_y {
                unrolled!(w < W, run.0[w] = run.0[w].times_y());
            }
            run
        }
    }

    /// # Safety
    /// As for [`Pair::store`], of each of the pairs.
    #[inline(always)]
    unsafe fn store(self, operands: &Operands, output: usize, offset: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            unrolled!(w < W, self.0[w].store(operands, output, offset + Self::place(w)));
        }
    }

    #[inline(always)]
    fn add(&mut self, other: Self) {
        unrolled!(w < W, self.0[w] = self.0[w] ^ other.0[w]);
    }

    #[inline(always)]
    fn scale(mut self, factor: &Factor) -> Self {
        unrolled!(w < W, self.0[w] = self.0[w].scale(factor));
        self
    }
}
