//! Running programs that are planned at run time: each loop is a small matrix times its inputs.

use std::marker::PhantomData;

use hashtag_plus_spec::{
    field::Element,
    program::{Loop, Program, Slot},
};

use super::{
    Engine, Gf256, Gf65536,
    factor::Factor,
    symbols::{FieldType, Pair},
    vector::{Job, Operands, Vector},
};
use crate::{Field, layout::Layout};

/// The most sums that one loop keeps in registers.
const MAX_OUTPUTS: usize = 6;

/// One loop.
pub(crate) struct Pass {
    pub(super) inputs: Vec<(u16, u32)>,
    pub(super) outputs: Vec<(u16, u32)>,
    wide: bool,
    /// The sources that are loaded once and multiplied into every output.
    shared: Vec<Source>,
    /// For each of those in turn, its factor for each output.
    factors: Vec<Factor>,
    /// Whether the first output has the factor 1 for all of them, as base parity 0 does.
    first_is_plain: bool,
    /// For each output, its other terms.
    own: Vec<OwnTerms>,
}

/// An input, or in gf65536 its product with y.
#[derive(Clone, Copy)]
struct Source {
    input: u8,
    times_y: bool,
}

#[derive(Clone, Default)]
struct OwnTerms {
    added: Vec<Source>,
    scaled: Vec<(Source, Factor)>,
}

impl Pass {
    /// The loops of a program.
    pub(super) fn compile(layout: Layout, program: Program) -> Vec<Pass> {
        let steps = program.steps.iter().flat_map(|step| step.chunks(MAX_OUTPUTS));
        let program = Program { steps: steps.map(<[_]>::to_vec).collect() };
        program.lower().iter().map(|step| Pass::new(layout, step)).collect()
    }

    fn new(Layout { shape, field }: Layout, step: &Loop) -> Pass {
        let operands = |slots: &[Slot]| {
            let operands = slots.iter().map(|slot| slot.operand(shape.n()));
            operands.map(|[node, index]| (node as u16, index as u32)).collect()
        };
        let mut pass = Pass {
            inputs: operands(&step.inputs),
            outputs: operands(&step.outputs),
            wide: field == Field::Gf65536,
            shared: Vec::new(),
            factors: Vec::new(),
            first_is_plain: true,
            own: vec![OwnTerms::default(); step.outputs.len()],
        };
        let rows = step.kernel.flatten(field);
        for input in 0..step.inputs.len() {
            for byte in 0..field.unit_bytes() {
                let source = Source { input: input as u8, times_y: byte == 1 };
                let column = rows.iter().map(|row| row.coefficient(input) >> (8 * byte) & 0xff);
                pass.add(field, source, column);
            }
        }
        pass
    }

    fn add(&mut self, field: Field, source: Source, column: impl Iterator<Item = Element> + Clone) {
        let products = column.clone().filter(|&c| c > 1).count();
        if products >= 2 && 2 * products >= self.own.len() {
            self.first_is_plain &= column.clone().next() == Some(1);
            self.shared.push(source);
            self.factors.extend(column.map(|c| Factor::of(field, c)));
            return;
        }
        for (own, c) in self.own.iter_mut().zip(column) {
            match c {
                0 => {}
                1 => own.added.push(source),
                _ => own.scaled.push((source, *Factor::of(field, c))),
            }
        }
    }

    /// # Safety
    /// As for [`Engine::run`], with operands for this pass's inputs and outputs.
    pub(super) unsafe fn run(&self, engine: Engine, operands: &Operands, len: usize) {
        macro_rules! with_outputs {
            ($($count:literal)*) => {
                match (self.outputs.len(), self.wide) {
                    $(($count, false) => engine.run(&Sweep::<Gf256, $count>(self, PhantomData), operands, len),
                    ($count, true) => engine.run(&Sweep::<Gf65536, $count>(self, PhantomData), operands, len),)*
                    _ => unreachable!("`compile` gives a loop 1 to MAX_OUTPUTS outputs"),
                }
            };
        }
        // SAFETY: the caller's promise. `Gf256` stands for any field whose elements fit in a byte:
        // the factors are the pass's own.
        unsafe { with_outputs!(1 2 3 4 5 6) }
    }
}

/// A pass that has `O` outputs.
struct Sweep<'a, F, const O: usize>(&'a Pass, PhantomData<F>);

impl<F: FieldType, const O: usize> Job for Sweep<'_, F, O> {
    #[inline(always)]
    unsafe fn run<V: Vector>(&self, operands: &Operands, len: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            match self.0.first_is_plain {
                true => self.sweep::<V, true>(operands, len),
                false => self.sweep::<V, false>(operands, len),
            }
        }
    }
}

impl<F: FieldType, const O: usize> Sweep<'_, F, O> {
    /// # Safety
    /// As for [`Job::run`].
    #[inline(always)]
    unsafe fn sweep<V: Vector, const FIRST_IS_PLAIN: bool>(&self, operands: &Operands, len: usize) {
        let pass = self.0;
        let (factors, _) = pass.factors.as_chunks::<O>();
        let (own, outputs) = (&pass.own[..O], &operands[pass.inputs.len()..][..O]);
        let mut offset = 0;
        while offset < len {
            // SAFETY: the caller promises `V`, and `len` bytes of each operand. A `Source` is made
            // only for one of the pass's inputs.
            unsafe {
                let mut sums = [Pair::<V, F>::zero(); O];
                for (source, factors) in pass.shared.iter().zip(factors) {
                    let x = source.load::<V, F>(operands, offset);
                    unrolled!(o < O, {
                        sums[o] = sums[o]
                            ^ if o == 0 && FIRST_IS_PLAIN { x } else { x.scale(&factors[o]) };
                    });
                }
                unrolled!(o < O, {
                    for source in &own[o].added {
                        sums[o] = sums[o] ^ source.load(operands, offset);
                    }
                    for (source, factor) in &own[o].scaled {
                        sums[o] = sums[o] ^ source.load::<V, F>(operands, offset).scale(factor);
                    }
                });
                unrolled!(o < O, { sums[o].store(outputs[o], offset) });
            }
            offset = Pair::<V, F>::after(offset);
        }
    }
}

/// `for o in 0..O`, written out: the sums stay in registers only if every index is a constant.
macro_rules! unrolled {
    ($o:ident < $count:ident, $body:block) => {
        unrolled!($o < $count, $body, 0 1 2 3 4 5)
    };
    ($o:ident < $count:ident, $body:block, $($index:literal)*) => {
        $(if const { $index < $count } {
            let $o: usize = const { $index % $count };
            $body
        })*
    };
}
use unrolled;

impl Source {
    /// # Safety
    /// As for [`Pair::load`], of this source's operand.
    #[inline(always)]
    unsafe fn load<V: Vector, F: FieldType>(
        self,
        operands: &Operands,
        offset: usize,
    ) -> Pair<V, F> {
        // SAFETY: `input` is below `MAX_OPERANDS`, as lowering ensures. The rest is the caller's.
        let x = unsafe { Pair::load(*operands.get_unchecked(usize::from(self.input)), offset) };
        if F::WIDE && self.times_y { x.times_y() } else { x }
    }
}
