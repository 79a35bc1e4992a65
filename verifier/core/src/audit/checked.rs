//! The first witness: the rank checks, on all cores.

use hashtag_plus_spec::{
    code::{AnyCode, Symbol},
    limits::{MAX_LIFTED_PATTERNS, MAX_PATTERNS, TooMuchWork},
    mds::{self, Effort, Extent, LossPattern, Survey},
    params::choices,
    program::ProgramFault,
    proof::{self, Examined, NotProved, ProvedCode, RepairFault},
};

use super::{
    cores::{self, Cores},
    demands::Demands,
    share::Share,
    tolerance::Tolerance,
};

/// The first witness's findings on a code.
pub struct Checked {
    standing: Standing,
    /// The losses of r nodes.
    mds: Survey,
    /// The losses that were asked about, if those are of another size.
    asked: Option<Survey>,
    pub(super) tolerance: Tolerance,
    pub(super) share: Option<Share>,
}

enum Standing {
    Proved(ProvedCode),
    /// With the reason why the library may not run it.
    Other(Box<Examined>, NotProved),
}

/// Why the rank checks have no verdict.
#[derive(Debug, thiserror::Error)]
pub enum Unchecked {
    /// The code is past the limits.
    #[error(transparent)]
    TooMuchWork(#[from] TooMuchWork),
    /// The question makes no sense.
    #[error("--losses {0} is out of range: this code has {1} nodes, so give 1 to {1}")]
    Losses(usize, usize),
    /// A fault of the reference.
    #[error("the encoding program is wrong: {0}")]
    Encoder(ProgramFault),
}

impl Checked {
    /// Runs the rank checks for the losses of r nodes.
    pub fn new(code: impl Into<AnyCode>) -> Result<Self, Unchecked> {
        Self::as_demanded(&code.into(), Demands::default())
    }

    /// The same, for the losses that are demanded as well.
    pub fn as_demanded(code: &AnyCode, demands: Demands) -> Result<Self, Unchecked> {
        let (n, r) = (code.shape().n(), code.shape().r());
        let losses = demands.losses.unwrap_or(r);
        if !(1..=n).contains(&losses) {
            return Err(Unchecked::Losses(losses, n));
        }
        let effort = match choices(n, losses) {
            ..=MAX_LIFTED_PATTERNS if demands.rank_all => Effort::Lifted,
            ..=MAX_PATTERNS => Effort::Limited,
            _ => Effort::Hunt,
        };
        if effort == Effort::Lifted {
            cores::announce(code, losses);
        }
        let for_r = if losses == r { effort } else { Effort::Hunt };
        let examined = proof::examine(code, for_r, &Cores::new("rank and repair checks"))?;
        let mut mds = examined.survey().clone();
        let mut asked = if losses == r {
            None
        } else if losses > r {
            // Fewer than k shards are left, so one loss stands for all.
            let singular = [LossPattern::from_iter(0..losses)].into_iter().collect();
            Some(Survey { losses, singular, extent: Extent::Part { patterns: 1, data_nodes: 0 } })
        } else if mds.holds() == Some(true) {
            Some(Survey { losses, ..mds.clone() })
        } else if let Some(survey) = Survey::by_structure(code, losses) {
            Some(survey)
        } else {
            Some(Survey::by_rank(code, losses, effort, &Cores::new("rank checks"))?)
        };

        if mds.holds().is_none() {
            mds.singular = mds::singular_pair(code).into_iter().collect();
        }
        let share = Share::new(code, &mut mds);
        let tolerance = Tolerance::new(code, &mds, asked.as_ref().filter(|_| losses < r));
        // The tolerance may settle what a survey that ended early has left open.
        for survey in asked.iter_mut().chain([&mut mds]).filter(|survey| survey.holds().is_none()) {
            survey.singular = tolerance.failure_of(survey.losses, n).into_iter().collect();
            if survey.losses <= tolerance.nodes {
                survey.extent = Extent::Every;
            }
        }
        let standing = match examined.into_proved() {
            Ok(proved) => Standing::Proved(proved),
            Err((_, NotProved::Encoder(fault))) => return Err(Unchecked::Encoder(fault)),
            Err((examined, obstacle)) => Standing::Other(examined, obstacle),
        };
        Ok(Checked { standing, mds, asked, tolerance, share })
    }

    /// The code.
    pub fn code(&self) -> &AnyCode {
        match &self.standing {
            Standing::Proved(proved) => proved.code(),
            Standing::Other(examined, _) => examined.code(),
        }
    }

    /// The code, if nothing is wrong with it and the library runs it.
    pub fn proved(&self) -> Option<&ProvedCode> {
        self.runnable().ok()
    }

    /// The same, or why not.
    pub fn runnable(&self) -> Result<&ProvedCode, &NotProved> {
        match &self.standing {
            Standing::Proved(proved) => Ok(proved),
            Standing::Other(_, obstacle) => Err(obstacle),
        }
    }

    /// The losses that the verdict is about.
    pub fn survey(&self) -> &Survey {
        self.asked.as_ref().unwrap_or(&self.mds)
    }

    /// Whether every loss of r nodes decodes, if that is known.
    pub(super) fn is_mds(&self) -> Option<bool> {
        self.mds.holds()
    }

    /// The nodes whose listed repair fails.
    pub(super) fn faults(&self) -> &[(usize, RepairFault)] {
        match &self.standing {
            Standing::Proved(_) => &[],
            Standing::Other(examined, _) => examined.faults(),
        }
    }

    /// What each node's repair reads. A code that lists nothing has plans only if it is MDS.
    pub(super) fn plans(&self) -> Option<Vec<&[Symbol]>> {
        let repairs = match &self.standing {
            Standing::Proved(proved) => Some(proved.repairs()),
            Standing::Other(examined, _) => examined.repairs(),
        };
        match repairs {
            Some(repairs) => Some(repairs.iter().map(|repair| &repair.reads[..]).collect()),
            None => Some(self.code().repair_lists()?.iter().map(|list| &list[..]).collect()),
        }
    }
}
