//! All the losses of one size, from those that take the fewest data nodes to those that take most.

use alloc::vec::Vec;
use core::ops::Range;

use itertools::Itertools;

use super::{
    Patterns, RankCheck, cauchy_parities, estimated_work,
    pattern::{Survivors, advance, nth_subset},
    rank::Known,
    work_per_pattern,
};
use crate::{
    code::AnyCode,
    limits::{self, MAX_LIFTED_PATTERNS, MAX_PATTERNS, TooMuchWork},
    params::choices,
    workers::Workers,
};

/// Up to this many patterns, even a Cauchy code has each of them checked.
const FEW_PATTERNS: u64 = 10_000;
/// The multiplications that a hunt may take: some seconds of one core.
const HUNTING_WORK: u64 = 3_000_000_000;

/// What to do about a code that is past the limits on patterns and on work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Refuse it.
    Limited,
    /// Look for a singular pattern in its smallest minors.
    Hunt,
    /// Check every pattern all the same.
    Lifted,
}

/// The losses that a survey has decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Each one, by its rank.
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

/// Which losses of one size a code cannot decode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Survey {
    /// The number of nodes in each loss.
    pub losses: usize,
    /// The singular ones among those that were decided.
    pub singular: Patterns,
    /// Those that were decided.
    pub extent: Extent,
}

/// Admits the rank check of every loss of this size, and returns its estimated multiplications.
pub fn admit(code: &AnyCode, losses: usize) -> Result<u64, TooMuchWork> {
    let patterns = admit_patterns(code, losses, MAX_PATTERNS)?;
    let work = match losses == code.shape().r() {
        true => estimated_work(code)?,
        false => work_per_pattern(code, losses)?.saturating_mul(patterns),
    };
    limits::admit_work(work).map(|()| work)
}

fn admit_patterns(code: &AnyCode, losses: usize, limit: u64) -> Result<u64, TooMuchWork> {
    let n = code.shape().n();
    let patterns = choices(n, losses);
    (patterns <= limit).then_some(patterns).ok_or(TooMuchWork::Patterns { n, losses, limit })
}

impl Survey {
    /// The survey of a wide code with at least this many Cauchy parities, so that no loss is singular.
    pub fn by_structure(code: &AnyCode, losses: usize) -> Option<Self> {
        let applies =
            choices(code.shape().n(), losses) > FEW_PATTERNS && losses <= cauchy_parities(code);
        applies.then_some(Survey {
            losses,
            singular: Patterns::default(),
            extent: Extent::Structure,
        })
    }

    /// Checks the losses one by one. The result does not depend on the number of workers.
    ///
    /// A hunt ends soon after its first find, and any survey ends once it holds more singular
    /// patterns than [`MAX_PATTERNS`].
    pub fn by_rank(
        code: &AnyCode,
        losses: usize,
        effort: Effort,
        workers: &impl Workers,
    ) -> Result<Self, TooMuchWork> {
        let (shape, check) = (code.shape(), RankCheck::new(code));
        let (check, is_hunt) = match effort {
            Effort::Limited => admit(code, losses).map(|_| (check, false))?,
            Effort::Hunt => (check, admit(code, losses).is_err()),
            Effort::Lifted => {
                admit_patterns(code, losses, MAX_LIFTED_PATTERNS)?;
                (check.unmetered(), false)
            }
        };
        let most_singular = if is_hunt { 0 } else { MAX_PATTERNS as usize };
        let most_patterns = if is_hunt { MAX_PATTERNS } else { choices(shape.n(), losses) };
        workers.expect(most_patterns);

        let (mut singular, mut patterns, mut work_left) = (Vec::new(), 0, HUNTING_WORK);
        for e in losses.saturating_sub(shape.r())..=losses.min(shape.k()) {
            let level = Level { code, data: e, parities: shape.r() + e - losses };
            let (before, mut due) = (patterns, level.len().min(most_patterns - patterns));
            if is_hunt {
                let price = work_per_pattern(code, e).unwrap_or(u64::MAX);
                due = due.min(work_left / price);
                work_left -= due * price;
            }
            for batch in &level.jobs(due).chunks(level.jobs_at_once()) {
                if singular.len() > most_singular {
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
                let extent = Extent::Part { patterns, data_nodes: e.saturating_sub(1) };
                return Ok(Survey { losses, singular: Patterns::sorted(singular), extent });
            }
        }
        Ok(Survey { losses, singular: Patterns::sorted(singular), extent: Extent::Every })
    }

    /// Whether every loss has been decided.
    pub fn is_complete(&self) -> bool {
        !matches!(self.extent, Extent::Part { .. })
    }

    /// Whether every loss decodes, if that is known.
    pub fn holds(&self) -> Option<bool> {
        (self.is_complete() || !self.singular.is_empty()).then_some(self.singular.is_empty())
    }
}

/// The losses that take this many data nodes and leave this many parities. They are numbered by
/// their data nodes first.
struct Level<'a> {
    code: &'a AnyCode,
    data: usize,
    parities: usize,
}

impl Level<'_> {
    fn parity_sets(&self) -> u64 {
        choices(self.code.shape().r(), self.parities)
    }

    fn len(&self) -> u64 {
        choices(self.code.shape().k(), self.data).saturating_mul(self.parity_sets())
    }

    /// The first `count` losses, in runs. With θ, those of the same data nodes share their minors.
    fn jobs(&self, count: u64) -> impl Iterator<Item = Range<u64>> + use<> {
        let run = match (self.code.shape().alpha(), self.code.theta()) {
            (1, _) => 2048,
            (_, None) => self.parity_sets().min(64),
            (_, Some(_)) => self.parity_sets().min(1 << 20),
        };
        (0..count.div_ceil(run)).map(move |at| at * run..count.min((at + 1) * run))
    }

    fn jobs_at_once(&self) -> usize {
        if self.code.shape().alpha() == 1 { 64 } else { 256 }
    }

    fn singular(
        &self,
        check: &RankCheck<'_>,
        run: Range<u64>,
    ) -> Result<Vec<Survivors>, TooMuchWork> {
        let (k, r) = (self.code.shape().k(), self.code.shape().r());
        let mut data = nth_subset(k, self.data, run.start / self.parity_sets());
        let mut parities = nth_subset(r, self.parities, run.start % self.parity_sets());
        let (mut known, mut singular) = (Known::new(), Vec::new());
        for _ in run {
            if check.fails_with(&data, &parities, &mut known)? {
                let lost = (0..r).filter(|a| parities.binary_search(a).is_err()).map(|a| k + a);
                singular.push(Patterns::survivors(data.iter().copied().chain(lost)));
            }
            if !advance(r, &mut parities) {
                advance(k, &mut data);
                known.clear();
            }
        }
        Ok(singular)
    }
}
