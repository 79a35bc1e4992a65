//! The first witness: the rank checks, on all cores.

use hashtag_plus_spec::{
    code::{Code, Symbol},
    limits::TooMuchWork,
    mds::Patterns,
    program::ProgramFault,
    proof::{self, NotProved, ProvedCode, Refutation, RepairFault},
    workers::Workers,
};
use indicatif::ProgressBar;
use rayon::prelude::*;

use crate::progress;

/// The first witness's verdict on a code.
pub enum Checked {
    /// It is MDS, and every repair works.
    Proved(ProvedCode),
    /// Something is wrong with it.
    Refuted(Code, Refutation),
}

/// Why the rank checks have no verdict.
#[derive(Debug, thiserror::Error)]
pub enum Unchecked {
    /// The code is past the limits.
    #[error(transparent)]
    TooMuchWork(TooMuchWork),
    /// A fault of the reference.
    #[error("the encoding program is wrong: {0}")]
    Encoder(ProgramFault),
}

impl Checked {
    /// Runs the rank checks.
    pub fn new(code: Code) -> Result<Self, Unchecked> {
        let cores = Cores(progress::stage("rank and repair checks", code.shape().patterns()));
        match proof::check_on(&code, &cores) {
            Ok(proved) => Ok(Checked::Proved(proved)),
            Err(NotProved::Refuted(refutation)) => Ok(Checked::Refuted(code, refutation)),
            Err(NotProved::TooMuchWork(error)) => Err(Unchecked::TooMuchWork(error)),
            Err(NotProved::ForeignField(_)) => unreachable!(),
            Err(NotProved::Encoder(fault)) => Err(Unchecked::Encoder(fault)),
        }
    }

    /// The code.
    pub fn code(&self) -> &Code {
        match self {
            Checked::Proved(proved) => proved.code(),
            Checked::Refuted(code, _) => code,
        }
    }

    /// The code, if nothing is wrong with it.
    pub fn proved(&self) -> Option<&ProvedCode> {
        match self {
            Checked::Proved(proved) => Some(proved),
            Checked::Refuted(..) => None,
        }
    }

    /// The losses that cannot be decoded, in order.
    pub fn singular(&self) -> &Patterns {
        match self {
            Checked::Proved(_) => {
                static NONE: std::sync::LazyLock<Patterns> =
                    std::sync::LazyLock::new(Patterns::default);
                &NONE
            }
            Checked::Refuted(_, refutation) => &refutation.singular,
        }
    }

    /// The nodes whose listed repair fails.
    pub(super) fn faults(&self) -> &[(usize, RepairFault)] {
        match self {
            Checked::Proved(_) => &[],
            Checked::Refuted(_, refutation) => &refutation.repairs,
        }
    }

    /// What each node's repair reads. A refuted code without lists has no plans.
    pub(super) fn plans(&self) -> Option<Vec<&[Symbol]>> {
        match self {
            Checked::Proved(proved) => {
                Some(proved.repairs().iter().map(|r| &r.reads[..]).collect())
            }
            Checked::Refuted(code, _) => {
                Some(code.repair_lists()?.iter().map(|l| &l[..]).collect())
            }
        }
    }
}

struct Cores(ProgressBar);

impl Workers for Cores {
    fn map<I: Sync, T: Send>(&self, items: &[I], job: impl Fn(&I) -> T + Sync + Send) -> Vec<T> {
        items.par_iter().map(job).collect()
    }

    fn decided(&self, patterns: u64) {
        self.0.inc(patterns);
    }
}
