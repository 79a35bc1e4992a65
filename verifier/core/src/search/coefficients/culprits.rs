//! Which extras cannot stay 1: a smallest set that meets every singular block.

use std::collections::BTreeMap;

use hashtag_plus_spec::field::Field;
use itertools::Itertools;
use z3::ast::Bool;

use super::solver::{Answer, Solver, Tally, all_but};

const RESOURCE_LIMIT: u32 = 2_000_000;

/// Z3's choice of few extras, at least one from each of the lists, in rising order.
///
/// It is asked for fewer and fewer, until it shows that it cannot or runs out of resources.
pub fn choose(singular: &[Vec<usize>], seed: u64, tally: &mut Tally) -> Option<Vec<usize>> {
    let solver = Solver::new(Field::Gf4, seed, RESOURCE_LIMIT);
    let suspects = singular.iter().flatten().copied().sorted().dedup().collect_vec();
    let stays = suspects.iter().map(|_| Bool::fresh_const("stays")).collect_vec();
    let mut lists_of = BTreeMap::<usize, Vec<usize>>::new();
    for (list, extras) in singular.iter().enumerate() {
        let changes = |extra: &usize| !&stays[suspects.partition_point(|other| other < extra)];
        solver.require(&Bool::or(&extras.iter().map(changes).collect_vec()));
        extras.iter().for_each(|&extra| lists_of.entry(extra).or_default().push(list));
    }
    let mut best = None;
    while let Answer::Proposal(stay) = solver.ask_which(&stays, tally) {
        let changed = suspects.iter().zip(stay).filter(|(_, stays)| !stays);
        let mut changed = changed.map(|(&extra, _)| extra).collect_vec();
        // A model need not be minimal.
        let mut hits = vec![0; singular.len()];
        changed.iter().flat_map(|extra| &lists_of[extra]).for_each(|&list| hits[list] += 1);
        changed.retain(|extra| {
            let is_needed = lists_of[extra].iter().any(|&list| hits[list] == 1);
            lists_of[extra].iter().for_each(|&list| hits[list] -= usize::from(!is_needed));
            is_needed
        });
        let Some(fewer) = best.insert(changed).len().checked_sub(1) else { break };
        solver.require(&all_but(fewer, &stays));
    }
    best
}
