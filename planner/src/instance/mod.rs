//! Steps that keep a whole instance in registers.
//!
//! A step of [`lower`](crate::lower) is one row, so it loads each extra a second time. A step here
//! has a sum for every row of each base parity that it needs, and goes through the data node by
//! node. Its operands are *segments*: the β sub-chunks that one node has in one instance, or β
//! temporaries. A segment is named by its first slot.

mod course;
mod solve;

use alloc::vec::Vec;

use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::Element,
    program::Slot,
};
use itertools::Itertools;

/// The most rows in an instance. It has no more base parities than rows.
pub const MAX_ROWS: usize = 4;
/// The most segments that one step uses.
pub const MAX_SEGMENTS: usize = 64;

/// One instance's step. Its parts run in this order.
///
/// The last part may write over what it reads, so the step must take each column only once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    /// The rows of a segment, from 2 to [`MAX_ROWS`].
    pub rows: usize,
    /// The data that is known. It is added to the parities.
    pub nodes: Vec<Node>,
    /// The base parities. The first is the plain sum of the nodes.
    pub parities: Vec<Parity>,
    /// Without one, each parity is stored as it is.
    pub solution: Option<Solution>,
    /// What turns base parities into stored ones.
    pub mixes: Vec<Mix>,
}

/// One row of one of a step's parities. Each has a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Register {
    /// The place in [`Instance::parities`].
    pub parity: usize,
    /// The row.
    pub row: usize,
}

/// What one data node adds to the parities.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    /// Where it is.
    pub segment: Slot,
    /// For each parity, the coefficient with which each row goes into the same row.
    pub dense: Vec<Element>,
    /// For each of its rows, the one other place to which it goes, with its coefficient there.
    pub extras: Vec<Option<(Register, Element)>>,
}

/// What one parity takes in beside the nodes, and where its result goes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parity {
    /// A segment that is added.
    pub plain: Option<Slot>,
    /// Two segments whose sum is added, times a coefficient.
    pub paired: Option<([Slot; 2], Element)>,
    /// Where the parity is stored or, with a [`Solution`], the unknown that has its place.
    pub output: Option<Slot>,
}

/// From the parities to as many unknown segments, one row after another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// The first unknown needs no product. It is the first parity plus the other unknowns below this.
    pub summed: usize,
    /// Each row once.
    pub rows: Vec<SolvedRow>,
}

/// One row of every unknown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SolvedRow {
    /// The row.
    pub row: usize,
    /// Some registers, each with its coefficient in every unknown but the first.
    pub columns: Vec<(Register, Vec<Element>)>,
    /// For each unknown, a register of a later row to which it is then added, times a coefficient.
    pub extras: Vec<Option<(Register, Element)>>,
}

/// `target ← Σ coefficient · segment`, row by row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mix {
    /// It may be one of the terms.
    pub target: Slot,
    /// The terms.
    pub terms: [(Slot, Element); 2],
}

/// The steps that compute the sorted `writes` from the sorted `reads`, with slots numbered as
/// [`packed`](crate::lower::packed) numbers them.
///
/// `None` unless the code's instances are small enough, the writes are whole segments, and the whole
/// segments among the reads determine them. So a data node's repair has no such steps.
pub fn instances(code: &Code, reads: &[Symbol], writes: &[Symbol]) -> Option<Vec<Instance>> {
    let segment = |x: &Symbol| (x.node, x.sub_chunk / code.beta());
    let mut segments = writes.chunk_by(|a, b| segment(a) == segment(b));
    let is_whole = segments.all(|rows| rows.len() == code.beta());
    if !is_whole || !(2..=MAX_ROWS).contains(&code.beta()) || code.field().unit_bytes() > 1 {
        return None;
    }
    let fits =
        |step: &Instance| step.segments().iter().map(Vec::len).sum::<usize>() <= MAX_SEGMENTS;
    course::steps(code, reads, writes).filter(|steps| steps.iter().all(fits))
}

impl Instance {
    /// The segments that it only reads, and those that it writes. None is named twice.
    pub fn segments(&self) -> [Vec<Slot>; 2] {
        let stored = self.parities.iter().filter_map(|parity| parity.output);
        let outputs = stored.chain(self.mixes.iter().map(|mix| mix.target)).sorted().dedup();
        let outputs = outputs.collect_vec();
        let added = self.parities.iter().flat_map(|parity| {
            parity.plain.into_iter().chain(parity.paired.into_iter().flat_map(|pair| pair.0))
        });
        let mixed = self.mixes.iter().flat_map(|mix| mix.terms.map(|term| term.0));
        let read = self.nodes.iter().map(|node| node.segment).chain(added).chain(mixed);
        [read.filter(|slot| !outputs.contains(slot)).sorted().dedup().collect(), outputs]
    }
}
