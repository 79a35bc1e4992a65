//! The steps that solve a block: rows that need each other's unknowns.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
    vec,
    vec::Vec,
};

use hashtag_plus_spec::{
    field::Element,
    matrix::Matrix,
    program::{Assignment, Slot},
};
use itertools::Itertools;

use super::{matching::Matching, system::System};
use crate::lower::MAX_SUMS;

type Step = Vec<Assignment>;
/// A sparse matrix, as rows, columns and entries. The first gives only its size.
type Terms = Vec<(usize, usize, Element)>;

/// Every list of rows here is sorted.
pub(super) struct Solver<'a> {
    system: &'a System,
    matching: &'a Matching,
    /// The inverse of each matrix met so far, by its terms. Rows and instances often share them.
    inverses: BTreeMap<Terms, Option<Rc<Matrix>>>,
}

impl<'a> Solver<'a> {
    pub(super) fn new(system: &'a System, matching: &'a Matching) -> Self {
        Solver { system, matching, inverses: BTreeMap::new() }
    }

    /// `None` if the block is singular.
    ///
    /// Its inverse is dense, so in a large block that gives only the few unknowns that some row
    /// needs before their turn. With those, each row in turn is a small system of its own.
    pub(super) fn solve(&mut self, block: &[usize]) -> Option<Vec<Step>> {
        let mut steps = block.iter().map(|&row| self.syndromes(row, block)).collect_vec();
        let (first, rest) = (&block[..1], &block[1..]);
        let is_small = rest.len() == 1 || self.equations(rest).count() <= MAX_SUMS;
        if rest.is_empty() || is_small && self.inverse(rest).is_some() {
            // The first row's syndromes are needed for nothing else, so they need not be stored.
            let own = self.equations(first).collect_vec();
            steps[0].extend(self.solutions(block, |place| own.contains(&place))?);
            steps.rotate_left(1);
            if !rest.is_empty() {
                steps.push(self.solve_part(rest, block)?);
            }
            return Some(steps);
        }
        let (order, early) = self.order(block);
        let solutions = self.solutions(block, |place| early.contains(&place))?;
        steps.extend(solutions.chunks(MAX_SUMS).map(<[_]>::to_vec));
        for row in order {
            steps.push(self.solve_part(&[row], block)?);
        }
        Some(steps)
    }

    /// The equations of some rows. These are also the places of their unknowns.
    fn equations<'r>(&self, rows: &'r [usize]) -> impl Iterator<Item = usize> + use<'a, 'r> {
        let matching = self.matching;
        rows.iter().flat_map(move |&row| matching.rows[row].clone())
    }

    fn row_of(&self, unknown: usize) -> usize {
        self.system.equations[self.matching.place(unknown)].row
    }

    /// The terms of an equation's unknowns, as far as their rows are `among` some.
    fn terms(
        &self,
        equation: usize,
        among: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = (Slot, Element)> {
        let terms = self.system.equations[equation].unknown.iter();
        terms.filter(move |term| among(self.row_of(term.0))).map(|&(x, c)| (self.system.slot(x), c))
    }

    /// The step that sums all the terms of a row but the unknowns of its block.
    fn syndromes(&self, row: usize, block: &[usize]) -> Step {
        let syndrome = |equation: usize| {
            let known = self.system.equations[equation].known.iter();
            let known = known.map(|&(x, c)| (self.system.slot(x), c));
            let found = self.terms(equation, |row| block.binary_search(&row).is_err());
            Assignment::new(self.system.syndrome(equation), known.chain(found))
        };
        self.equations(&[row]).map(syndrome).collect()
    }

    /// The step that solves some rows of a block, once the unknowns that they hold of its other
    /// rows have been found.
    fn solve_part(&mut self, rows: &[usize], block: &[usize]) -> Option<Step> {
        let is_other = |row: usize| block.binary_search(&row).is_ok() && !rows.contains(&row);
        let subtract = |equation: usize| {
            let syndrome = self.system.syndrome(equation);
            Assignment::new(syndrome, self.terms(equation, is_other).chain([(syndrome, 1)]))
        };
        let mut step = self.equations(rows).map(subtract).collect_vec();
        step.extend(self.solutions(rows, |_| true)?);
        Some(step)
    }

    /// The unknowns of some rows whose places are `chosen`, as the inverse times the syndromes.
    fn solutions(&mut self, rows: &[usize], chosen: impl Fn(usize) -> bool) -> Option<Step> {
        let inverse = self.inverse(rows)?;
        let solution = |(at, place): (usize, usize)| {
            let syndromes = self.equations(rows).map(|equation| self.system.syndrome(equation));
            let sum = syndromes.zip(inverse.row(at).iter().copied()).filter(|term| term.1 != 0);
            Assignment::new(self.system.slot(self.matching.unknowns[place]), sum)
        };
        Some(self.equations(rows).enumerate().filter(|x| chosen(x.1)).map(solution).collect())
    }

    /// An order of a block's rows, and the places of the unknowns that are needed before their turn.
    /// A row that is singular by itself has no turn.
    ///
    /// To keep those few, the next row is one that waits for few unknowns, and that many others
    /// wait for.
    fn order(&mut self, block: &[usize]) -> (Vec<usize>, BTreeSet<usize>) {
        let (rows, singular): (Vec<usize>, Vec<usize>) =
            block.iter().partition(|&&row| self.inverse(&[row]).is_some());
        let row_at = |place: usize| self.system.equations[place].row;
        let needs = |&row: &usize| {
            let equations = &self.system.equations[self.matching.rows[row].clone()];
            let places =
                equations.iter().flat_map(|x| &x.unknown).map(|x| self.matching.place(x.0));
            let is_awaited =
                |&at: &usize| row_at(at) != row && rows.binary_search(&row_at(at)).is_ok();
            (row, places.filter(is_awaited).collect())
        };
        let mut waiting: BTreeMap<usize, BTreeSet<usize>> = rows.iter().map(needs).collect();
        let (mut order, mut early) = (Vec::new(), BTreeSet::from_iter(self.equations(&singular)));
        loop {
            let mut awaited = vec![0; self.system.alpha];
            waiting.values().flatten().for_each(|&place| awaited[row_at(place)] += 1);
            let next = waiting.iter().min_by_key(|(row, needs)| match needs.len() {
                0 => isize::MIN,
                count => 2 * count as isize - awaited[**row],
            });
            let Some((row, needs)) = next.map(|(&row, needs)| (row, needs.clone())) else {
                return (order, early);
            };
            waiting.remove(&row);
            for others in waiting.values_mut() {
                others.retain(|place| row_at(*place) != row && !needs.contains(place));
            }
            order.push(row);
            early.extend(needs);
        }
    }

    /// The inverse of the matrix from some rows' unknowns to their equations.
    fn inverse(&mut self, rows: &[usize]) -> Option<Rc<Matrix>> {
        let places = self.equations(rows).collect_vec();
        let mut terms = vec![(places.len(), places.len(), 0)];
        for (row, &equation) in places.iter().enumerate() {
            for &(unknown, c) in &self.system.equations[equation].unknown {
                let column = places.binary_search(&self.matching.place(unknown));
                terms.extend(column.map(|column| (row, column, c)));
            }
        }
        let invert = |terms: &Terms| {
            let mut matrix = Matrix::zero(self.system.field, places.len(), places.len());
            terms[1..].iter().for_each(|&(row, column, c)| matrix[(row, column)] = c);
            matrix.inverse().map(Rc::new)
        };
        self.inverses.entry(terms).or_insert_with_key(invert).clone()
    }
}
