//! From chosen check equations to a program that loads each row once.
//!
//! The equations of one row of one instance share their inputs, and make one step. A row that
//! leaves unknowns open stores its syndromes, which a sparse elimination finishes once later rows
//! have closed the system.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec::Vec,
};
use core::mem;

use itertools::Itertools;

use crate::lower::MAX_SUMS;

use super::checks::equation;
use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::{self, Field},
    form::Form,
    program::{Assignment, Program, Slot},
};

/// An equation whose known terms have been summed: `value` = `unknowns`.
struct Pending {
    value: Slot,
    unknowns: Form<Symbol>,
}

/// The equations of one row, and the symbols in them that are neither read nor solved yet.
#[derive(Default)]
struct Row {
    equations: Vec<Form<Symbol>>,
    unknowns: BTreeSet<Symbol>,
}

/// Solves the equations of these parity symbols for every symbol in them but the sorted `reads`.
///
/// An unknown that they leave free is taken as zero, which changes none that they determine.
pub(super) fn solve(code: &Code, parities: &BTreeSet<Symbol>, reads: &[Symbol]) -> Option<Program> {
    let mut rows = BTreeMap::<(usize, usize), Row>::new();
    for &parity in parities {
        let (instance, row) = (parity.sub_chunk / code.beta(), parity.sub_chunk % code.beta());
        let (row, sum) = (rows.entry((instance, row)).or_default(), equation(code, parity)?);
        let symbols = sum.terms().iter().map(|term| term.0);
        row.unknowns.extend(symbols.filter(|x| reads.binary_search(x).is_err()));
        row.equations.push(sum);
    }
    let mut rows = rows.into_values().collect_vec();

    let (mut steps, mut pending, mut open) = (Vec::new(), Vec::new(), BTreeSet::new());
    let mut values = (0..).map(Slot::Scratch);
    // Next is a row that meets the open unknowns, and leaves the fewest beyond its equations.
    let rank = |row: &Row, open: &BTreeSet<Symbol>| {
        let new = row.unknowns.iter().filter(|x| !open.contains(x)).count();
        (new == row.unknowns.len(), new as isize - row.equations.len() as isize)
    };
    while let Some(next) = rows.iter().position_min_by_key(|row| rank(row, &open)) {
        let (row, is_alone) = (rows.remove(next), pending.is_empty());
        let mut step = Vec::new();
        for (sum, value) in row.equations.iter().zip(&mut values) {
            let (unknowns, known): (Vec<_>, Vec<_>) =
                sum.terms().iter().partition(|term| row.unknowns.contains(&term.0));
            step.push(Assignment::new(value, known));
            pending.push(Pending { value, unknowns: unknowns.into_iter().collect() });
        }
        open.extend(row.unknowns);
        if open.len() > pending.len() && !rows.is_empty() {
            steps.push(step);
            continue;
        }
        let is_small = pending.len() <= MAX_SUMS;
        let solution = eliminate(code.field(), mem::take(&mut pending));
        if is_alone {
            steps.push([step, solution].concat());
        } else {
            steps.push(step);
            let size = if is_small { solution.len().max(1) } else { MAX_SUMS };
            steps.extend(solution.chunks(size).map(<[_]>::to_vec));
        }
        rows.iter_mut().for_each(|row| row.unknowns.retain(|x| !open.contains(x)));
        open.clear();
    }
    Some(Program { steps })
}

/// Gaussian elimination as assignments, with the pivots that make the fewest new terms (Markowitz).
fn eliminate(field: Field, equations: Vec<Pending>) -> Vec<Assignment> {
    let mut holders = BTreeMap::<Symbol, usize>::new();
    let count = |holders: &mut BTreeMap<_, usize>, unknowns: &Form<Symbol>, by: isize| {
        for &(x, _) in unknowns.terms() {
            let count = holders.entry(x).or_default();
            *count = count.saturating_add_signed(by);
        }
    };
    equations.iter().for_each(|equation| count(&mut holders, &equation.unknowns, 1));
    // Each equation, with the multiples of earlier ones that have been added to it.
    let mut rest = equations.into_iter().map(|equation| (equation, Vec::new())).collect_vec();
    let (mut forward, mut pivots) = (Vec::new(), Vec::new());
    loop {
        let choices = rest.iter().enumerate().flat_map(|(at, (equation, _))| {
            let (terms, holders) = (equation.unknowns.terms(), &holders);
            terms.iter().map(move |&(x, c)| ((terms.len() - 1) * (holders[&x] - 1), at, x, c))
        });
        let Some((_, at, x, c)) = choices.min() else { break };
        let ((pivot, added), inverse) = (rest.remove(at), field::inverse(field, c).unwrap_or(0));
        count(&mut holders, &pivot.unknowns, -1);
        if !added.is_empty() {
            forward.push(Assignment::new(pivot.value, added.into_iter().chain([(pivot.value, 1)])));
        }
        for (Pending { unknowns, .. }, added) in &mut rest {
            let factor = field::mul(field, inverse, unknowns.coefficient(x));
            if factor != 0 {
                count(&mut holders, unknowns, -1);
                *unknowns = Form::combine(field, [(&*unknowns, 1), (&pivot.unknowns, factor)]);
                count(&mut holders, unknowns, 1);
                added.push((pivot.value, factor));
            }
        }
        pivots.push((x, inverse, pivot));
    }
    let mut solved = BTreeSet::new();
    for (x, inverse, Pending { value, unknowns }) in pivots.into_iter().rev() {
        let others = unknowns.terms().iter().filter(|term| solved.contains(&term.0));
        let terms = others.map(|&(x, c)| (x.into(), c)).chain([(value, 1)]);
        forward.push(Assignment::new(x, terms.map(|(x, c)| (x, field::mul(field, inverse, c)))));
        solved.insert(x);
    }
    forward
}
