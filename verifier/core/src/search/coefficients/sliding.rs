//! Large codes: a Cauchy matrix in every row, and a window that slides over the extras.

use std::collections::BTreeSet;

use hashtag_plus_spec::{
    base_code,
    field::{Element, Field},
    matrix::Matrix,
};
use indicatif::ProgressBar;
use itertools::Itertools;
use rayon::prelude::*;

use super::{
    blocks::{Block, Coefficient, Structure},
    determinant::{Determinant, Place},
    route::{Route, Stop},
    solver::Tally,
    window::Window,
};

/// The coefficients during one pass of the window. Every extra starts as 1.
#[derive(Clone)]
pub struct Pass<'a> {
    structure: &'a Structure<'a>,
    field: Field,
    seed: u64,
    /// By parity and node.
    scalars: Vec<Vec<Element>>,
    extras: Vec<Element>,
}

impl<'a> Pass<'a> {
    /// `None` if the field is too small for a Cauchy matrix. The seed picks its columns.
    pub fn new(structure: &'a Structure<'a>, field: Field, seed: u64) -> Option<Self> {
        let shape = structure.schedule.params().shape();
        let (k, r) = (shape.k(), shape.r());
        let columns = (field.order() as usize).min(256).checked_sub(r).filter(|&all| all >= k)?;
        let mut scalars = base_code::cauchy(field, r, columns)?;
        for row in &mut scalars {
            if seed != 0 {
                fastrand::Rng::with_seed(seed).shuffle(&mut row[1..]);
            }
            row.truncate(k);
        }
        Some(Pass { structure, field, seed, scalars, extras: vec![1; structure.extras.len()] })
    }

    pub fn value(&self, coefficient: Coefficient) -> Element {
        match coefficient {
            Coefficient::InRow { parity, node, .. } => self.scalars[parity][node],
            Coefficient::Extra(at) => self.extras[at],
        }
    }

    /// The extras of each of the blocks that is singular as things stand.
    pub fn singular(&self, blocks: &[Block], bar: &ProgressBar) -> Vec<Vec<usize>> {
        let is_narrow = self.field == Field::Gf65536 && self.extras.iter().all(|&x| x < 256);
        let field = if is_narrow { Field::Gf256 } else { self.field };
        let is_singular = |block: &&Block| {
            bar.inc(1);
            self.structure.is_singular(block, field, |coefficient| self.value(coefficient))
        };
        blocks.par_iter().filter(is_singular).map(|block| self.structure.extras_of(block)).collect()
    }

    /// Settles the extras of every stop, or returns the first that it cannot. `spare` is as in
    /// [`Window::solve`].
    pub fn run<'r>(
        &mut self,
        route: &'r Route<'_>,
        spare: &mut u64,
        tally: &mut Tally,
        bar: &ProgressBar,
    ) -> Result<(), &'r Stop<'r>> {
        for (at, stop) in route.stops.iter().enumerate() {
            self.settle(route, at, spare, tally).ok_or(stop)?;
            bar.inc(stop.due.len() as u64);
        }
        Ok(())
    }

    fn settle(
        &mut self,
        route: &Route<'_>,
        at: usize,
        spare: &mut u64,
        tally: &mut Tally,
    ) -> Option<()> {
        const MOST_WIDENINGS: usize = 8;
        let Stop { extras, due } = &route.stops[at];
        for _ in 0..MOST_WIDENINGS {
            let determinants = self.determinants(extras, due);
            let lost = determinants.iter().positions(Determinant::vanishes).collect_vec();
            if lost.is_empty() {
                return self.choose(extras, &determinants, spare, tally);
            }
            for block in lost {
                self.reopen(route, at, due[block], spare, tally)?;
            }
        }
        None
    }

    /// Widens the window backwards for a block that is singular whatever the extras of stop `at`
    /// are: chooses some of its earlier extras again, under all the blocks that are settled.
    fn reopen(
        &mut self,
        route: &Route<'_>,
        at: usize,
        block: &Block,
        spare: &mut u64,
        tally: &mut Tally,
    ) -> Option<()> {
        const REOPENED: usize = 3;
        let (structure, stops) = (self.structure, &route.stops);
        let helps = |&extra: &usize| !self.determinants(&[extra], &[block])[0].vanishes();
        let earlier = structure.extras_of(block).into_iter().sorted();
        let earlier = earlier.filter(|extra| !stops[at].extras.contains(extra)).collect_vec();
        let (helpful, others): (Vec<_>, Vec<_>) = earlier.into_iter().partition(helps);
        let extras = helpful.into_iter().rev().chain(others).take(REOPENED).collect_vec();

        let is_affected = |b: &&Block| structure.extras_of(b).iter().any(|e| extras.contains(e));
        let settled =
            stops[..at].par_iter().flat_map(|stop| &stop.due).chain(&route.passed_by).copied();
        let mut blocks: Vec<_> = settled.filter(is_affected).collect();
        blocks.push(block);
        let determinants = self.determinants(&extras, &blocks);
        if determinants.iter().any(Determinant::vanishes) || extras.is_empty() {
            return None;
        }
        self.choose(&extras, &determinants, spare, tally)
    }

    /// The determinants of blocks, with `extras` as their variables.
    fn determinants(&self, extras: &[usize], blocks: &[&Block]) -> Vec<Determinant> {
        let determinant = |block: &&Block| {
            let mut matrix = Matrix::zero(self.field, block.size(), block.size());
            let mut places = Vec::new();
            self.structure.for_each_entry(block, |entry| {
                let (row, column) = (entry.equation, entry.unknown);
                match extras.iter().position(|&at| Coefficient::Extra(at) == entry.coefficient) {
                    Some(variable) => places.push(Place { variable, row, column }),
                    None => matrix[(row, column)] = self.value(entry.coefficient),
                }
            });
            Determinant::new(self.field, &matrix, places)
        };
        blocks.par_iter().map(determinant).collect()
    }

    fn choose(
        &mut self,
        extras: &[usize],
        determinants: &[Determinant],
        spare: &mut u64,
        tally: &mut Tally,
    ) -> Option<()> {
        // A value that the parity has in its rows costs no multiplication more: c·x + c·y = c·(x + y).
        let chosen: BTreeSet<Element> = self.extras.iter().copied().collect();
        let palette = |&at: &usize| {
            let in_rows = &self.scalars[self.structure.extras[at].parity];
            in_rows.iter().chain(&chosen).copied().collect()
        };
        let palettes = extras.iter().map(palette).collect();
        let window = Window { field: self.field, palettes, determinants, seed: self.seed };
        let values = window.solve(spare, tally)?;
        extras.iter().zip(values).for_each(|(&at, value)| self.extras[at] = value);
        Some(())
    }
}
