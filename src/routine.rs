//! A routine: one encoding, repair or decoding.

#[cfg(feature = "alloc")]
use alloc::{sync::Arc, vec::Vec};

#[cfg(feature = "alloc")]
use hashtag_plus_spec::code::Symbol;

#[cfg(feature = "alloc")]
use crate::check::Interpreted;
use crate::{
    Error,
    backend::{Engine, Loops, Step},
};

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
    #[cfg_attr(not(feature = "alloc"), expect(unused_variables))]
    pub(crate) fn loops(&self, engine: Engine) -> Result<Loops<'_>, Error> {
        match self {
            Routine::Unrolled { steps, .. } => Ok(Loops::Unrolled(steps)),
            #[cfg(feature = "alloc")]
            Routine::Interpreted(routine) => routine.checked(engine).map(Loops::Interpreted),
        }
    }
}
