//! From a program to the loops that are written out.
//!
//! They are the loops that the library interprets. With its coefficients compiled in, a kernel can
//! also skip every product with 0 or 1, and form a sum once that it needs twice.

use std::collections::BTreeMap;

use hashtag_plus_planner::lower::{Kernel, Terms, lower};
use hashtag_plus_spec::{
    field::{Element, Field},
    program::{Program, Slot},
};

/// A kernel with its operands.
pub(crate) struct Loop {
    pub(crate) kernel: Dataflow,
    pub(crate) inputs: Vec<Slot>,
    pub(crate) outputs: Vec<Slot>,
}

/// A kernel as single sums. Values are numbered: first the inputs, then the sums.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Dataflow {
    pub(crate) inputs: usize,
    /// Each sum's terms, which are earlier values.
    pub(crate) sums: Vec<Vec<(usize, Element)>>,
    /// The value of each output.
    pub(crate) outputs: Vec<usize>,
}

pub(crate) fn loops(field: Field, program: Program) -> Vec<Loop> {
    let lowered = lower(program, field);
    let kernels: Vec<Dataflow> = lowered.kernels.iter().map(Dataflow::of).collect();
    let loops = lowered.loops.into_iter();
    loops
        .map(|one| Loop {
            kernel: kernels[one.kernel].clone(),
            inputs: one.inputs,
            outputs: one.outputs,
        })
        .collect()
}

impl Dataflow {
    fn of(kernel: &Kernel) -> Dataflow {
        let mut flow = Dataflow { inputs: kernel.inputs, sums: Vec::new(), outputs: Vec::new() };
        let mut shared: Vec<(usize, &Vec<Element>)> = kernel.columns.iter().enumerate().collect();
        let ones = vec![1; kernel.sums.len()];
        if !kernel.common.is_empty() {
            shared.push((flow.sum(kernel.common.iter().map(|&input| (input, 1))), &ones));
        }
        for (terms, column) in &kernel.compounds {
            shared.push((flow.sum(each(terms)), column));
        }
        for (s, sum) in kernel.sums.iter().enumerate() {
            let columns = shared.iter().map(|&(value, column)| (value, column[s]));
            let value = flow.sum(columns.chain(each(&sum.own)));
            flow.outputs.push(value);
        }
        if kernel.folds {
            flow.outputs[0] = flow.sum(flow.outputs.clone().into_iter().map(|value| (value, 1)));
        }
        for (s, sum) in kernel.sums.iter().enumerate() {
            let first = (flow.outputs[s], 1);
            let second = sum.second.as_ref().map(|terms| flow.sum(each(terms).chain([first])));
            flow.outputs.extend(second);
        }
        flow
    }

    /// The value of a sum, with c·x + c·y as c·(x + y).
    fn sum(&mut self, terms: impl Iterator<Item = (usize, Element)>) -> usize {
        let mut groups = BTreeMap::<Element, Vec<(usize, Element)>>::new();
        for (value, c) in terms.filter(|term| term.1 != 0) {
            groups.entry(c).or_default().push((value, 1));
        }
        let mut terms = groups.remove(&1).unwrap_or_default();
        terms.extend(groups.into_iter().map(|(c, group)| (self.value(group), c)));
        self.value(terms)
    }

    fn value(&mut self, mut terms: Vec<(usize, Element)>) -> usize {
        terms.sort_unstable();
        if let [(value, 1)] = terms[..] {
            return value;
        }
        let known = self.sums.iter().position(|sum| *sum == terms);
        self.inputs
            + known.unwrap_or_else(|| {
                self.sums.push(terms);
                self.sums.len() - 1
            })
    }

    /// Its multiplications and its XORs.
    pub(crate) fn cost(&self) -> (usize, usize) {
        let multiplications = self.sums.iter().flatten().filter(|term| term.1 != 1).count();
        (multiplications, self.sums.iter().map(|sum| sum.len().saturating_sub(1)).sum())
    }
}

fn each(terms: &Terms) -> impl Iterator<Item = (usize, Element)> {
    terms.0.iter().flat_map(|(&c, inputs)| inputs.iter().map(move |&input| (input, c)))
}
