//! The search for a schedule with little repair traffic.
//!
//! Annealing alone finds the best known schedules while β is small. For a larger β it needs a
//! start with some structure, so smaller problems are solved first and their layouts combined.

mod anneal;
mod board;
mod layout;
mod moves;
mod node_set;
mod tidy;

use std::collections::BTreeMap;

use fastrand::Rng;
use hashtag_plus_spec::{params::Params, schedule::Schedule};
use itertools::Itertools;
use rayon::prelude::*;

use self::{
    anneal::{Cooling, anneal},
    board::{Board, Cost},
    layout::{Layout, Problem},
    tidy::tidy,
};

/// The best schedule found: within the slots' capacity if possible, then with the fewest reads,
/// then with the fewest contiguous ranges, then with the lowest worst node.
pub fn search(params: Params, seed: u64) -> Schedule {
    let problem = Problem::new(params);
    let layout = match problem.k {
        ..=64 => Search::<1>::new(seed).best(problem),
        _ => Search::<4>::new(seed).best(problem),
    };
    layout.schedule(params)
}

/// The digit schedule on each power of r in β. It takes no search, and its loss patterns are the
/// cheapest to check.
pub fn by_digits(params: Params) -> Schedule {
    Layout::by_digits(Problem::new(params)).schedule(params)
}

fn env(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

struct Search<const W: usize> {
    seed: u64,
    parts: BTreeMap<Problem, Layout>,
}

impl<const W: usize> Search<W> {
    fn new(seed: u64) -> Self {
        Search { seed, parts: BTreeMap::new() }
    }

    fn rng(&self, run: usize) -> Rng {
        Rng::with_seed(Rng::with_seed(self.seed).u64(..) ^ Rng::with_seed(!run as u64).u64(..))
    }

    fn best(&mut self, problem: Problem) -> Layout {
        let cheapest = self.cheapest(problem, effort(problem));
        let size = (problem.k * problem.beta) as u64;
        let moves = (200 * size).min(4_000_000 / size);
        let tidied = cheapest.into_par_iter().take(8).enumerate().map(|(run, layout)| {
            let (tidiness, layout) = tidy::<W>(layout, moves, &mut self.rng(run));
            ((Board::<W>::new(layout.clone()).cost(), tidiness, run), layout)
        });
        tidied.min_by_key(|tidied| tidied.0).expect("there is always a start").1
    }

    /// The distinct layouts of the least cost that `moves` moves find.
    fn cheapest(&mut self, problem: Problem, moves: u64) -> Vec<Layout> {
        let digits = Layout::by_digits(problem);
        if Board::<W>::new(digits.clone()).cost() == Cost::default() {
            return vec![digits];
        }
        let mut starts = vec![digits];
        starts.extend(self.combinations(problem));
        let size = (problem.k * problem.beta) as u64;
        let runs = (moves / (size * env("LEN", 2000.) as u64)).clamp(8, 64) as usize;
        let run = |run: usize| {
            let rng = &mut self.rng(run);
            let (start, heat) = match starts.get(run / 2).filter(|_| run % 2 == 0) {
                Some(start) => (start.clone(), env("WARM", 0.3)),
                None => (Layout::random(problem, rng), env("HEAT", 0.8)),
            };
            let cooling =
                Cooling { moves: moves / runs as u64, heat, penalty: env("PEN", 1.) as i32 };
            anneal::<W>(start, cooling, rng)
        };
        let ends: Vec<_> = (0..runs).into_par_iter().map(run).collect();
        if env("V", 0.) > 0. {
            eprintln!(
                "{problem:?} starts {:?} ends {}",
                starts.iter().map(|s| Board::<W>::new(s.clone()).cost().reads).collect_vec(),
                ends.iter().map(|e| e.0.reads + 10000 * e.0.overflow).format(" ")
            );
        }
        ends.into_iter().min_set_by_key(|end| end.0).into_iter().map(|end| end.1).collect()
    }

    /// Layouts put together from the best ones of smaller problems.
    fn combinations(&mut self, problem: Problem) -> Vec<Layout> {
        let Problem { k, r, beta, .. } = problem;
        let mut layouts = Vec::new();
        if beta.is_multiple_of(r * r) && k > r {
            layouts
                .push(self.part(Problem { k: k - r, beta: beta / r, ..problem }).with_new_digit());
        }
        if beta > r {
            let power = r.pow((beta - 1).ilog(r));
            for first in [power, (beta - 1) / r * r].into_iter().dedup() {
                if first == power || !problem.is_full() {
                    let rest = self.part(problem.with_beta(beta - first));
                    layouts.push(self.part(problem.with_beta(first)).followed_by(&rest));
                }
            }
        }
        if let Some(times) = (2..=beta / r).find(|times| beta.is_multiple_of(times * r)) {
            layouts.push(self.part(problem.with_beta(beta / times)).repeated(times));
        }
        layouts
    }

    fn part(&mut self, problem: Problem) -> Layout {
        if !self.parts.contains_key(&problem) {
            let layout = self.cheapest(problem, effort(problem) / 8).swap_remove(0);
            self.parts.insert(problem, layout);
        }
        self.parts[&problem].clone()
    }
}

/// The moves to spend on a problem.
fn effort(problem: Problem) -> u64 {
    let size = (problem.k * problem.beta) as u64;
    (1000 * size * size).min(env("MOVES", 6e6) as u64)
}
