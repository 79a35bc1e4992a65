//! Moving single points until no loss is singular.
//!
//! A loss is singular where the lost symbols' part of the parity-check matrix is. One point fills
//! one row of that part, with its powers up to r − 1. So as a function of that point the
//! determinant is a polynomial of degree under r, and one elimination judges all its values.

use std::collections::BTreeSet;

use fastrand::Rng;
use hashtag_plus_spec::{
    code::Symbol,
    field::{self, Element},
};
use itertools::Itertools;
use rayon::prelude::*;

use super::{Grouping, Points};
use crate::{known::power, progress};

/// r lost nodes, in rising order.
type Loss = Vec<usize>;

/// How many losses are handed to the cores at once.
const BATCH: usize = 4096;
/// How many values a move weighs: all of gf256, or a sample of a larger field.
const CANDIDATES: usize = 256;

/// Points, and every loss that is singular with them.
pub struct Search {
    points: Points,
    singular: BTreeSet<Loss>,
    rng: Rng,
}

impl Search {
    pub fn new(points: Points) -> Self {
        let shape = points.grouping().shape();
        let bar = progress::stage("rank checks of the points", shape.patterns());
        let mut singular = BTreeSet::new();
        for batch in &(0..shape.n()).combinations(shape.r()).chunks(BATCH) {
            let batch = batch.collect_vec();
            bar.inc(batch.len() as u64);
            singular.par_extend(batch.into_par_iter().filter(|loss| is_singular(&points, loss)));
        }
        Search { points, singular, rng: Rng::with_seed(0) }
    }

    /// Points with no singular loss, if that many moves reach them. They are the same at any number
    /// of threads.
    pub fn finish(mut self, moves: u64) -> Option<Points> {
        let at_first = self.singular.len();
        let bar = progress::stage("searching for points", at_first as u64);
        for _ in 0..moves {
            let Some(symbol) = self.suspect() else { break };
            self.improve(symbol);
            bar.set_position(at_first.saturating_sub(self.singular.len()) as u64);
        }
        self.singular.is_empty().then_some(self.points)
    }

    /// A symbol on whose point some singular loss depends.
    fn suspect(&mut self) -> Option<Symbol> {
        let mut below = |count: usize| self.rng.u32(..count.max(1) as u32) as usize;
        let loss = self.singular.iter().nth(below(self.singular.len()))?;
        let (symbols, _) = tangle(self.points.grouping(), loss);
        Some(symbols[below(symbols.len())])
    }

    /// Gives a symbol the point that leaves the fewest losses singular.
    fn improve(&mut self, symbol: Symbol) {
        let (shape, field) = (self.points.grouping().shape(), self.points.field());
        let candidates = self.candidates(symbol);
        let powers = |t| candidates.iter().map(|&x| power(field.into(), x, t)).collect_vec();
        let powers = (0..shape.r()).map(powers).collect_vec();
        let roots = |loss: Loss| {
            let mut values = vec![0; candidates.len()];
            for (coefficient, row) in self.determinant(&loss, symbol)?.into_iter().zip(&powers) {
                field::add_scaled(field, &mut values, coefficient, row);
            }
            Some((loss, values.iter().positions(|&value| value == 0).collect_vec()))
        };

        let (mut verdicts, mut counts) = (Vec::new(), vec![0; candidates.len()]);
        let others = (0..shape.n()).filter(|&node| node != symbol.node);
        let with_node = |rest: Loss| rest.into_iter().merge([symbol.node]).collect_vec();
        for batch in &others.combinations(shape.r() - 1).map(with_node).chunks(BATCH) {
            let judged = batch.collect_vec().into_par_iter().filter_map(roots);
            verdicts.par_extend(
                judged.filter(|(loss, roots)| !roots.is_empty() || self.singular.contains(loss)),
            );
        }
        verdicts.iter().flat_map(|(_, roots)| roots).for_each(|&at| counts[at] += 1);

        let Some(best) = counts.iter().position_min() else { return };
        self.points.set(symbol, candidates[best]);
        for (loss, roots) in verdicts {
            match roots.contains(&best) {
                true => self.singular.insert(loss),
                false => self.singular.remove(&loss),
            };
        }
    }

    /// Free values in a random order. The present one comes last, so that a tie is a move.
    fn candidates(&mut self, symbol: Symbol) -> Vec<Element> {
        let present = self.points.values()[symbol.node][symbol.sub_chunk];
        let (order, taken) = (self.points.field().order(), self.points.taken(symbol));
        let shuffled = (0..order).map(|x| x as Element).sorted_by_cached_key(|_| self.rng.u32(..));
        let free = shuffled.filter(|x| *x != present && !taken.contains(x));
        free.take(CANDIDATES).chain([present]).collect()
    }

    /// The coefficients of a loss's determinant in one symbol's point, up to a factor, lowest first.
    /// `None` if that point cannot change whether the loss is singular.
    fn determinant(&self, loss: &Loss, symbol: Symbol) -> Option<Vec<Element>> {
        let grouping = self.points.grouping();
        let (mut symbols, bands) = tangle(grouping, loss);
        symbols.remove(symbols.binary_search(&symbol).ok()?);
        let others = self.points.checks(&symbols, &bands);
        if self.singular.contains(loss) && others.clone().rank() < symbols.len() {
            return None;
        }
        // The other rows are independent, so the cofactors are their only null vector.
        let (cofactors, r) = (others.null_vector()?, grouping.shape().r());
        let mut sum = vec![0; r];
        for at in bands.iter().positions(|band| grouping.bands(symbol).contains(band)) {
            sum.iter_mut().zip(&cofactors[at * r..]).for_each(|(sum, cofactor)| *sum ^= cofactor);
        }
        Some(sum)
    }
}

/// The lost symbols and the bands that must be solved together.
///
/// Band z < α of a group that has lost nothing lacks just sub-chunk z of each lost node, and its r
/// checks give those. So does a last band that is left alone.
fn tangle(grouping: Grouping, loss: &Loss) -> (Vec<Symbol>, Vec<usize>) {
    let groups = loss.iter().map(|&node| grouping.group(node)).dedup();
    let mut bands = groups.filter(|&group| group < grouping.shape().alpha()).collect_vec();
    if bands.len() == 1 {
        bands.clear();
    }
    let pairs = loss.iter().cartesian_product(&bands);
    (pairs.map(|(&node, &sub_chunk)| Symbol { node, sub_chunk }).collect(), bands)
}

fn is_singular(points: &Points, loss: &Loss) -> bool {
    let (symbols, bands) = tangle(points.grouping(), loss);
    points.checks(&symbols, &bands).rank() < symbols.len()
}
