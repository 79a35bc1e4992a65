//! The chooser that minimises bytes, and that decides what can be had at all.
//!
//! A plan is a set of checks that determines the wanted sub-chunks, and it costs the available ones
//! that it mentions. Several losses, bad sectors, a slow node and a read of part of a node differ
//! only in their question.

mod checks;
mod ledger;
mod search;
mod tableau;

use alloc::{collections::BTreeMap, vec, vec::Vec};

use hashtag_plus_spec::{
    code::{Code, Symbol},
    limits::MAX_MATRIX_ENTRIES,
};
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use self::checks::{Check, checks};
use crate::{
    Unanswered,
    pairs::Choice,
    question::{Effort, Question, Role},
};

/// Some wanted sub-chunks, and every check that can bear on them.
#[derive(Default)]
struct Problem<'a> {
    wanted: Vec<Symbol>,
    checks: Vec<&'a Check>,
}

impl Problem<'_> {
    /// Whether its tableau is within the limit of a dense matrix.
    fn fits(&self) -> bool {
        let unknowns = self.checks.iter().flat_map(|check| &check.unknown).map(|term| term.0);
        let unknowns = unknowns.chain(self.wanted.iter().copied());
        let fits = |columns: usize| {
            (self.checks.len() + self.wanted.len()) as u64 * columns as u64 <= MAX_MATRIX_ENTRIES
        };
        fits(unknowns.clone().count()) || fits(unknowns.sorted_unstable().dedup().count())
    }
}

/// The cheapest checks found. If it `must` give an answer, it works for longer before it gives up.
pub(crate) fn choose(
    code: &Code,
    question: &Question,
    effort: Effort,
    must: bool,
) -> Result<Choice, Unanswered> {
    let checks = checks(code, question, effort).ok_or(Unanswered::Unsound)?;
    let wanted = question.symbols(Role::Wanted).collect();
    let problems = problems(code, Problem { wanted, checks: checks.iter().collect() }, effort);
    if !problems.iter().all(Problem::fits) {
        return Err(Unanswered::TooLarge);
    }
    let (mut choice, mut beyond_reach) = (Choice::default(), Vec::new());
    let terms = search::Terms { code, question, effort, must, problems: problems.len() };
    for problem in &problems {
        match search::search(terms, problem) {
            Ok(found) => found.iter().for_each(|check| check.add_to(code, question, &mut choice)),
            Err(Unanswered::BeyondReach(symbols)) => beyond_reach.extend(symbols),
            Err(other) => return Err(other),
        }
    }
    beyond_reach.sort_unstable();
    if beyond_reach.is_empty() { Ok(choice) } else { Err(Unanswered::BeyondReach(beyond_reach)) }
}

/// Unknowns that share a check are linked, and only those linked to a wanted one matter. Each set of
/// them is closed, so it can be searched alone. Together they are cheaper, since they share reads.
fn problems<'a>(code: &Code, all: Problem<'a>, effort: Effort) -> Vec<Problem<'a>> {
    if effort == Effort::Thorough && all.fits() {
        return vec![all];
    }
    let index = |x: Symbol| x.node * code.shape().alpha() + x.sub_chunk;
    let mut links = UnionFind::new(code.shape().n() * code.shape().alpha());
    for pair in all.checks.iter().flat_map(|check| check.unknown.windows(2)) {
        links.union(index(pair[0].0), index(pair[1].0));
    }
    let (mut parts, mut together) = (BTreeMap::<usize, Problem<'_>>::new(), Problem::default());
    all.wanted
        .iter()
        .for_each(|&x| parts.entry(links.find_mut(index(x))).or_default().wanted.push(x));
    for check in all.checks {
        let part = check.unknown.first().and_then(|x| parts.get_mut(&links.find_mut(index(x.0))));
        together.checks.extend(part.is_some().then_some(check));
        part.into_iter().for_each(|part| part.checks.push(check));
    }
    together.wanted = all.wanted;
    if together.fits() { vec![together] } else { parts.into_values().collect() }
}
