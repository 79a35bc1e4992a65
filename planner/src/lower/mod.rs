//! From steps to loops: what each step loads, computes in registers, and stores.

mod arrange;
mod kernel;
mod passes;

use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec,
    vec::Vec,
};

use itertools::Itertools;

use hashtag_plus_spec::{
    field::{self, Field},
    limits::MAX_OPERANDS,
    program::{Assignment, Program, Slot},
};

pub(crate) use self::passes::packed_slot;
use self::{
    arrange::{Arranged, Row, arrange},
    passes::{single_assignment, with_narrow_steps},
};
pub use self::{
    kernel::{Kernel, MAX_SUMS, Sum, Terms},
    passes::packed,
};

/// A program as loops over sub-chunks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lowered {
    /// The distinct kernels.
    pub kernels: Vec<Kernel>,
    /// In the order in which they run.
    pub loops: Vec<Loop>,
}

/// A kernel with its operands. No output is among the inputs, so running it twice does no harm.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    /// The place of its arithmetic in [`Lowered::kernels`].
    pub kernel: usize,
    /// Where each input is.
    pub inputs: Vec<Slot>,
    /// Where each output goes.
    pub outputs: Vec<Slot>,
}

/// The loops that run a program, none with over [`MAX_OPERANDS`] operands.
///
/// Each stored symbol is written once. A temporary that no later step reads is never stored.
/// The others are renumbered from 0, and share a number where their lives do not overlap.
pub fn lower(program: Program, field: Field) -> Lowered {
    let steps = single_assignment(with_narrow_steps(program, MAX_OPERANDS)).steps;
    let mut is_read = vec![false; steps.iter().map(Vec::len).sum()];
    let mut matrices = Vec::new();
    for step in steps.iter().rev() {
        let matrix = Matrix::of(field, step, |slot| slot.temporary().is_none_or(|t| is_read[t]));
        if !matrix.outputs.is_empty() {
            matrix.inputs.iter().filter_map(|x| x.temporary()).for_each(|t| is_read[t] = true);
            matrices.push(matrix);
        }
    }

    let (mut numbers, mut loops) = (BTreeMap::<Kernel, usize>::new(), Vec::new());
    let mut arranged = BTreeMap::new();
    for Matrix { inputs, outputs, rows } in matrices.into_iter().rev() {
        let number = |Arranged { kernel, inputs, outputs }| {
            let next = numbers.len();
            (*numbers.entry(kernel).or_insert(next), inputs, outputs)
        };
        let parts = arranged
            .entry(rows)
            .or_insert_with_key(|rows| arrange(field, rows).into_iter().map(number).collect_vec());
        loops.extend(parts.iter().map(|(kernel, columns, rows)| Loop {
            kernel: *kernel,
            inputs: columns.iter().map(|&at| inputs[at]).collect(),
            outputs: rows.iter().map(|&at| outputs[at]).collect(),
        }));
    }
    reuse_temporaries(&mut loops, is_read.len());
    let kernels = numbers.into_iter().sorted_by_key(|entry| entry.1).map(|entry| entry.0);
    Lowered { kernels: kernels.collect(), loops }
}

/// What a step stores, in terms of what it loads.
struct Matrix {
    inputs: Vec<Slot>,
    outputs: Vec<Slot>,
    rows: Vec<Row>,
}

impl Matrix {
    /// Each assignment of the step has a target of its own.
    fn of(field: Field, step: &[Assignment], must_store: impl Fn(Slot) -> bool) -> Matrix {
        let terms = step.iter().map(|assignment| assignment.sum.len()).sum::<usize>();
        let (mut inputs, mut rows) = (Vec::new(), Vec::<Row>::with_capacity(step.len()));
        for Assignment { sum, .. } in step {
            let mut row = vec![0; terms.min(MAX_OPERANDS)];
            for &(slot, c) in sum {
                if let Some(earlier) = step[..rows.len()].iter().position(|a| a.target == slot) {
                    field::add_scaled(field, &mut row, c, &rows[earlier][..inputs.len()]);
                } else {
                    let at = inputs.iter().position(|&known| known == slot).unwrap_or(inputs.len());
                    inputs.extend((at == inputs.len()).then_some(slot));
                    row[at] ^= c;
                }
            }
            rows.push(row);
        }
        rows.iter_mut().for_each(|row| row.truncate(inputs.len()));
        let stored = step.iter().map(|a| a.target).zip(rows).filter(|row| must_store(row.0));
        let (outputs, rows) = stored.unzip();
        Matrix { inputs, outputs, rows }
    }
}

/// Renumbers the temporaries, which are all below `count`.
fn reuse_temporaries(loops: &mut [Loop], count: usize) {
    let mut last_use = vec![0; count];
    for (at, Loop { inputs, outputs, .. }) in loops.iter().enumerate() {
        inputs.iter().chain(outputs).filter_map(|x| x.temporary()).for_each(|t| last_use[t] = at);
    }
    let (mut numbers, mut free) = (BTreeMap::new(), Vec::new());
    for (at, Loop { inputs, outputs, .. }) in loops.iter_mut().enumerate() {
        let mut ending = BTreeSet::new();
        for slot in inputs.iter_mut().chain(outputs) {
            let Some(old) = slot.temporary() else { continue };
            let unused = numbers.len();
            let number = *numbers.entry(old).or_insert_with(|| free.pop().unwrap_or(unused));
            ending.extend((last_use[old] == at).then_some(old));
            *slot = Slot::Scratch(number);
        }
        free.extend(ending.iter().filter_map(|old| numbers.remove(old)));
    }
}
