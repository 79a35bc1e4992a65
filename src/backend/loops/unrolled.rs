//! Running generated kernels, which are safe code, on vectors.

use core::marker::PhantomData;

use hashtag_plus_spec::limits::MAX_OPERANDS;

use super::symbols::{FieldType, Offsets, Pair, Symbols};
use crate::backend::arch::{Engine, Job, Operands, Vector};

/// The arithmetic of one loop.
pub trait Kernel {
    /// The field of its coefficients.
    type Field: FieldType;
    /// How many inputs it loads.
    const INPUTS: usize;
    /// How many outputs it stores.
    const OUTPUTS: usize;

    /// Computes the outputs at one offset.
    fn run<L: Lane>(lane: L);
}

/// A kernel's operands at one offset.
pub trait Lane: Copy {
    /// What is found there.
    type Symbols: Symbols;

    /// Reads an input.
    fn load(self, input: usize) -> Self::Symbols;

    /// Writes an output.
    fn store(self, output: usize, value: Self::Symbols);
}

/// A kernel with its operands, each a `(node, index)`.
pub struct Step {
    pub(crate) inputs: &'static [(u16, u16)],
    pub(crate) outputs: &'static [(u16, u16)],
    /// The greatest of the outputs.
    pub(crate) last_output: (u16, u32),
    /// Whether it must be given whole blocks, each once: in gf65536, or if an output is an input.
    pub(crate) in_blocks: bool,
    /// To be called as [`Engine::run`] is, with operands for these inputs and outputs.
    pub(crate) run: unsafe fn(Engine, &Operands),
}

impl Step {
    /// Binds a kernel. In a static, the wrong number of operands is a compile error.
    pub const fn new<K: Kernel>(
        _kernel: &K,
        inputs: &'static [(u16, u16)],
        outputs: &'static [(u16, u16)],
    ) -> Step {
        assert!(inputs.len() == K::INPUTS && outputs.len() == K::OUTPUTS);
        assert!(K::INPUTS + K::OUTPUTS <= MAX_OPERANDS);
        let (mut last_output, mut in_blocks, mut at) = ((0, 0), K::Field::WIDE, 0);
        while at < outputs.len() {
            let (node, index) = (outputs[at].0, outputs[at].1 as u32);
            if node > last_output.0 || (node == last_output.0 && index > last_output.1) {
                last_output = (node, index);
            }
            let mut input = 0;
            while input < inputs.len() {
                in_blocks |= inputs[input].0 == node && inputs[input].1 == outputs[at].1;
                input += 1;
            }
            at += 1;
        }
        Step { inputs, outputs, last_output, in_blocks, run: run::<K> }
    }
}

/// # Safety
/// The operands are the inputs and outputs of `K`, and meet the terms of [`Engine::run`].
unsafe fn run<K: Kernel>(engine: Engine, operands: &Operands) {
    // SAFETY: the caller's promise.
    unsafe { engine.run(&Unrolled::<K>(PhantomData), operands) }
}

struct Unrolled<K>(PhantomData<K>);

impl<K: Kernel> Job for Unrolled<K> {
    #[inline(always)]
    unsafe fn run<V: Vector>(&self, operands: &Operands) {
        for offset in Offsets::<V, K::Field>::new(operands) {
            K::run(At::<V, K> { operands, offset, marker: PhantomData });
        }
    }
}

/// Made only by [`Unrolled`], whose promises it carries. The borrow keeps it from outliving them.
struct At<'a, V, K> {
    operands: &'a Operands,
    offset: usize,
    marker: PhantomData<(V, K)>,
}

impl<V, K> Clone for At<'_, V, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V, K> Copy for At<'_, V, K> {}

impl<V: Vector, K: Kernel> Lane for At<'_, V, K> {
    type Symbols = Pair<V, K::Field>;

    #[inline(always)]
    fn load(self, input: usize) -> Self::Symbols {
        assert!(input < K::INPUTS);
        // SAFETY: this is one of the job's inputs, within which `Offsets` keeps.
        unsafe { Pair::load(self.operands.starts[input], self.offset) }
    }

    #[inline(always)]
    fn store(self, output: usize, value: Self::Symbols) {
        assert!(output < K::OUTPUTS);
        // SAFETY: this is one of the job's outputs, within which `Offsets` keeps.
        unsafe { value.store(self.operands.starts[K::INPUTS + output], self.offset) }
    }
}
