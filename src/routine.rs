//! A routine: one encoding, repair or decoding.

#[cfg(feature = "alloc")]
use alloc::{sync::Arc, vec::Vec};

#[cfg(feature = "alloc")]
use hashtag_plus_spec::code::Symbol;

use crate::{
    Error,
    backend::{Engine, Loops, Rows, Step},
    layout::NodeSet,
};
#[cfg(feature = "alloc")]
use crate::{check::Interpreted, layout::Layout};

/// A node and one of its sub-chunks.
#[cfg(feature = "alloc")]
pub(crate) type Place = (u16, u16);

/// Some loops, and the sub-chunks that they read. A clone is cheap.
#[derive(Clone)]
pub(crate) enum Routine {
    /// Part of a generated codec, which was proved when it was generated.
    Unrolled { reads: &'static [(u16, &'static [u16])], steps: &'static [Step] },
    /// Made at run time, and checked before its first use.
    #[cfg(feature = "alloc")]
    Interpreted(Arc<Interpreted>),
}

impl Routine {
    /// Each helper, with the sub-chunks that are fetched from it. Both are in rising order.
    ///
    /// An encoding is given the data shards whole, whatever this says.
    pub(crate) fn reads(&self) -> impl ExactSizeIterator<Item = (usize, &[u16])> {
        let count = match self {
            Routine::Unrolled { reads, .. } => reads.len(),
            #[cfg(feature = "alloc")]
            Routine::Interpreted(routine) => routine.reads().len(),
        };
        (0..count).map(move |at| match self {
            Routine::Unrolled { reads, .. } => (reads[at].0.into(), reads[at].1),
            #[cfg(feature = "alloc")]
            Routine::Interpreted(routine) => (routine.reads()[at].0, &routine.reads()[at].1[..]),
        })
    }

    /// Whether it reads only from these nodes.
    #[inline]
    pub(crate) fn reads_only(&self, nodes: NodeSet) -> bool {
        match self {
            Routine::Unrolled { reads, .. } => reads.iter().all(|x| nodes.contains(x.0.into())),
            #[cfg(feature = "alloc")]
            Routine::Interpreted(routine) => routine.helpers().is_within(nodes),
        }
    }

    /// The nodes that a repair or a decoding writes, if it writes each whole.
    #[cfg(feature = "alloc")]
    #[inline]
    pub(crate) fn whole_nodes(&self, layout: Layout) -> Option<NodeSet> {
        match self {
            Routine::Unrolled { steps, .. } => Some(repaired(layout, steps).into_iter().collect()),
            Routine::Interpreted(routine) => routine.whole_nodes(),
        }
    }

    /// The sub-chunks that a repair or a decoding writes, in rising order.
    #[cfg(feature = "alloc")]
    pub(crate) fn writes(&self, layout: Layout) -> impl Iterator<Item = Place> + Clone {
        let (listed, node) = match self {
            Routine::Unrolled { steps, .. } => (&[][..], repaired(layout, steps)),
            Routine::Interpreted(routine) => (routine.writes(), None),
        };
        let whole = 0..node.map_or(0, |_| layout.shape.alpha() as u16);
        listed.iter().copied().chain(whole.map(move |at| (node.unwrap_or(0) as u16, at)))
    }

    /// Whether it is known to treat each byte apart, even in gf65536.
    #[cfg(feature = "alloc")]
    pub(crate) fn is_bytewise(&self) -> bool {
        matches!(self, Routine::Interpreted(routine) if routine.is_bytewise())
    }

    /// The memory that it holds.
    #[cfg(feature = "alloc")]
    pub(crate) fn bytes(&self) -> usize {
        if let Routine::Interpreted(routine) = self { routine.bytes() } else { 0 }
    }

    /// The symbols that it reads, in rising order.
    #[cfg(feature = "alloc")]
    pub(crate) fn symbols(&self) -> Vec<Symbol> {
        let reads = self.reads().flat_map(|(node, all)| all.iter().map(move |&one| (node, one)));
        reads.map(|(node, sub_chunk)| Symbol { node, sub_chunk: sub_chunk.into() }).collect()
    }

    /// Its loops, unless they fail their check on this back end.
    #[inline]
    #[cfg_attr(not(feature = "alloc"), expect(unused_variables))]
    pub(crate) fn loops(&self, engine: Engine) -> Result<Loops<'_>, Error> {
        match self {
            Routine::Unrolled { steps, .. } => {
                Ok(Loops { rows: Rows::Unrolled(steps), instances: None })
            }
            #[cfg(feature = "alloc")]
            Routine::Interpreted(routine) => routine.checked(engine),
        }
    }
}

/// The node of a generated repair, which was proved to write one whole node and else only temporaries.
#[cfg(feature = "alloc")]
fn repaired(layout: Layout, steps: &[Step]) -> Option<usize> {
    let outputs = steps.iter().rev().flat_map(|step| step.outputs);
    outputs.map(|output| usize::from(output.0)).find(|&node| node < layout.shape.n())
}
