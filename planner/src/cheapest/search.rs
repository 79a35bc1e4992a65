//! The search for a cheap set of checks: a greedy start, and then annealing by exchanges.
//!
//! Every state is a basis, so it determines the wanted symbols, and no move needs a rank test.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use hashtag_plus_spec::code::{Code, Symbol};
use itertools::Itertools;

use super::{
    Problem,
    checks::Check,
    ledger::{Ledger, place},
    tableau::{Row, Tableau},
};
use crate::{
    Unanswered,
    question::{Effort, Price, Question},
};

/// The most work of one search, in table entries visited.
const MAX_WORK: usize = 100_000_000;
/// The same for its greedy start, where no other plan is known. This takes some seconds.
const MAX_NEEDED_WORK: usize = 2_000_000_000;
/// A small code is exhausted early, so there is no more work than this for each two checks.
const WORK_PER_PAIR: usize = 250;
/// Annealing also accepts a move that costs more. Its chance halves for each rise of this size, in
/// 64ths of a sub-chunk's cost. The size falls from the first number to the second.
const HEAT: [u64; 2] = [76, 12];

/// What the searches for one question have in common.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub(super) code: &'a Code,
    pub(super) question: &'a Question,
    pub(super) effort: Effort,
    /// Whether no other plan is known.
    pub(super) must: bool,
    /// How many searches share the limits on work.
    pub(super) problems: usize,
}

impl Terms<'_> {
    /// The work after which annealing ends.
    fn budget(self, problem: &Problem<'_>) -> usize {
        let (base, per_symbol) = match self.effort {
            Effort::Quick => (10_000, 5_000),
            Effort::Thorough => (1_100_000, 20_000),
        };
        let budget = problem.wanted.len().saturating_mul(per_symbol).saturating_add(base);
        let exhausted = problem.checks.len().saturating_pow(2).saturating_mul(WORK_PER_PAIR);
        budget.min(exhausted).min(MAX_WORK / self.problems)
    }
}

/// The cheapest checks found that determine a problem's wanted symbols.
pub(super) fn search<'a>(
    terms: Terms<'_>,
    problem: &Problem<'a>,
) -> Result<Vec<&'a Check>, Unanswered> {
    let Terms { code, question, .. } = terms;
    let mut columns: BTreeMap<Symbol, usize> = problem.wanted.iter().copied().zip(0..).collect();
    let mut column = |x: Symbol| {
        let next = columns.len();
        *columns.entry(x).or_insert(next)
    };
    let row = |check: &&Check| check.unknown.iter().map(|&(x, c)| (column(x), c)).collect();
    let rows: Vec<Row> = problem.checks.iter().map(row).collect();
    let wanted = (0..problem.wanted.len()).collect_vec();
    let mut state = State {
        tableau: Tableau::new(code.field(), columns.len(), &rows, &wanted),
        ledger: Ledger::new(code.shape(), question),
    };
    let costs = question.costs().sorted_unstable().collect_vec();
    let mut search = Search {
        reads: problem.checks.iter().map(|check| &check.fetches[..]).collect(),
        unit: costs.get(costs.len() / 2).map_or(1, |&cost| cost.max(1).into()),
        work: 0,
        random: Random(1),
        best: None,
    };

    let paid = repair_rows(code, &problem.wanted).map(|x| place(code.shape().alpha(), x));
    let most_work = if terms.must { MAX_NEEDED_WORK } else { MAX_WORK } / terms.problems;
    search.greedy(&mut state, &paid.collect_vec(), most_work)?;
    let beyond_reach = wanted.iter().filter(|&&at| !state.tableau.gives(at));
    let beyond_reach = beyond_reach.map(|&at| problem.wanted[at]).collect_vec();
    if !beyond_reach.is_empty() {
        return Err(Unanswered::BeyondReach(beyond_reach));
    }
    search.anneal(state, terms.budget(problem));
    Ok(search.best.into_iter().flat_map(|best| best.1).map(|at| problem.checks[at]).collect())
}

/// The data symbols in the rows and instances that the paper's repairs of the wanted nodes read.
fn repair_rows(code: &Code, wanted: &[Symbol]) -> impl Iterator<Item = Symbol> {
    let (k, beta) = (code.shape().k(), code.beta());
    let mut is_wanted = vec![false; code.shape().n()];
    wanted.iter().for_each(|x| is_wanted[x.node] = true);
    let carries = |row: usize| {
        let mut terms = code.equations().iter().flat_map(|rows| &rows[row]);
        terms.any(|term| term.row != row && is_wanted[term.node])
    };
    let is_repair_row = (0..beta).map(carries).collect_vec();
    let data = (0..k).flat_map(|node| code.symbols(node));
    data.filter(move |x| is_repair_row[x.sub_chunk % beta] || is_wanted[k + x.sub_chunk / beta])
}

struct State {
    tableau: Tableau,
    /// Of the checks that are in use.
    ledger: Ledger,
}

struct Search<'a> {
    /// For each check, the places of the symbols that it needs fetched.
    reads: Vec<&'a [usize]>,
    /// What a typical symbol costs.
    unit: u64,
    work: usize,
    random: Random,
    /// The checks are sorted.
    best: Option<(Price, Vec<usize>)>,
}

impl Search<'_> {
    fn note(&mut self, state: &State) {
        let price = state.ledger.price();
        if self.best.as_ref().is_none_or(|best| price < best.0) {
            self.best = Some((price, state.tableau.used().flatten().sorted().collect()));
        }
    }

    /// Brings in the check that adds least to the cost, until the wanted symbols are determined
    /// or no check adds anything.
    /// The symbols at the places `paid` count as read already.
    fn greedy(
        &mut self,
        state: &mut State,
        paid: &[usize],
        most_work: usize,
    ) -> Result<(), Unanswered> {
        let (tableau, mut ledger) = (&mut state.tableau, state.ledger.clone());
        ledger.add(paid);
        let mut open = (0..self.reads.len()).collect_vec();
        while tableau.used().any(|member| member.is_none()) {
            open.retain(|&check| tableau.support(check).any(|at| tableau.member(at).is_none()));
            let costs =
                open.iter().map(|&check| ledger.extra_cost(self.reads[check])).collect_vec();
            let Some(&least) = costs.iter().min() else { break };
            self.work += open.iter().map(|&check| self.reads[check].len()).sum::<usize>();
            // A check that opens a row makes others cheaper. Those that do not can come together.
            let count = if least > self.unit { 1 } else { usize::MAX };
            for check in
                costs.iter().positions(|&cost| cost == least).take(count).map(|at| open[at])
            {
                let unknown = tableau.support(check).filter(|&at| tableau.member(at).is_none());
                let Some(column) = unknown.max_by_key(|&at| tableau.is_used(at)) else { continue };
                ledger.add(self.reads[check]);
                self.work += tableau.exchange(check, column);
                if self.work > most_work {
                    return Err(Unanswered::TooLarge);
                }
            }
        }
        state.tableau.used().flatten().for_each(|check| state.ledger.add(self.reads[check]));
        self.note(state);
        Ok(())
    }

    /// Tries random exchanges until the work reaches `budget`, and is ever less willing to pay more.
    fn anneal(&mut self, mut state: State, budget: usize) {
        let (mut support, mut coming, mut going) = (Vec::new(), Vec::new(), Vec::new());
        let span = budget.saturating_sub(self.work) as u64;
        while self.work < budget {
            let State { tableau, ledger } = &mut state;
            let check = self.random.below(self.reads.len());
            support.clear();
            support.extend(tableau.support(check));
            self.work += 8 + support.len();
            let Some(&column) = support.get(self.random.below(support.len())) else { continue };
            if tableau.member(column) == Some(check) {
                continue;
            }
            if !tableau.is_used(column) {
                // This changes no plan, but it opens other moves.
                if self.random.below(4) == 0 {
                    self.work += tableau.exchange(check, column);
                }
                continue;
            }
            let is_unused = |at: &&usize| !tableau.is_used(**at);
            if support.iter().filter(is_unused).any(|&at| tableau.member(at).is_none()) {
                continue;
            }
            coming.clear();
            coming.extend(support.iter().filter(is_unused).filter_map(|&at| tableau.member(at)));
            coming.push(check);
            going.clear();
            let leaves = |at: &&usize| **at == column || tableau.cancels(check, column, **at);
            going.extend(support.iter().filter(leaves).filter_map(|&at| tableau.member(at)));

            let heat =
                HEAT[1] + (HEAT[0] - HEAT[1]) * budget.saturating_sub(self.work) as u64 / span;
            let allowance = heat * self.random.halvings() * self.unit / 16;
            let before = ledger.energy(self.unit);
            coming.iter().for_each(|&check| ledger.add(self.reads[check]));
            going.iter().for_each(|&check| ledger.remove(self.reads[check]));
            self.work += 2 * coming
                .iter()
                .chain(&going)
                .map(|&check| self.reads[check].len())
                .sum::<usize>();
            if ledger.energy(self.unit) <= before + allowance {
                self.work += tableau.exchange(check, column);
                self.note(&state);
            } else {
                going.iter().for_each(|&check| ledger.add(self.reads[check]));
                coming.iter().for_each(|&check| ledger.remove(self.reads[check]));
            }
        }
    }
}

/// Knuth's linear congruential generator. Plans must not vary with a platform or a crate's version.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 32) as u32
    }

    fn below(&mut self, end: usize) -> usize {
        ((u64::from(self.next()) * end as u64) >> 32) as usize
    }

    /// About −16·log₂ of a uniform number between 0 and 1.
    fn halvings(&mut self) -> u64 {
        16 * u64::from(self.next().leading_zeros()) + self.below(16) as u64
    }
}
