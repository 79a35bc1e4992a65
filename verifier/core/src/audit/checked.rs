//! The first witness: the rank checks, on all cores.

use hashtag_plus_spec::{
    code::{AnyCode, Symbol},
    limits::{MAX_LIFTED_PATTERNS, MAX_PATTERNS, TooMuchWork},
    mds::{Effort, Survey},
    params::choices,
    program::ProgramFault,
    proof::{self, Examined, NotProved},
    workers::OneThread,
};

use super::{cores::Cores, demands::Demands, hunt, share::Share, tolerance::Tolerance, work};

/// The checker's findings on a code, and what further rank checks add about its losses.
pub struct Checked<'a> {
    /// The checker's findings.
    pub examined: Examined<'a>,
    /// The losses of r nodes.
    mds: Survey<'a>,
    /// The losses that were asked about, if those are of another size.
    asked: Option<Survey<'a>>,
    pub(super) tolerance: Tolerance,
    pub(super) share: Option<Share>,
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

impl<'a> Checked<'a> {
    /// Runs the rank checks for the losses of r nodes, and for those that are demanded.
    pub fn new(code: &'a AnyCode, demands: Demands) -> Result<Self, Unchecked> {
        let (n, r) = (code.shape().n(), code.shape().r());
        let losses = demands.losses.unwrap_or(r);
        if !(1..=n).contains(&losses) {
            return Err(Unchecked::Losses(losses, n));
        }
        let effort = |size| match choices(n, size) {
            ..=MAX_LIFTED_PATTERNS if size == losses && demands.rank_all => {
                work::announce(code, size);
                Effort::Lifted
            }
            ..=MAX_PATTERNS if size == losses => Effort::Limited,
            _ => hunt::effort(code, size),
        };
        let examined = proof::examine(code, effort(r), &Cores::new("rank and repair checks"))?;
        if let Err(NotProved::Encoder(fault)) = examined.proved() {
            return Err(Unchecked::Encoder(*fault));
        }
        let mut mds = examined.survey().clone();
        let survey_asked = || {
            let known = Survey::by_counting(code, losses)
                .or_else(|| mds.implied(losses).filter(|_| mds.holds() == Some(true)))
                .or_else(|| Survey::by_structure(code, losses));
            known.map_or_else(|| by_rank(code, losses, effort(losses)), Ok)
        };
        let mut asked = (losses != r).then(survey_asked).transpose()?;

        if mds.holds().is_none() {
            mds.try_losses(Vec::from_iter(hunt::singular_pair(code)), &OneThread)?;
        }
        let share = Share::new(&mut mds);
        let smaller = asked.as_ref().filter(|_| losses < r);
        let (tolerance, proof) = Tolerance::new(&mds, smaller);
        // The search for the tolerance may settle what a survey that ended early has left open.
        for open in asked.iter_mut().chain([&mut mds]).filter(|survey| survey.holds().is_none()) {
            match proof.implied(open.losses()) {
                Some(settled) => *open = settled,
                None => {
                    let suspect = tolerance.failure_of(open.losses(), n);
                    open.try_losses(Vec::from_iter(suspect), &OneThread)?;
                }
            }
        }
        Ok(Checked { examined, mds, asked, tolerance, share })
    }

    /// The code.
    pub fn code(&self) -> &'a AnyCode {
        self.mds.code()
    }

    /// The losses that the verdict is about.
    pub fn survey(&self) -> &Survey<'a> {
        self.asked.as_ref().unwrap_or(&self.mds)
    }

    /// Whether every loss of r nodes decodes, if that is known.
    pub(super) fn is_mds(&self) -> Option<bool> {
        self.mds.holds()
    }

    /// What each node's repair reads. A code that lists nothing has plans only if it is MDS.
    pub(super) fn plans(&self) -> Option<Vec<&[Symbol]>> {
        match self.examined.repairs() {
            Some(repairs) => Some(repairs.iter().map(|repair| &repair.reads[..]).collect()),
            None => Some(self.code().repair_lists()?.iter().map(|list| &list[..]).collect()),
        }
    }
}

fn by_rank(code: &AnyCode, losses: usize, effort: Effort) -> Result<Survey<'_>, TooMuchWork> {
    if effort == Effort::Limited {
        work::admit(code, losses)?;
    }
    Survey::by_rank(code, losses, effort, &Cores::new("rank checks"))
}
