//! What is known of all the losses of one size. Only the checks in this file can say it.

use alloc::vec::Vec;

use itertools::Itertools;

use super::{LossPattern, Patterns, RankCheck, cauchy_parities, level::Level};
use crate::{
    code::AnyCode,
    limits::{self, MAX_LIFTED_PATTERNS, MAX_PATTERNS, TooMuchWork},
    params::choices,
    workers::Workers,
};

/// Up to this many patterns, even a Cauchy code has each of them checked.
const FEW_PATTERNS: u64 = 10_000;

/// How many of the losses get a rank check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// All, unless the code is past the limits on patterns and on work.
    Limited,
    /// All, past those limits.
    Lifted,
    /// At most this many, and few more once one is singular.
    First(u64),
}

/// The losses that a survey has decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Each one, by rank checks.
    Every,
    /// All at once, as the code has that many [Cauchy parities](cauchy_parities).
    Structure,
    /// Only some.
    Part {
        /// How many.
        patterns: u64,
        /// Among them is every loss that takes at most this many data nodes.
        data_nodes: usize,
    },
}

/// Which losses of one size a code cannot decode. No caller can widen what a survey covers:
///
/// ```compile_fail,E0616
/// use hashtag_plus_spec::mds::{Extent, Survey};
///
/// fn claim_all(survey: &mut Survey<'_>) {
///     survey.extent = Extent::Every;
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Survey<'a> {
    code: &'a AnyCode,
    losses: usize,
    singular: Patterns,
    extent: Extent,
}

impl<'a> Survey<'a> {
    /// The survey of a wide code with at least this many Cauchy parities, so that no loss is singular.
    pub fn by_structure(code: &'a AnyCode, losses: usize) -> Option<Self> {
        let applies =
            choices(code.shape().n(), losses) > FEW_PATTERNS && losses <= cauchy_parities(code);
        let singular = Patterns::default();
        applies.then_some(Survey { code, losses, singular, extent: Extent::Structure })
    }

    /// The survey of losses that leave fewer than k nodes, so that one stands for all.
    pub fn by_counting(code: &'a AnyCode, losses: usize) -> Option<Self> {
        (code.shape().r() < losses && losses <= code.shape().n()).then(|| {
            let singular = Patterns::from_iter([LossPattern::from_iter(0..losses)]);
            Survey { code, losses, singular, extent: Extent::Part { patterns: 1, data_nodes: 0 } }
        })
    }

    /// Checks the losses one by one, from those that take the fewest data nodes to those that take
    /// the most. The result does not depend on the number of workers.
    ///
    /// It ends early once it holds more singular patterns than [`MAX_PATTERNS`].
    pub fn by_rank(
        code: &'a AnyCode,
        losses: usize,
        effort: Effort,
        workers: &impl Workers,
    ) -> Result<Self, TooMuchWork> {
        let (shape, check) = (code.shape(), RankCheck::new(code));
        let all = |limit| limits::admit_patterns(shape.n(), losses, limit);
        let (check, most_patterns, most_singular) = match effort {
            Effort::Limited => (check, all(MAX_PATTERNS)?, MAX_PATTERNS),
            Effort::Lifted => (check.unmetered(), all(MAX_LIFTED_PATTERNS)?, MAX_PATTERNS),
            Effort::First(patterns) => (check, patterns, 0),
        };
        workers.expect(most_patterns);

        let (mut singular, mut patterns, mut extent) = (Vec::new(), 0, Extent::Every);
        for e in losses.saturating_sub(shape.r())..=losses.min(shape.k()) {
            let level = Level { code, data: e, parities: shape.r() + e - losses };
            let (before, due) = (patterns, level.len().min(most_patterns - patterns));
            for batch in &level.jobs(due).chunks(level.jobs_at_once()) {
                if singular.len() as u64 > most_singular {
                    break;
                }
                let batch = batch.collect_vec();
                for found in workers.map(&batch, |job| level.singular(&check, job.clone())) {
                    singular.extend(found?);
                }
                let decided = batch.iter().map(|job| job.end - job.start).sum();
                workers.decided(decided);
                patterns += decided;
            }
            if patterns - before < level.len() {
                extent = Extent::Part { patterns, data_nodes: e.saturating_sub(1) };
                break;
            }
        }
        Ok(Survey { code, losses, singular: Patterns::sorted(singular), extent })
    }

    /// From a complete survey, that of the losses of one node fewer. A loss that fails still fails
    /// with a further node, so only the [shorter](Patterns::shorter) ones need a rank check.
    pub fn one_fewer(&self, workers: &impl Workers) -> Option<Self> {
        const BATCH: usize = 1 << 14;
        let losses = self.losses.checked_sub(1).filter(|_| self.is_complete())?;
        let check = RankCheck::new(self.code);
        let batches = self.singular.shorter().chunks(BATCH);
        let found = batches.into_iter().map(|batch| failures(&check, batch.collect(), workers));
        let singular = found.flatten_ok().collect::<Result<_, _>>().ok()?;
        Some(Survey { losses, singular, ..*self })
    }

    /// The survey of smaller losses, if this one [shows](Survey::tolerance) that they all decode.
    pub fn implied(&self, losses: usize) -> Option<Self> {
        let extent = if self.is_complete() { self.extent } else { Extent::Every };
        let singular = Patterns::default();
        (losses <= self.tolerance()).then_some(Survey { losses, singular, extent, ..*self })
    }

    /// Counts how many of the suspects are losses of its size that fail. A survey without a
    /// verdict keeps those, and so is refuted.
    pub fn try_losses(
        &mut self,
        mut suspects: Vec<LossPattern>,
        workers: &impl Workers,
    ) -> Result<usize, TooMuchWork> {
        suspects.retain(|loss| loss.nodes().len() == self.losses);
        let found = failures(&RankCheck::new(self.code), suspects, workers)?;
        let count = found.len();
        if self.holds().is_none() {
            self.singular = found.into_iter().collect();
        }
        Ok(count)
    }

    /// The code.
    pub fn code(&self) -> &'a AnyCode {
        self.code
    }

    /// The number of nodes in each loss.
    pub fn losses(&self) -> usize {
        self.losses
    }

    /// The singular losses among those that were decided.
    pub fn singular(&self) -> &Patterns {
        &self.singular
    }

    /// The losses that were decided.
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// Whether every loss has been decided.
    pub fn is_complete(&self) -> bool {
        !matches!(self.extent, Extent::Part { .. })
    }

    /// Whether every loss decodes, if that is known.
    pub fn holds(&self) -> Option<bool> {
        (self.is_complete() || !self.singular.is_empty()).then_some(self.singular.is_empty())
    }

    /// It shows that every loss of this many nodes decodes. With more parities lost, a loss of e
    /// nodes becomes one of its own that takes at most e data nodes.
    pub fn tolerance(&self) -> usize {
        let (k, r) = (self.code.shape().k(), self.code.shape().r());
        let decided = match self.extent {
            _ if self.losses > r => 0,
            Extent::Part { data_nodes, .. } => data_nodes,
            Extent::Every | Extent::Structure => self.losses,
        };
        let data_nodes = |loss: LossPattern| loss.nodes().partition_point(|&node| node < k);
        self.singular
            .iter()
            .map(|loss| data_nodes(loss).saturating_sub(1))
            .fold(decided, usize::min)
    }
}

fn failures(
    check: &RankCheck<'_>,
    losses: Vec<LossPattern>,
    workers: &impl Workers,
) -> Result<Vec<LossPattern>, TooMuchWork> {
    let answers = workers.map(&losses, |loss| check.fails(loss));
    let failure = |(fails, loss): (Result<bool, _>, _)| fails.map(|it| it.then_some(loss));
    answers.into_iter().zip(losses).map(failure).flatten_ok().collect()
}
