//! Large codes: a Cauchy matrix in every row, and a window that slides over the extras.
//!
//! The extras are settled in a fixed order. A block falls *due* with the last of its extras, so
//! it is eliminated once, and the whole search costs about as much as one proof.

use std::collections::BTreeSet;

use hashtag_plus_spec::{
    base_code,
    field::{Element, Field},
};
use indicatif::ProgressBar;
use itertools::Itertools;
use rayon::prelude::*;

use super::{
    blocks::{Block, Coefficient, Structure},
    determinant::{Determinant, MOST_VARIABLES, Place, Square},
    solver::Effort,
    window::Window,
};

/// Some extras, and the blocks that fall due with them.
struct Stop {
    extras: Vec<usize>,
    due: Vec<Block>,
}

/// The stops of the window, in order.
pub struct Route<'a> {
    structure: &'a Structure<'a>,
    stops: Vec<Stop>,
    /// The most blocks that fall due with one extra. Each forbids it one value.
    pub heaviest: usize,
}

/// How far a search got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stuck {
    /// The first data nodes, which with all the parities are an MDS code.
    pub nodes: usize,
}

impl<'a> Route<'a> {
    /// Goes node by node. Within a node, the extras that are in the most blocks come last, so
    /// that the others are seldom kept from being 1.
    pub fn new(structure: &'a Structure<'a>) -> Self {
        let k = structure.schedule.params().shape().k();
        let per_node = structure.extras.len() / k;
        let mut by_node = vec![Vec::new(); k];
        for block in structure.blocks(2) {
            let mut extras = structure.extras_of(&block);
            let node = extras.iter().max().map_or(0, |last| last / per_node);
            extras.retain(|extra| extra / per_node == node);
            by_node[node].push((block, extras));
        }
        let (mut stops, mut heaviest) = (Vec::new(), 0);
        for blocks in by_node {
            let groups = greedy_cover(blocks);
            heaviest = groups.iter().map(|group| group.1.len()).fold(heaviest, usize::max);
            for window in groups.rchunks(MOST_VARIABLES).rev() {
                let extras = window.iter().map(|group| group.0).collect();
                let due = window.iter().flat_map(|group| group.1.clone()).collect();
                stops.push(Stop { extras, due });
            }
        }
        Route { structure, stops, heaviest }
    }

    pub fn blocks(&self) -> usize {
        self.stops.iter().map(|stop| stop.due.len()).sum()
    }

    pub fn windows(&self) -> usize {
        self.stops.len()
    }
}

/// Splits blocks among their extras: each time, the extra that is in most of those that are left
/// takes them. The first to take comes last.
fn greedy_cover(blocks: Vec<(Block, Vec<usize>)>) -> Vec<(usize, Vec<Block>)> {
    let mut left = blocks;
    let mut counts = std::collections::BTreeMap::<usize, usize>::new();
    left.iter()
        .flat_map(|block| &block.1)
        .for_each(|&extra| *counts.entry(extra).or_default() += 1);
    let mut groups = Vec::new();
    while let Some((&extra, _)) = counts.iter().max_by_key(|count| count.1) {
        counts.remove(&extra);
        let taken = left.extract_if(.., |block| block.1.contains(&extra)).map(|(block, extras)| {
            extras
                .iter()
                .for_each(|&other| _ = counts.entry(other).and_modify(|count| *count -= 1));
            block
        });
        groups.push((extra, taken.collect_vec()));
    }
    // An extra that takes nothing stays 1, unless the one window of its node has room for it.
    let needed = groups.iter().take_while(|group| !group.1.is_empty()).count();
    groups.truncate(needed.max(MOST_VARIABLES));
    groups.reverse();
    groups
}

/// One pass of the window.
pub struct Pass<'a> {
    route: &'a Route<'a>,
    field: Field,
    seed: u64,
    /// By parity and node.
    scalars: Vec<Vec<Element>>,
    extras: Vec<Element>,
}

impl<'a> Pass<'a> {
    /// `None` if the field is too small for a Cauchy matrix. Each `variant` has another one.
    pub fn new(route: &'a Route<'a>, field: Field, seed: u64, variant: u64) -> Option<Self> {
        let shape = route.structure.schedule.params().shape();
        let (k, r) = (shape.k(), shape.r());
        let points =
            (field.order() as usize).min(256).checked_sub(r).filter(|&spare| spare >= k)?;
        let mut scalars = base_code::cauchy(field, r, points)?;
        let seed = seed.wrapping_add(variant << 40);
        if seed != 0 {
            let shuffle = |row: &mut Vec<_>| fastrand::Rng::with_seed(seed).shuffle(&mut row[1..]);
            scalars.iter_mut().for_each(shuffle);
        }
        scalars.iter_mut().for_each(|row| row.truncate(k));
        Some(Pass { route, field, seed, scalars, extras: vec![1; route.structure.extras.len()] })
    }

    pub fn value(&self, coefficient: Coefficient) -> Element {
        match coefficient {
            Coefficient::InRow { parity, node, .. } => self.scalars[parity][node],
            Coefficient::Extra(at) => self.extras[at],
        }
    }

    /// Settles every extra. `spare` is as in [`Window::solve`].
    pub fn run(
        &mut self,
        spare: &mut u64,
        effort: &mut Effort,
        bar: &ProgressBar,
    ) -> Result<(), Stuck> {
        bar.set_length(self.route.blocks() as u64);
        bar.set_position(0);
        for (at, stop) in self.route.stops.iter().enumerate() {
            let nodes = self.route.structure.extras[stop.extras[0]].node;
            self.settle(at, spare, effort).ok_or(Stuck { nodes })?;
            bar.inc(stop.due.len() as u64);
        }
        Ok(())
    }

    fn settle(&mut self, at: usize, spare: &mut u64, effort: &mut Effort) -> Option<()> {
        const MOST_WIDENINGS: usize = 8;
        let Stop { extras, due } = &self.route.stops[at];
        let due = due.iter().collect_vec();
        for _ in 0..MOST_WIDENINGS {
            let determinants = self.determinants(extras, &due);
            let lost = determinants.iter().positions(Determinant::vanishes).collect_vec();
            if lost.is_empty() {
                return self.choose(extras, &determinants, spare, effort);
            }
            for block in lost {
                self.reopen(at, due[block], spare, effort)?;
            }
        }
        None
    }

    /// Widens the window backwards for a block that is singular whatever the extras of stop `at`
    /// are: chooses some of its earlier extras again, under all the blocks that are settled.
    fn reopen(
        &mut self,
        at: usize,
        block: &Block,
        spare: &mut u64,
        effort: &mut Effort,
    ) -> Option<()> {
        const REOPENED: usize = 3;
        let (structure, stops) = (self.route.structure, &self.route.stops);
        let helps = |&extra: &usize| !self.determinants(&[extra], &[block])[0].vanishes();
        let earlier = structure.extras_of(block).into_iter().sorted();
        let earlier = earlier.filter(|extra| !stops[at].extras.contains(extra)).collect_vec();
        let (helpful, others): (Vec<_>, Vec<_>) = earlier.into_iter().partition(helps);
        let extras = helpful.into_iter().rev().chain(others).take(REOPENED).collect_vec();

        let is_affected = |b: &&Block| structure.extras_of(b).iter().any(|e| extras.contains(e));
        let settled = stops[..at].par_iter().flat_map(|stop| &stop.due);
        let mut blocks: Vec<_> = settled.filter(is_affected).collect();
        blocks.push(block);
        let determinants = self.determinants(&extras, &blocks);
        if determinants.iter().any(Determinant::vanishes) || extras.is_empty() {
            return None;
        }
        self.choose(&extras, &determinants, spare, effort)
    }

    /// The determinants of blocks, with `extras` as their variables.
    fn determinants(&self, extras: &[usize], blocks: &[&Block]) -> Vec<Determinant> {
        let determinant = |block: &&Block| {
            let (mut matrix, mut places) = (Square::zero(block.size()), Vec::new());
            self.route.structure.for_each_entry(block, |entry| {
                let (row, column) = (entry.equation, entry.unknown);
                match extras.iter().position(|&at| Coefficient::Extra(at) == entry.coefficient) {
                    Some(variable) => places.push(Place { variable, row, column }),
                    None => *matrix.at(row, column) = self.value(entry.coefficient),
                }
            });
            Determinant::new(self.field, matrix, places)
        };
        blocks.par_iter().map(determinant).collect()
    }

    fn choose(
        &mut self,
        extras: &[usize],
        determinants: &[Determinant],
        spare: &mut u64,
        effort: &mut Effort,
    ) -> Option<()> {
        // A value that the parity has in its rows costs no multiplication more: c·x + c·y = c·(x + y).
        let chosen: BTreeSet<Element> = self.extras.iter().copied().collect();
        let palette = |&at: &usize| {
            let in_rows = &self.scalars[self.route.structure.extras[at].parity];
            in_rows.iter().chain(&chosen).copied().collect()
        };
        let palettes = extras.iter().map(palette).collect();
        let window = Window { field: self.field, palettes, determinants, seed: self.seed };
        let values = window.solve(spare, effort)?;
        extras.iter().zip(values).for_each(|(&at, value)| self.extras[at] = value);
        Some(())
    }
}
