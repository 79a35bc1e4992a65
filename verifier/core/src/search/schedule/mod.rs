//! The search for a schedule with little repair traffic.
//!
//! Annealing alone finds the best known schedules while β is small. For a larger β it needs a
//! start with some structure, so smaller problems are solved first and their drafts combined:
//! two side by side, one with each row repeated, or one with a new digit for r more nodes.

mod anneal;
mod board;
mod draft;
mod moves;
mod node_set;
mod parts;
#[cfg(test)]
mod tests;
mod tidy;

use std::collections::BTreeMap;

use fastrand::Rng;
use hashtag_plus_spec::{params::Params, schedule::Schedule};
use itertools::Itertools;
use rayon::prelude::*;

use self::{
    anneal::{Cooling, anneal},
    board::{Board, Cost},
    draft::{Draft, Problem},
    tidy::tidy,
};

/// The most work for a problem itself, and for all its parts. A unit is about half a microsecond.
const WORK: u64 = 24_000_000;
const WORK_FOR_PARTS: u64 = 6_000_000;
const WORK_TO_TIDY: u64 = 6_000_000;
const SKETCH_THRIFT: u64 = 32;
/// The random starts that have to reach the least cost for the search to end after one round.
const AGREEMENT: usize = 4;
/// The runs from the best drafts so far, in each round after the first.
const LATER_RUNS: [usize; 3] = [12, 8, 4];

/// The best schedule found: within the slots' capacity if possible, then with the fewest reads,
/// then with the fewest contiguous ranges, then with the lowest worst node.
///
/// It never costs more than [`sketch`] with the same seed.
pub fn search(params: Params, seed: u64) -> Schedule {
    let [full, sketch] = [1, SKETCH_THRIFT].map(|thrift| best(params, seed, thrift));
    if sketch.0 < full.0 { sketch.1 } else { full.1 }
}

/// The same search with a small part of the work, for looking at many parameters.
pub fn sketch(params: Params, seed: u64) -> Schedule {
    best(params, seed, SKETCH_THRIFT).1
}

fn best(params: Params, seed: u64, thrift: u64) -> (Cost, Schedule) {
    let problem = Problem::new(params);
    let (cost, draft) = match problem.k {
        ..=64 => Search::<1> { seed, thrift }.best(problem),
        _ => Search::<4> { seed, thrift }.best(problem),
    };
    (cost, draft.schedule(params))
}

/// The digit schedule on each power of r in β. It takes no search, and its loss patterns are the
/// cheapest to check.
pub fn by_digits(params: Params) -> Schedule {
    Draft::by_digits(Problem::new(params)).schedule(params)
}

/// A search among sets of up to 64·`W` nodes.
struct Search<const W: usize> {
    seed: u64,
    /// What all work is divided by.
    thrift: u64,
}

impl<const W: usize> Search<W> {
    /// Each run has its own numbers, so the threads cannot affect the result.
    fn rng(&self, round: usize, run: usize) -> Rng {
        let mix = |value: u64| Rng::with_seed(value).u64(..);
        Rng::with_seed(mix(mix(mix(self.seed) ^ round as u64) ^ run as u64))
    }

    fn best(&self, problem: Problem) -> (Cost, Draft) {
        let mut solved = BTreeMap::new();
        let drafts = Self::flawless(problem).unwrap_or_else(|| {
            let parts = parts::all(problem);
            let work = WORK_FOR_PARTS / parts.len().max(1) as u64;
            for part in parts {
                let drafts = Self::flawless(part);
                let mut drafts = drafts.unwrap_or_else(|| self.cheapest(part, &solved, work));
                solved.insert(part, drafts.swap_remove(0));
            }
            self.cheapest(problem, &solved, WORK)
        });
        self.tidiest(drafts)
    }

    /// The digit schedule, if it reads nothing that can be avoided.
    fn flawless(problem: Problem) -> Option<Vec<Draft>> {
        let digits = Draft::by_digits(problem);
        (Board::<W>::new(digits.clone()).cost() == Cost::default()).then(|| vec![digits])
    }

    /// The drafts of the least cost that is found.
    ///
    /// The first round anneals from random and from combined starts. Unless several random starts
    /// agree on the least cost, later rounds reheat the best drafts, in fewer and longer runs.
    fn cheapest(
        &self,
        problem: Problem,
        solved: &BTreeMap<Problem, Draft>,
        work: u64,
    ) -> Vec<Draft> {
        let mut starts = parts::combinations(problem, solved);
        starts.push(Draft::by_digits(problem));
        let moves =
            (work / self.thrift / problem.work_per_move()).min(3_000 * problem.size().pow(2));
        let moves_in_round = moves / (1 + LATER_RUNS.len() as u64);
        let random_runs = (moves_in_round / (2_000 * problem.size())).clamp(4, 16) as usize;
        let first_runs = random_runs + starts.len();
        let first = |run: usize| {
            let rng = &mut self.rng(0, run);
            let (start, heat) = match run.checked_sub(random_runs) {
                None => (Draft::random(problem, rng), 0.55),
                Some(start) => (starts[start].clone(), 0.35),
            };
            let moves = (moves_in_round / first_runs as u64).min(2_000 * problem.size());
            anneal::<W>(start, Cooling { moves, heat, penalty: 2 }, rng)
        };
        let mut ends: Vec<_> = (0..first_runs).into_par_iter().map(first).collect();
        let least = ends.iter().map(|end| end.0).min().unwrap_or_default();
        let agreeing = ends[..random_runs].iter().filter(|end| end.0 == least).count();
        let is_settled = least == Cost::default() || agreeing >= AGREEMENT;

        for (round, runs) in (1..).zip(LATER_RUNS).filter(|_| !is_settled) {
            // Of equals the latest come first, so that the search drifts on.
            ends.reverse();
            ends.sort_by_key(|end| end.0);
            let later = |run: usize| {
                let start = ends[run % (runs / 2).min(ends.len())].1.clone();
                let (heat, penalty) =
                    [(0.26, 2), (0.45, 3), (0.33, 4), (0.4, 1), (0.3, 2)][run % 5];
                let cooling = Cooling { moves: moves_in_round / runs as u64, heat, penalty };
                anneal::<W>(start, cooling, &mut self.rng(round, run))
            };
            let new: Vec<_> = (0..runs).into_par_iter().map(later).collect();
            ends.extend(new);
        }
        ends.into_iter().min_set_by_key(|end| end.0).into_iter().map(|end| end.1).dedup().collect()
    }

    fn tidiest(&self, drafts: Vec<Draft>) -> (Cost, Draft) {
        let problem = drafts[0].problem;
        let runs = (4096 / problem.beta.pow(2)).clamp(2, 16);
        let work = WORK_TO_TIDY / self.thrift / (problem.size() * problem.work_per_move());
        let moves = work.min(200 * problem.size());
        let tidied = (0..runs).into_par_iter().map(|run| {
            let start = drafts[run % drafts.len()].clone();
            let (tidiness, draft) =
                tidy::<W>(start, moves, &mut self.rng(1 + LATER_RUNS.len(), run));
            ((Board::<W>::new(draft.clone()).cost(), tidiness, run), draft)
        });
        let ((cost, ..), draft) = tidied.min_by_key(|end| end.0).expect("there are runs");
        (cost, draft)
    }
}
