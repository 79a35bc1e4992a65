//! A routine: one encoding, repair or decoding, ready to run.

#[cfg(feature = "alloc")]
use alloc::{sync::Arc, vec::Vec};

#[cfg(feature = "alloc")]
use crate::backend::Tables;
use crate::backend::{Loops, Step};

/// Some loops, and the sub-chunks that they read. A clone is cheap.
#[derive(Clone)]
pub(crate) enum Routine {
    /// Part of a generated codec.
    Unrolled { reads: &'static [(u16, &'static [u16])], steps: &'static [Step] },
    /// Made at run time.
    #[cfg(feature = "alloc")]
    Interpreted(Arc<Interpreted>),
}

#[cfg(feature = "alloc")]
pub(crate) struct Interpreted {
    pub(crate) reads: Vec<(usize, Vec<u16>)>,
    pub(crate) tables: Tables,
}

impl Routine {
    /// Each helper, with the sub-chunks that are fetched from it. Both are in rising order.
    ///
    /// An encoding has no helpers: it is given the data shards whole.
    pub(crate) fn reads(&self) -> impl ExactSizeIterator<Item = (usize, &[u16])> {
        let count = match self {
            Routine::Unrolled { reads, .. } => reads.len(),
            #[cfg(feature = "alloc")]
            Routine::Interpreted(routine) => routine.reads.len(),
        };
        (0..count).map(move |at| match self {
            Routine::Unrolled { reads, .. } => (reads[at].0.into(), reads[at].1),
            #[cfg(feature = "alloc")]
            Routine::Interpreted(routine) => (routine.reads[at].0, &routine.reads[at].1[..]),
        })
    }

    pub(crate) fn loops(&self) -> Loops<'_> {
        match self {
            Routine::Unrolled { steps, .. } => Loops::Unrolled(steps),
            #[cfg(feature = "alloc")]
            Routine::Interpreted(routine) => Loops::Interpreted(&routine.tables),
        }
    }
}
