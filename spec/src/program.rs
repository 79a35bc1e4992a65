//! Linear programs: the one representation that is proved, generated as Rust, and executed.
//!
//! A program is a sequence of assignments, each of a linear combination to a slot. It runs at every
//! offset of a sub-chunk independently. Assignments are grouped into steps, which changes nothing
//! in their meaning: a step is what one loop computes, with its own values in registers.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec::Vec,
};
use core::fmt;

use itertools::Itertools;

use crate::{
    code::{AnyCode, Symbol},
    field::Element,
    form::Form,
};

/// A place that holds one sub-chunk's worth of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Slot {
    /// Part of a shard. An output may hold other values before its last assignment.
    Stored(Symbol),
    /// A temporary.
    Scratch(usize),
}

/// `target ← Σ coefficient · slot`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    /// Where the sum goes. It may be one of the terms.
    pub target: Slot,
    /// The terms.
    pub sum: Vec<(Slot, Element)>,
}

impl Assignment {
    /// `target ← Σ sum`.
    pub fn new<S: Into<Slot>>(
        target: impl Into<Slot>,
        sum: impl IntoIterator<Item = (S, Element)>,
    ) -> Self {
        let sum = sum.into_iter().map(|(slot, c)| (slot.into(), c)).collect();
        Assignment { target: target.into(), sum }
    }
}

impl From<Symbol> for Slot {
    fn from(symbol: Symbol) -> Slot {
        Slot::Stored(symbol)
    }
}

/// A straight-line linear program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// The assignments in order, grouped into steps.
    pub steps: Vec<Vec<Assignment>>,
}

/// How a program fails to compute what it should.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its field is")]
pub enum ProgramFault {
    #[error("it reads {0}, which is neither given nor computed")]
    Unavailable(Slot),
    #[error("it writes {0}, which is not an output")]
    Overwrites(Symbol),
    #[error("it does not compute {0}")]
    Wrong(Symbol),
}

impl Program {
    /// Every assignment, in order.
    pub fn assignments(&self) -> impl Iterator<Item = &Assignment> {
        self.steps.iter().flatten()
    }

    /// The stored symbols that it reads before writing them, in order of node and sub-chunk.
    pub fn reads(&self) -> Vec<Symbol> {
        let (mut written, mut reads) = (BTreeSet::new(), BTreeSet::new());
        for Assignment { target, sum } in self.assignments() {
            for (slot, _) in sum {
                match slot {
                    Slot::Stored(symbol) if !written.contains(slot) => _ = reads.insert(*symbol),
                    _ => {}
                }
            }
            written.insert(*target);
        }
        reads.into_iter().collect()
    }

    /// Drops the assignments on which the nodes `wanted` do not depend.
    pub fn without_dead_code(mut self, wanted: &[usize]) -> Program {
        let mut live = BTreeSet::new();
        for step in self.steps.iter_mut().rev() {
            step.reverse();
            step.retain(|Assignment { target, sum }| {
                let is_output = target.stored().is_some_and(|x| wanted.contains(&x.node));
                let keep = live.remove(target) || is_output;
                if keep {
                    live.extend(sum.iter().map(|term| term.0));
                }
                keep
            });
            step.reverse();
        }
        self.steps.retain(|step| !step.is_empty());
        self
    }

    /// Runs it on values of any kind, and returns the stored symbols that it wrote.
    pub fn evaluate<T>(
        &self,
        input: impl Fn(Symbol) -> Option<T>,
        combine: impl Fn(&[(&T, Element)]) -> T,
    ) -> Result<BTreeMap<Symbol, T>, ProgramFault> {
        let (mut inputs, mut written) = (BTreeMap::new(), BTreeMap::new());
        for Assignment { target, sum } in self.assignments() {
            for &(slot, _) in sum {
                if !written.contains_key(&slot) && !inputs.contains_key(&slot) {
                    let value = slot.stored().and_then(&input);
                    inputs.insert(slot, value.ok_or(ProgramFault::Unavailable(slot))?);
                }
            }
            let value = |slot| written.get(slot).unwrap_or_else(|| &inputs[slot]);
            let result = combine(&sum.iter().map(|(slot, c)| (value(slot), *c)).collect_vec());
            written.insert(*target, result);
        }
        Ok(written.into_iter().filter_map(|(slot, value)| Some((slot.stored()?, value))).collect())
    }

    /// Proves that for all data it computes the nodes `wanted`, from only the symbols that are
    /// `readable` and lie outside those nodes, and that it writes no other node.
    pub fn prove(
        &self,
        code: &AnyCode,
        readable: impl Fn(Symbol) -> bool,
        wanted: &[usize],
    ) -> Result<(), ProgramFault> {
        let shape = code.shape();
        let exists = |symbol: Symbol| symbol.node < shape.n() && symbol.sub_chunk < shape.alpha();
        let is_output = |symbol: Symbol| exists(symbol) && wanted.contains(&symbol.node);
        let input = |symbol: Symbol| {
            let given = exists(symbol) && !is_output(symbol) && readable(symbol);
            given.then(|| code.generator_row(symbol))
        };
        let outputs =
            self.evaluate(input, |terms| Form::combine(code.field(), terms.iter().copied()))?;
        if let Some(&symbol) = outputs.keys().find(|&&symbol| !is_output(symbol)) {
            return Err(ProgramFault::Overwrites(symbol));
        }
        let mut due = wanted.iter().flat_map(|&node| code.symbols(node));
        match due.find(|symbol| outputs.get(symbol) != Some(&code.generator_row(*symbol))) {
            Some(symbol) => Err(ProgramFault::Wrong(symbol)),
            None => Ok(()),
        }
    }
}

impl Slot {
    /// The symbol, unless it is a temporary.
    pub fn stored(self) -> Option<Symbol> {
        match self {
            Slot::Stored(symbol) => Some(symbol),
            Slot::Scratch(_) => None,
        }
    }

    /// Its number, if it is a temporary.
    pub fn temporary(self) -> Option<usize> {
        match self {
            Slot::Stored(_) => None,
            Slot::Scratch(index) => Some(index),
        }
    }

    /// The slot as `[node, index]` in a stripe of n nodes, where node n holds the temporaries.
    pub fn operand(self, n: usize) -> [usize; 2] {
        match self {
            Slot::Stored(Symbol { node, sub_chunk }) => [node, sub_chunk],
            Slot::Scratch(index) => [n, index],
        }
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Slot::Stored(symbol) => symbol.fmt(f),
            Slot::Scratch(index) => write!(f, "temporary {index}"),
        }
    }
}
