//! The most nodes that a code can lose, whichever they are.
//!
//! A loss that fails still fails with a further node. So the sizes that always decode lie below
//! those that can fail, and the search closes in on the border from whichever side is cheaper.

use std::borrow::Cow;

use hashtag_plus_spec::{
    limits::MAX_PATTERNS,
    mds::{self, Effort, LossPattern, RankCheck, Survey},
    params::choices,
};
use serde::Serialize;

use super::{cores::Cores, work};

/// The loss patterns that the search may check, and the multiplications that they may take.
const MOST_PATTERNS: u64 = 2 * MAX_PATTERNS;
const MOST_WORK: u64 = 10_000_000_000;

/// What is proved about a code's tolerance.
#[derive(Clone, Debug, Serialize)]
pub struct Tolerance {
    /// Every loss of this many nodes decodes.
    #[serde(rename = "tolerance")]
    pub nodes: usize,
    /// Whether some loss of one more is known to fail.
    #[serde(rename = "tolerance_is_exact")]
    pub is_exact: bool,
    /// The smallest loss that was found to fail, of up to r nodes.
    pub smallest_failure: Option<LossPattern>,
}

impl Tolerance {
    /// Starts from the survey of the losses of r nodes, and from one of smaller losses. With the
    /// tolerance comes the survey that shows the most of it.
    pub(super) fn new<'a>(mds: &Survey<'a>, smaller: Option<&Survey<'a>>) -> (Self, Survey<'a>) {
        let code = mds.code();
        let (n, r) = (code.shape().n(), code.shape().r());
        let best = smaller.filter(|it| it.tolerance() > mds.tolerance()).unwrap_or(mds);
        let mut proof = best.implied(best.tolerance()).expect("a survey shows its own tolerance");
        let mut nodes = proof.losses().max(mds::cauchy_parities(code));
        let failed = smaller.into_iter().chain([mds]).find(|it| it.holds() == Some(false));
        let mut failure = failed.and_then(|survey| survey.singular().iter().next());
        // Every failure of the size of `failure`, while they are all known.
        let mut all = failed.filter(|survey| survey.is_complete()).map(Cow::Borrowed);
        if all.is_none() {
            failure = failure.map(|loss| pared_down(&RankCheck::new(code), loss));
        }

        let fails_at = |failure: &Option<LossPattern>| {
            failure.as_ref().map_or(r + 1, |loss| loss.nodes().len())
        };
        let (mut patterns_left, mut work_left) = (MOST_PATTERNS, MOST_WORK);
        while nodes + 1 < fails_at(&failure) {
            let upwards = choices(n, nodes + 1);
            let downwards =
                all.as_ref().map_or(u64::MAX, |all| all.singular().shorter().count() as u64);
            let (patterns, size) = (upwards, nodes + 1).min((downwards, fails_at(&failure) - 1));
            let work = work::per_pattern(code, size).unwrap_or(u64::MAX).saturating_mul(patterns);
            if patterns > patterns_left.min(MAX_PATTERNS) || work > work_left {
                break;
            }
            (patterns_left, work_left) = (patterns_left - patterns, work_left - work);
            let cores = &Cores::new("finding the tolerance");
            let found = match &all {
                Some(all) if downwards < upwards => all.one_fewer(cores),
                _ => Survey::by_rank(code, size, Effort::Lifted, cores).ok(),
            };
            let Some(found) = found else { break };
            if found.holds() == Some(true) {
                (nodes, proof) = (found.losses(), found);
            } else {
                failure = found.singular().iter().next();
                all = Some(Cow::Owned(found));
            }
        }
        let is_exact = nodes + 1 == fails_at(&failure);
        (Tolerance { nodes, is_exact, smallest_failure: failure }, proof)
    }

    /// A loss of this many of the n nodes that fails, if the smallest failure shows one.
    pub(super) fn failure_of(&self, losses: usize, n: usize) -> Option<LossPattern> {
        let lost = self.smallest_failure.as_ref()?.nodes();
        let others = (0..n).rev().filter(|node| !lost.contains(node));
        Some(others.take(losses.checked_sub(lost.len())?).chain(lost.iter().copied()).collect())
    }
}

/// The loss without each node that it fails without.
fn pared_down(check: &RankCheck<'_>, loss: LossPattern) -> LossPattern {
    loss.nodes().iter().fold(loss.clone(), |loss, &node| {
        let rest = loss.without(node);
        if check.fails(&rest) == Ok(true) { rest } else { loss }
    })
}
