//! From steps to loops: what each step loads, computes in registers, and stores.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec::Vec,
};

use itertools::Itertools;

use super::{Assignment, Program, Slot};
use crate::{
    field::{Element, Field},
    form::Form,
    limits::MAX_OPERANDS,
};

/// The arithmetic of a loop, apart from where its operands are. Loops of one shape share it.
///
/// Values are numbered: first the inputs, then the sums.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kernel {
    /// The number of inputs.
    pub inputs: usize,
    /// Each sum's terms, which are earlier values.
    pub sums: Vec<Vec<(usize, Element)>>,
    /// The value of each output. Several may have the same.
    pub outputs: Vec<usize>,
}

impl Kernel {
    /// Each output in terms of the inputs alone.
    pub fn flatten(&self, field: Field) -> Vec<Form<usize>> {
        let mut values = (0..self.inputs).map(Form::variable).collect_vec();
        for sum in &self.sums {
            values.push(Form::combine(field, sum.iter().map(|&(value, c)| (&values[value], c))));
        }
        self.outputs.iter().map(|&value| values[value].clone()).collect()
    }
}

/// A kernel with its operands. At each offset it loads all inputs before it stores any output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    /// The arithmetic.
    pub kernel: Kernel,
    /// Where each input is.
    pub inputs: Vec<Slot>,
    /// Where each output goes.
    pub outputs: Vec<Slot>,
}

impl Program {
    /// The loops that run this program, none with over [`MAX_OPERANDS`] operands.
    ///
    /// A temporary that no later step reads is never stored. The others are renumbered from 0, and
    /// share a number where their lives do not overlap.
    pub fn lower(self) -> Vec<Loop> {
        let mut live = BTreeSet::new();
        let mut loops = Vec::new();
        for step in self.with_narrow_steps(MAX_OPERANDS).steps.iter().rev() {
            let lowered = lower_step(step, |slot| slot.stored().is_some() || live.contains(slot));
            lowered.outputs.iter().for_each(|slot| _ = live.remove(slot));
            live.extend(lowered.inputs.iter().filter(|slot| slot.stored().is_none()).copied());
            loops.push(lowered);
        }
        loops.retain(|lowered| !lowered.outputs.is_empty());
        loops.reverse();
        reuse_scratch(&mut loops);
        loops
    }
}

fn lower_step(step: &[Assignment], must_store: impl Fn(&Slot) -> bool) -> Loop {
    let mut inputs = Vec::new();
    let mut seen = BTreeSet::new();
    for Assignment { target, sum } in step {
        inputs.extend(sum.iter().map(|term| term.0).filter(|&slot| seen.insert(slot)));
        seen.insert(*target);
    }
    let mut values: BTreeMap<Slot, usize> = inputs.iter().copied().zip(0..).collect();
    let mut sums = Vec::new();
    let mut outputs = Vec::new();
    for Assignment { target, sum } in step {
        let value = match sum[..] {
            [(copied, 1)] => values[&copied],
            _ => {
                sums.push(sum.iter().map(|(slot, c)| (values[slot], *c)).collect());
                inputs.len() + sums.len() - 1
            }
        };
        values.insert(*target, value);
        if must_store(target) && !outputs.contains(target) {
            outputs.push(*target);
        }
    }
    let results = outputs.iter().map(|slot| values[slot]).collect();
    Loop { kernel: Kernel { inputs: inputs.len(), sums, outputs: results }, inputs, outputs }
}

fn reuse_scratch(loops: &mut [Loop]) {
    let mut last_use = BTreeMap::new();
    for (at, Loop { inputs, outputs, .. }) in loops.iter().enumerate() {
        let scratch = inputs.iter().chain(outputs).filter(|slot| slot.stored().is_none());
        last_use.extend(scratch.map(|&slot| (slot, at)));
    }
    let (mut numbers, mut free) = (BTreeMap::new(), Vec::new());
    for (at, Loop { inputs, outputs, .. }) in loops.iter_mut().enumerate() {
        let mut ending = BTreeSet::new();
        for slot in inputs.iter_mut().chain(outputs).filter(|slot| slot.stored().is_none()) {
            let unused = numbers.len();
            let number = *numbers.entry(*slot).or_insert_with(|| free.pop().unwrap_or(unused));
            if last_use[slot] == at {
                ending.insert(*slot);
            }
            *slot = Slot::Scratch(number);
        }
        free.extend(ending.iter().filter_map(|slot| numbers.remove(slot)));
    }
}
