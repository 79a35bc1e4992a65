//! Running generated kernels, which are safe code, on vectors.

use core::marker::PhantomData;

use hashtag_plus_spec::limits::MAX_OPERANDS;

use super::{
    MAX_ROWS,
    column::{Column, Line},
    symbols::{FieldType, Offsets, Pair, Symbols},
};
use crate::backend::arch::{
    Engine, Job, MAX_STARTS, Operands, Roomy, RoomyEngine, RoomyJob, Vector,
};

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
        let (mut in_blocks, mut at) = (K::Field::WIDE, 0);
        while at < outputs.len() {
            let mut input = 0;
            while input < inputs.len() {
                in_blocks |= inputs[input].0 == outputs[at].0 && inputs[input].1 == outputs[at].1;
                input += 1;
            }
            at += 1;
        }
        Step { inputs, outputs, last_output: greatest(outputs), in_blocks, run: run::<K> }
    }
}

const fn greatest(mut operands: &[(u16, u16)]) -> (u16, u32) {
    let mut last = (0, 0);
    while let [(node, index), rest @ ..] = operands {
        if *node > last.0 || (*node == last.0 && *index as u32 > last.1) {
            last = (*node, *index as u32);
        }
        operands = rest;
    }
    last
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
        for piece in Offsets::<V, K::Field>::pieces(operands) {
            for offset in Offsets::<V, K::Field>::new(piece) {
                K::run(At::<V, K> { operands, offset, marker: PhantomData });
            }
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

/// A [`Step`] whose kernel needs many registers. It takes each offset exactly once.
pub struct InstanceStep {
    /// The operands come in segments: this many sub-chunks of one node, one after another.
    pub(crate) rows: usize,
    pub(crate) inputs: &'static [(u16, u16)],
    pub(crate) outputs: &'static [(u16, u16)],
    /// The greatest of the outputs.
    pub(crate) last_output: (u16, u32),
    /// To be called as [`RoomyEngine::run`] is, with operands for these inputs and outputs.
    pub(crate) run: unsafe fn(RoomyEngine, &Operands),
}

impl InstanceStep {
    /// Binds a kernel. In a static, the wrong number of operands is a compile error.
    pub const fn new<K: Kernel>(
        _kernel: &K,
        inputs: &'static [(u16, u16)],
        outputs: &'static [(u16, u16)],
    ) -> InstanceStep {
        assert!(inputs.len() == K::INPUTS && outputs.len() == K::OUTPUTS);
        assert!(K::INPUTS + K::OUTPUTS + MAX_ROWS <= MAX_STARTS && !K::Field::WIDE);
        let mut rows = MAX_ROWS;
        while !(is_in_segments(inputs, rows) && is_in_segments(outputs, rows)) {
            rows -= 1;
        }
        InstanceStep { rows, inputs, outputs, last_output: greatest(outputs), run: run_roomy::<K> }
    }
}

const fn is_in_segments(operands: &[(u16, u16)], rows: usize) -> bool {
    let (mut holds, mut at) = (operands.len().is_multiple_of(rows), 0);
    while at < operands.len() {
        let ((node, index), first) = (operands[at], operands[at - at % rows]);
        holds &= node == first.0 && index as usize == first.1 as usize + at % rows;
        at += 1;
    }
    holds
}

/// # Safety
/// The operands are the inputs and outputs of `K`, and meet the terms of [`RoomyEngine::run`].
unsafe fn run_roomy<K: Kernel>(engine: RoomyEngine, operands: &Operands) {
    // SAFETY: the caller's promise.
    unsafe { engine.run(&Unrolled::<K>(PhantomData), operands) }
}

impl<K: Kernel> RoomyJob for Unrolled<K> {
    #[inline(always)]
    unsafe fn run<V: Roomy>(&self, operands: &Operands) {
        for column in Column::<V>::all(operands, 0..operands.len) {
            K::run(AtColumn::<V, K>(column, PhantomData));
        }
    }
}

/// Made only by [`Unrolled`], whose promises it carries.
struct AtColumn<'a, V, K>(Column<'a, V>, PhantomData<K>);

impl<V: Copy, K> Clone for AtColumn<'_, V, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V: Copy, K> Copy for AtColumn<'_, V, K> {}

impl<V: Roomy, K: Kernel> Lane for AtColumn<'_, V, K> {
    type Symbols = Line<V, K::Field>;

    #[inline(always)]
    fn load(self, input: usize) -> Self::Symbols {
        assert!(input < K::INPUTS);
        // SAFETY: this is one of the job's inputs.
        Line(unsafe { self.0.load(input) }, PhantomData)
    }

    #[inline(always)]
    fn store(self, output: usize, value: Self::Symbols) {
        assert!(output < K::OUTPUTS);
        // SAFETY: this is one of the job's outputs.
        unsafe { self.0.store(K::INPUTS + output, value.0) }
    }
}
