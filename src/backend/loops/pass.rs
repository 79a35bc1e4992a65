//! Programs that are planned at run time, as small matrices for the executor.

use alloc::{collections::BTreeSet, vec, vec::Vec};

use arrayvec::ArrayVec;
use hashtag_plus_spec::{
    decode::SMALL_BLOCK,
    field::Element,
    form::Form,
    program::{Kernel, Loop, Program, Slot},
};
use itertools::Itertools;

use crate::{Field, backend::arch::Factor, layout::Layout};

/// The most sums that one loop keeps in registers.
const MAX_SUMS: usize = SMALL_BLOCK;

/// The loops of a program.
pub(crate) struct Passes {
    pub(crate) passes: Vec<Pass>,
    /// The greatest of their outputs.
    pub(crate) last_output: Option<(u16, u32)>,
}

/// One loop. It adds its inputs into some sums, may mix those by a square matrix, and stores them.
pub(crate) struct Pass {
    pub(crate) inputs: Vec<(u16, u32)>,
    pub(crate) outputs: Vec<(u16, u32)>,
    /// Whether a later pass reads part of a shard that this one writes.
    pub(crate) read_back: bool,
    pub(crate) wide: bool,
    /// The sources that are loaded once and multiplied into every sum.
    pub(crate) shared: Vec<Source>,
    /// For each of those in turn, its factor for each sum.
    pub(crate) factors: Vec<&'static Factor>,
    pub(crate) sums: Vec<Sum>,
    /// For each result in turn, its factor for each sum. Empty if the sums are the results.
    pub(crate) mix: Vec<&'static Factor>,
}

/// An input, or in gf65536 its product with y.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub(crate) input: u8,
    pub(crate) times_y: bool,
}

/// The terms that one sum has to itself.
#[derive(Clone, Default)]
pub(crate) struct Sum {
    pub(crate) added: Vec<Source>,
    pub(crate) scaled: Vec<(Source, &'static Factor)>,
}

impl Passes {
    pub(crate) fn compile(layout: Layout, program: Program) -> Passes {
        let loops = program.single_assignment().lower();
        let mut passes = loops.iter().flat_map(|step| Pass::of_loop(layout, step)).collect_vec();
        let read: BTreeSet<_> = passes.iter().flat_map(|pass| &pass.inputs).copied().collect();
        for pass in &mut passes {
            let mut stored = pass.outputs.iter().filter(|x| usize::from(x.0) < layout.shape.n());
            pass.read_back = stored.any(|output| read.contains(output));
        }
        let last_output = passes.iter().flat_map(|pass| &pass.outputs).copied().max();
        Passes { passes, last_output }
    }
}

impl Pass {
    fn of_loop(layout: Layout, step: &Loop) -> Vec<Pass> {
        if let Some((sums, mix)) = two_stages(layout.field, &step.kernel) {
            let rows = Kernel { outputs: sums, ..step.kernel.clone() }.flatten(layout.field);
            return vec![Pass { mix, ..Pass::new(layout, &step.inputs, &step.outputs, &rows) }];
        }
        let rows = step.kernel.flatten(layout.field);
        let size = rows.len().div_ceil(rows.len().div_ceil(MAX_SUMS));
        let parts = step.outputs.chunks(size).zip(rows.chunks(size));
        parts.map(|(outputs, rows)| Pass::new(layout, &step.inputs, outputs, rows)).collect()
    }

    fn new(layout: Layout, inputs: &[Slot], outputs: &[Slot], rows: &[Form<usize>]) -> Pass {
        let Layout { shape, field } = layout;
        let operands = |slots: &[Slot]| {
            let operands = slots.iter().map(|slot| slot.operand(shape.n()));
            operands.map(|[node, index]| (node as u16, index as u32)).collect()
        };
        let mut pass = Pass {
            inputs: operands(inputs),
            outputs: operands(outputs),
            read_back: false,
            wide: field == Field::Gf65536,
            shared: Vec::new(),
            factors: Vec::new(),
            sums: vec![Sum::default(); outputs.len()],
            mix: Vec::new(),
        };
        for (input, byte) in (0..inputs.len()).cartesian_product(0..field.unit_bytes()) {
            let source = Source { input: input as u8, times_y: byte == 1 };
            let column = rows.iter().map(|row| row.coefficient(input) >> (8 * byte) & 0xff);
            pass.add(field, source, &column.collect::<ArrayVec<_, MAX_SUMS>>());
        }
        pass
    }

    fn add(&mut self, field: Field, source: Source, column: &[Element]) {
        let terms = column.iter().filter(|&&c| c != 0).count();
        if terms >= 2 && 2 * terms > self.sums.len() {
            self.shared.push(source);
            self.factors.extend(column.iter().map(|&c| Factor::of(field, c)));
            return;
        }
        for (sum, &c) in self.sums.iter_mut().zip(column) {
            match c {
                0 => {}
                1 => sum.added.push(source),
                _ => sum.scaled.push((source, Factor::of(field, c))),
            }
        }
    }
}

/// The values that a kernel's results are a dense square matrix of, with that matrix, where it is
/// so. Solving a row of a decoding has this form, and multiplying it out would cost more.
fn two_stages(field: Field, kernel: &Kernel) -> Option<(Vec<usize>, Vec<&'static Factor>)> {
    let row = |&value: &usize| {
        Some(kernel.sums[value.checked_sub(kernel.inputs)?].iter().copied().collect())
    };
    let rows: Vec<Form<usize>> = kernel.outputs.iter().map(row).collect::<Option<_>>()?;
    let terms = || rows.iter().flat_map(Form::terms);
    let values = terms().map(|term| term.0).sorted().dedup().collect_vec();
    let fits = (2..=MAX_SUMS).contains(&rows.len())
        && values.len() == rows.len()
        && values.iter().any(|&value| value >= kernel.inputs)
        && terms().all(|term| term.1 < 256);
    let entries = rows.iter().cartesian_product(&values);
    let mix = entries.map(|(row, &value)| Factor::of(field, row.coefficient(value)));
    fits.then(|| (values.clone(), mix.collect()))
}
