//! A code's routines, whether they were generated or planned at run time.

#[cfg(feature = "alloc")]
use alloc::sync::Arc;

#[cfg(feature = "alloc")]
use crate::planner::{Executed, Planned};
use crate::{
    __v1::{Generated, Repair},
    backend::Routine,
};

/// The encoding of a code, and its n repairs.
#[derive(Clone)]
pub(crate) enum Programs {
    Unrolled(&'static Generated),
    #[cfg(feature = "alloc")]
    Executed(Arc<Executed>),
}

impl Programs {
    pub(crate) fn fingerprint(&self) -> &str {
        match self {
            Programs::Unrolled(generated) => generated.fingerprint,
            #[cfg(feature = "alloc")]
            Programs::Executed(executed) => &executed.fingerprint,
        }
    }

    pub(crate) fn encode(&self) -> Routine<'_> {
        match self {
            Programs::Unrolled(generated) => Routine::Unrolled(generated.encode),
            #[cfg(feature = "alloc")]
            Programs::Executed(executed) => Routine::Planned(&executed.encode),
        }
    }

    pub(crate) fn repair(&self, node: usize) -> Option<Route> {
        match self {
            Programs::Unrolled(generated) => generated.repairs.get(node).map(Route::Unrolled),
            #[cfg(feature = "alloc")]
            Programs::Executed(executed) => executed.repairs.get(node).cloned().map(Route::Planned),
        }
    }
}

/// The helpers of a rebuilding, and the routine that works on their sub-chunks.
#[derive(Clone)]
pub(crate) enum Route {
    /// Part of a generated codec.
    Unrolled(&'static Repair),
    /// Planned at run time.
    #[cfg(feature = "alloc")]
    Planned(Arc<Planned>),
}

impl Route {
    /// Each helper, with the sub-chunks that are fetched from it. Both are in rising order.
    pub(crate) fn reads(&self) -> impl ExactSizeIterator<Item = (usize, &[u16])> {
        let count = match self {
            Route::Unrolled(repair) => repair.reads.len(),
            #[cfg(feature = "alloc")]
            Route::Planned(planned) => planned.reads.len(),
        };
        (0..count).map(move |at| match self {
            Route::Unrolled(repair) => (repair.reads[at].0.into(), repair.reads[at].1),
            #[cfg(feature = "alloc")]
            Route::Planned(planned) => (planned.reads[at].0, &planned.reads[at].1[..]),
        })
    }

    pub(crate) fn routine(&self) -> Routine<'_> {
        match self {
            Route::Unrolled(repair) => Routine::Unrolled(repair.steps),
            #[cfg(feature = "alloc")]
            Route::Planned(planned) => Routine::Planned(&planned.passes),
        }
    }
}
