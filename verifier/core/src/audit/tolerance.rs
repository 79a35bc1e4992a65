//! The most nodes that a code can lose, whichever they are.
//!
//! A loss that fails still fails with a further node. So the sizes that always decode lie below
//! those that can fail, and the search closes in on the border from whichever side is cheaper.

use hashtag_plus_spec::{
    code::AnyCode,
    limits::MAX_PATTERNS,
    mds::{self, Effort, Extent, LossPattern, Patterns, RankCheck, Survey},
    params::choices,
};
use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::cores::Cores;
use crate::progress;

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
    /// Starts from the survey of the losses of r nodes, and from one of smaller losses.
    pub(super) fn new(code: &AnyCode, mds: &Survey, smaller: Option<&Survey>) -> Self {
        let (n, k, r) = (code.shape().n(), code.shape().k(), code.shape().r());
        let surveys = || smaller.into_iter().chain([mds]);
        let mut nodes = surveys()
            .map(|survey| shown_by(survey, k))
            .fold(mds::cauchy_parities(code), usize::max);
        let failed = surveys().find(|survey| !survey.singular.is_empty());
        let mut failure = failed.and_then(|survey| survey.singular.iter().next());
        // Every failure of the size of `failure`, while they are all known.
        let mut all = failed.filter(|survey| survey.is_complete()).map(|x| x.singular.clone());
        let check = RankCheck::new(code);
        if all.is_none() {
            failure = failure.map(|loss| pared_down(&check, loss));
        }

        let fails_at = |failure: &Option<LossPattern>| {
            failure.as_ref().map_or(r + 1, |loss| loss.nodes().len())
        };
        let (mut patterns_left, mut work_left) = (MOST_PATTERNS, MOST_WORK);
        while nodes + 1 < fails_at(&failure) {
            let upwards = choices(n, nodes + 1);
            let downwards = all.as_ref().map_or(u64::MAX, |all| shorter(all).count() as u64);
            let (patterns, size) = (upwards, nodes + 1).min((downwards, fails_at(&failure) - 1));
            let work = mds::work_per_pattern(code, size).unwrap_or(u64::MAX);
            let work = work.saturating_mul(patterns);
            if patterns > patterns_left.min(MAX_PATTERNS) || work > work_left {
                break;
            }
            (patterns_left, work_left) = (patterns_left - patterns, work_left - work);
            let found = match &all {
                Some(all) if downwards < upwards => failures_among(&check, all),
                _ => every_failure(code, size),
            };
            let Some(found) = found else { break };
            if found.is_empty() {
                nodes = size;
            } else {
                failure = found.iter().next();
                all = Some(found);
            }
        }
        Tolerance { nodes, is_exact: nodes + 1 == fails_at(&failure), smallest_failure: failure }
    }

    /// A loss of this many of the n nodes that fails, if the smallest failure shows one.
    pub(super) fn failure_of(&self, losses: usize, n: usize) -> Option<LossPattern> {
        let lost = self.smallest_failure.as_ref()?.nodes();
        let others = (0..n).rev().filter(|node| !lost.contains(node));
        Some(others.take(losses.checked_sub(lost.len())?).chain(lost.iter().copied()).collect())
    }
}

/// The tolerance that a survey shows by itself. A loss of e nodes lies within one of its patterns
/// that takes at most e data nodes.
fn shown_by(survey: &Survey, k: usize) -> usize {
    let decided = match survey.extent {
        Extent::Part { data_nodes, .. } => data_nodes,
        Extent::Every | Extent::Structure => survey.losses,
    };
    let data_nodes = |loss: LossPattern| loss.nodes().partition_point(|&node| node < k);
    survey.singular.iter().map(|loss| data_nodes(loss).saturating_sub(1)).fold(decided, usize::min)
}

/// The loss without each node that it fails without.
fn pared_down(check: &RankCheck<'_>, loss: LossPattern) -> LossPattern {
    loss.nodes().iter().fold(loss.clone(), |loss, &node| {
        let rest = without(&loss, node);
        if check.fails(&rest) == Ok(true) { rest } else { loss }
    })
}

fn without(loss: &LossPattern, node: usize) -> LossPattern {
    loss.nodes().iter().copied().filter(|&other| other != node).collect()
}

/// Each loss of one node fewer that might fail, once. If it does, then it is among `all` together
/// with its first surviving node.
fn shorter(all: &Patterns) -> impl Iterator<Item = LossPattern> {
    all.iter().flat_map(|loss| {
        let leading = loss.nodes().iter().zip(0..).take_while(|&(&node, at)| node == at).count();
        (0..leading).map(move |node| without(&loss, node))
    })
}

fn failures_among(check: &RankCheck<'_>, all: &Patterns) -> Option<Patterns> {
    const BATCH: usize = 1 << 14;
    let _stage = progress::stage("finding the tolerance", 0);
    let failure = |loss| check.fails(&loss).map(|fails| fails.then_some(loss)).transpose();
    let batches = shorter(all).chunks(BATCH);
    let of_batch = |batch: Vec<_>| batch.into_par_iter().filter_map(failure).collect::<Vec<_>>();
    batches.into_iter().map(Vec::from_iter).flat_map(of_batch).collect::<Result<_, _>>().ok()
}

/// The failures of this size, or the first millions of them.
fn every_failure(code: &AnyCode, size: usize) -> Option<Patterns> {
    let cores = Cores::new("finding the tolerance");
    Some(Survey::by_rank(code, size, Effort::Lifted, &cores).ok()?.singular)
}
