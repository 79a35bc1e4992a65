//! The search for a cheap set of checks: a greedy start, and then annealing by exchanges.
//!
//! Every state is a basis, so it determines the wanted symbols, and no move needs a rank test.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use itertools::Itertools;

use super::{
    Price, Request,
    checks::{Check, checks},
    ledger::{Ledger, place},
    tableau::{Row, Tableau},
};
use hashtag_plus_spec::{
    code::{Code, Symbol},
    limits::MAX_MATRIX_ENTRIES,
};

/// The most work of one search, in table entries visited.
const MAX_WORK: usize = 100_000_000;
/// The work of a search is this much, and some more for each wanted symbol.
const BASE_WORK: usize = 1_100_000;
const WORK_PER_SYMBOL: usize = 20_000;
/// A small code is exhausted long before that, so there is no more than this for each two checks.
const WORK_PER_PAIR: usize = 250;
/// The chance that a rise in energy is accepted halves with each so many 64ths of a symbol's cost:
/// at the start, and at the end.
const HEAT: [u64; 2] = [76, 12];

/// The cheapest checks found that determine the wanted symbols, and read at most k shards' worth.
///
/// `None` if there are none, or if the code is too large to search.
pub(super) fn search(code: &Code, request: Request<'_>) -> Option<(Price, Vec<Check>)> {
    let shape = code.shape();
    let is_available = |x: Symbol| request.costs[x.node].is_some();
    let checks = checks(code, is_available, |x| request.wanted.binary_search(&x).is_ok())?;
    let mut columns: BTreeMap<Symbol, usize> = request.wanted.iter().copied().zip(0..).collect();
    let (mut rows, mut reads) = (Vec::<Row>::new(), Vec::new());
    for check in &checks {
        let (known, unknown): (Vec<_>, Vec<_>) =
            check.sum.terms().iter().partition(|term| is_available(term.0));
        let mut column = |x: Symbol| {
            let next = columns.len();
            *columns.entry(x).or_insert(next)
        };
        rows.push(unknown.into_iter().map(|(x, c)| (column(x), c)).collect());
        reads.push(known.into_iter().map(|(x, _)| place(shape.alpha(), x)).collect_vec());
    }
    let entries = (rows.len() + request.wanted.len()) as u64 * columns.len() as u64;
    if entries > MAX_MATRIX_ENTRIES {
        return None;
    }
    let wanted = (0..request.wanted.len()).collect_vec();
    let blank = State {
        tableau: Tableau::new(code.field(), columns.len(), &rows, &wanted),
        ledger: Ledger::new(shape.alpha(), request.costs),
    };
    let costs = request.costs.iter().flatten().map(|&cost| u64::from(cost)).sorted().collect_vec();
    let mut search = Search {
        reads: &reads,
        most_symbols: shape.k() * shape.alpha(),
        unit: (*costs.get(costs.len() / 2)?).max(1),
        work: 0,
        random: Random(1),
        best: None,
    };

    let paid = repair_rows(code, request).map(|x| place(shape.alpha(), x)).collect_vec();
    let state = search.greedy(blank, &paid)?;
    let budget = WORK_PER_SYMBOL.saturating_mul(wanted.len()).saturating_add(BASE_WORK);
    let budget =
        budget.min(rows.len().saturating_pow(2).saturating_mul(WORK_PER_PAIR)).min(MAX_WORK);
    search.anneal(state, budget);
    let (price, chosen) = search.best?;
    let chosen =
        checks.into_iter().enumerate().filter(|check| chosen.binary_search(&check.0).is_ok());
    Some((price, chosen.map(|check| check.1).collect()))
}

/// The data symbols in the rows and instances that the paper's repairs of the wanted nodes read.
fn repair_rows(code: &Code, request: Request<'_>) -> impl Iterator<Item = Symbol> {
    let (k, beta) = (code.shape().k(), code.beta());
    let mut is_wanted = vec![false; code.shape().n()];
    request.wanted.iter().for_each(|x| is_wanted[x.node] = true);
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
    /// For each check, the places of the available symbols that it mentions.
    reads: &'a [Vec<usize>],
    most_symbols: usize,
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
        if price.symbols <= self.most_symbols
            && self.best.as_ref().is_none_or(|best| price < best.0)
        {
            self.best = Some((price, state.tableau.used().flatten().sorted().collect()));
        }
    }

    /// Brings in the check that adds least to the cost, until the wanted symbols are determined.
    /// The symbols at the places `paid` count as read already.
    fn greedy(&mut self, mut state: State, paid: &[usize]) -> Option<State> {
        let (tableau, mut ledger) = (&mut state.tableau, state.ledger.clone());
        ledger.add(paid);
        let mut open = (0..self.reads.len()).collect_vec();
        while tableau.used().any(|member| member.is_none()) {
            open.retain(|&check| tableau.support(check).any(|at| tableau.member(at).is_none()));
            let costs =
                open.iter().map(|&check| ledger.extra_cost(&self.reads[check])).collect_vec();
            let least = *costs.iter().min()?;
            self.work += open.iter().map(|&check| self.reads[check].len()).sum::<usize>();
            // A check that opens a row makes others cheaper. Those that do not can come together.
            let count = if least > self.unit { 1 } else { usize::MAX };
            for check in
                costs.iter().positions(|&cost| cost == least).take(count).map(|at| open[at])
            {
                let unknown = tableau.support(check).filter(|&at| tableau.member(at).is_none());
                let Some(column) = unknown.max_by_key(|&at| tableau.is_used(at)) else { continue };
                ledger.add(&self.reads[check]);
                self.work += tableau.exchange(check, column);
                if self.work > MAX_WORK {
                    return None;
                }
            }
        }
        state.tableau.used().flatten().for_each(|check| state.ledger.add(&self.reads[check]));
        self.note(&state);
        Some(state)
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
            coming.iter().for_each(|&check| ledger.add(&self.reads[check]));
            going.iter().for_each(|&check| ledger.remove(&self.reads[check]));
            self.work += 2 * coming
                .iter()
                .chain(&going)
                .map(|&check| self.reads[check].len())
                .sum::<usize>();
            if ledger.energy(self.unit) <= before + allowance {
                self.work += tableau.exchange(check, column);
                self.note(&state);
            } else {
                going.iter().for_each(|&check| ledger.add(&self.reads[check]));
                coming.iter().for_each(|&check| ledger.remove(&self.reads[check]));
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
