//! Exhaustive rank checks: which losses of r nodes a code cannot decode.
//!
//! Lose the data nodes E, and keep the parity nodes A, with |A| = |E|. The loss can be decoded
//! exactly when the square matrix from E's symbols to A's is regular. That matrix is block
//! triangular in two ways, so its determinant is a product of small ones:
//!
//! - **By instance.** An instance v ∈ A yields Q(a, v) for all a ∈ A by unpairing, which needs
//!   θ ≠ 1. An instance v ∉ A then yields them by subtracting the partner, which by now is known;
//!   where a > v that needs θ ≠ 0. Either way the base code is left, with its parities A − v.
//! - **By row.** A row of the base code depends on another only through the extras of lost nodes.
//!   Rows that depend on each other form a block.

use alloc::{vec, vec::Vec};
use core::{
    fmt,
    sync::atomic::{AtomicUsize, Ordering},
};

use itertools::Itertools;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use serde::{Serialize, Serializer};

use crate::{
    base_code::Equations,
    code::Code,
    field::Field,
    limits::{self, MAX_NODES, TooMuchWork},
    matrix::Matrix,
    params::{Shape, binomial},
    transform,
    workers::{OneThread, Workers},
};

/// r lost nodes, in rising order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct LossPattern(Vec<usize>);

impl LossPattern {
    /// All C(n, r) patterns, in lexicographic order.
    pub fn all(shape: Shape) -> impl Iterator<Item = LossPattern> {
        (0..shape.n()).combinations(shape.r()).map(LossPattern)
    }

    /// The pattern at a place in that order, which wraps around.
    pub fn nth(shape: Shape, place: u64) -> LossPattern {
        let mut place = u128::from(place % shape.patterns());
        let mut nodes = Vec::with_capacity(shape.r());
        for node in 0..shape.n() {
            let Some(later) = (shape.r() - nodes.len()).checked_sub(1) else { break };
            match place.checked_sub(binomial(shape.n() - node - 1, later)) {
                Some(rest) => place = rest,
                None => nodes.push(node),
            }
        }
        LossPattern(nodes)
    }

    /// The lost nodes.
    pub fn nodes(&self) -> &[usize] {
        &self.0
    }

    /// The lost data nodes, and as many surviving parities.
    pub fn minor(&self, shape: Shape) -> Minor {
        let data = self.0.iter().copied().filter(|&node| node < shape.k()).collect();
        let parities = (0..shape.r()).filter(|a| !self.0.contains(&(shape.k() + a))).collect();
        Minor { data, parities }
    }
}

impl fmt::Display for LossPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.iter().format(" "))
    }
}

/// A set of loss patterns of one code, in lexicographic order.
///
/// A code can fail on millions of patterns of 250 nodes each, so a pattern is kept as bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patterns(Vec<Survivors>);

/// A set bit for each node that is not lost, with node 0 highest. These sort as their patterns do.
type Survivors = [u64; MAX_NODES / 64];

impl Patterns {
    /// No pattern.
    pub const NONE: &Patterns = &Patterns(Vec::new());

    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether a pattern is among them.
    pub fn contains(&self, pattern: &LossPattern) -> bool {
        self.0.binary_search(&Self::survivors(pattern.0.iter().copied())).is_ok()
    }

    /// Each of them, in order.
    pub fn iter(&self) -> impl Iterator<Item = LossPattern> {
        self.0.iter().map(|bits| {
            let is_lost = |node: &usize| bits[node / 64] << (node % 64) >> 63 == 0;
            LossPattern((0..MAX_NODES).filter(is_lost).collect())
        })
    }

    fn survivors(lost: impl Iterator<Item = usize>) -> Survivors {
        let mut bits = [u64::MAX; _];
        lost.for_each(|node| bits[node / 64] &= !(1 << 63 >> (node % 64)));
        bits
    }

    fn sorted(mut patterns: Vec<Survivors>) -> Self {
        patterns.sort_unstable();
        patterns.dedup();
        patterns.shrink_to_fit();
        Patterns(patterns)
    }
}

impl FromIterator<LossPattern> for Patterns {
    fn from_iter<I: IntoIterator<Item = LossPattern>>(patterns: I) -> Self {
        Self::sorted(patterns.into_iter().map(|p| Self::survivors(p.0.into_iter())).collect())
    }
}

impl Serialize for Patterns {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

/// Some data nodes to solve for, and as many parities to solve from, both in rising order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Minor {
    /// The unknown data nodes.
    pub data: Vec<usize>,
    /// The known parities, numbered from 0.
    pub parities: Vec<usize>,
}

impl Minor {
    /// The minor of the base code that instance `v` is left with.
    pub fn in_instance(&self, r: usize, v: usize) -> Minor {
        let parities = self.parities.iter().map(|&a| transform::base_parity(r, a, v));
        Minor { data: self.data.clone(), parities: parities.sorted().collect() }
    }

    /// The dependencies among the sorted `rows`, as pairs of places in it: the equations of the
    /// first hold an unknown of the second.
    pub fn dependencies(&self, equations: &Equations, rows: &[usize]) -> Vec<(usize, usize)> {
        let mut edges = Vec::new();
        for (from, &row) in rows.iter().enumerate() {
            for term in self.parities.iter().flat_map(|&l| &equations[l][row]) {
                if term.row != row && self.data.contains(&term.node) {
                    edges.extend(rows.binary_search(&term.row).map(|to| (from, to)));
                }
            }
        }
        edges
    }

    /// Splits the sorted `rows` into irreducible blocks, each after those that it depends on.
    pub fn blocks(&self, equations: &Equations, rows: &[usize]) -> Vec<Vec<usize>> {
        let edges = self.dependencies(equations, rows);
        let mut graph = DiGraph::<usize, (), usize>::with_capacity(rows.len(), edges.len());
        rows.iter().for_each(|&row| _ = graph.add_node(row));
        graph.extend_with_edges(edges);
        let sorted_rows = |block: Vec<_>| block.into_iter().map(|at| graph[at]).sorted().collect();
        kosaraju_scc(&graph).into_iter().map(sorted_rows).collect()
    }

    /// The matrix of a block of sorted rows.
    ///
    /// With e = |data|, row b·e + p is the equation of `parities[p]` in `rows[b]`, and column
    /// b·e + d is the unknown of `data[d]` in `rows[b]`.
    pub fn matrix(&self, field: Field, equations: &Equations, rows: &[usize]) -> Matrix {
        let e = self.data.len();
        let mut matrix = Matrix::zero(field, rows.len() * e, rows.len() * e);
        for (equation, (&row, &l)) in rows.iter().cartesian_product(&self.parities).enumerate() {
            for term in &equations[l][row] {
                if let Ok(d) = self.data.binary_search(&term.node)
                    && let Ok(b) = rows.binary_search(&term.row)
                {
                    matrix[(equation, b * e + d)] = term.coefficient;
                }
            }
        }
        matrix
    }

    /// Whether these equations fail to determine the unknowns.
    fn is_singular(
        &self,
        field: Field,
        equations: &Equations,
        meter: &Meter,
    ) -> Result<bool, TooMuchWork> {
        for block in self.all_blocks(equations) {
            let size = block.len() * self.data.len();
            meter.spend(limits::admit_matrix(size, size)? / 3)?;
            if self.matrix(field, equations, &block).rank() < size {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// [`Minor::blocks`] of all the rows.
    pub fn all_blocks(&self, equations: &Equations) -> Vec<Vec<usize>> {
        self.blocks(equations, &(0..equations[0].len()).collect_vec())
    }
}

/// Stops a check at twice the limit of work, where the sample of [`estimated_work`] has missed
/// its costly patterns.
#[derive(Default)]
struct Meter(AtomicUsize);

impl Meter {
    fn spend(&self, multiplications: u64) -> Result<(), TooMuchWork> {
        /// Smaller matrices are not counted, and the count fits in 32 bits.
        const UNIT: u64 = 1024;
        const MOST: u64 = 2 * limits::MAX_WORK;
        let units = (multiplications / UNIT) as usize;
        if units > 0 && self.0.fetch_add(units, Ordering::Relaxed) + units > (MOST / UNIT) as usize
        {
            return Err(TooMuchWork::Time(MOST));
        }
        Ok(())
    }
}

/// The field multiplications that [`singular_patterns`] will take, judged from a sample.
pub fn estimated_work(code: &Code) -> Result<u64, TooMuchWork> {
    /// What it costs to visit one row when finding blocks, in multiplications.
    const ROW_OVERHEAD: u64 = 100;
    /// What the sample may cost, which is a few tenths of a second at most.
    const SAMPLING_WORK: u64 = 10_000_000;
    let (shape, equations) = (code.shape(), code.equations());
    let terms: usize = equations.iter().flatten().map(Vec::len).sum();
    let to_find_blocks = terms as u64 + ROW_OVERHEAD * code.beta() as u64;
    // Where the limit can be passed at all, a few costly patterns may do it: look at more.
    let largest = (code.beta() * shape.k().min(shape.r())) as u64;
    let at_worst = (largest.pow(3) / 3).saturating_mul(shape.patterns());
    let wished = if at_worst > limits::MAX_WORK { u64::MAX } else { 32 };
    let samples = shape.patterns().min(wished).min(SAMPLING_WORK.div_ceil(to_find_blocks));
    let mut work = samples * to_find_blocks;
    for sample in 0..samples {
        let minor = LossPattern::nth(shape, sample * shape.patterns() / samples).minor(shape);
        for block in minor.all_blocks(equations) {
            let size = block.len() * minor.data.len();
            work += limits::admit_matrix(size, size)? / 3;
        }
    }
    Ok((work / samples).saturating_mul(shape.patterns()))
}

/// Every loss of r nodes that the code cannot decode, in order. The code is MDS if there is none.
pub fn singular_patterns(code: &Code) -> Result<Patterns, TooMuchWork> {
    limits::admit_work(estimated_work(code)?)?;
    every_singular_pattern(code, &OneThread)
}

/// [`singular_patterns`], for a code whose work has been admitted.
pub(crate) fn every_singular_pattern(
    code: &Code,
    workers: &impl Workers,
) -> Result<Patterns, TooMuchWork> {
    /// The sets of lost data nodes that are handed to the workers at once.
    const BATCH: usize = 256;
    let (shape, meter, mut singular) = (code.shape(), Meter::default(), Vec::new());
    // The loss of all the parities leaves the data as it is.
    workers.decided(1);
    for e in 1..=shape.k().min(shape.r()) {
        let parity_sets = (0..shape.r()).combinations(e).collect_vec();
        for batch in &(0..shape.k()).combinations(e).chunks(BATCH) {
            let batch = batch.collect_vec();
            let job = |data: &Vec<usize>| singular_losses_of(code, data, &parity_sets, &meter);
            for found in workers.map(&batch, job) {
                singular.extend(found?);
            }
            workers.decided((batch.len() * parity_sets.len()) as u64);
        }
    }
    Ok(Patterns::sorted(singular))
}

/// The singular patterns that lose exactly these data nodes. `parity_sets` is every set of as many
/// parities, in order. The patterns share their minors, so each is eliminated once.
fn singular_losses_of(
    code: &Code,
    data: &[usize],
    parity_sets: &[Vec<usize>],
    meter: &Meter,
) -> Result<Vec<Survivors>, TooMuchWork> {
    let shape = code.shape();
    let minor = |parities: &Vec<usize>| Minor { data: data.into(), parities: parities.clone() };
    let (mut bad, mut singular) = (vec![], vec![]);
    for base in parity_sets.iter().map(minor) {
        if base.is_singular(code.field(), code.equations(), meter)? {
            bad.push(base.parities);
        }
    }
    for stored in parity_sets.iter().map(minor) {
        let fails = |v| bad.binary_search(&stored.in_instance(shape.r(), v).parities).is_ok();
        if pairing_is_singular(code, &stored.parities)
            || (!bad.is_empty() && (0..code.instances()).any(fails))
        {
            let lost = (0..shape.r()).filter(|a| !stored.parities.contains(a));
            let nodes = data.iter().copied().chain(lost.map(|a| shape.k() + a));
            singular.push(Patterns::survivors(nodes));
        }
    }
    Ok(singular)
}

/// Whether θ alone makes a loss singular that leaves these sorted parity nodes.
fn pairing_is_singular(code: &Code, parities: &[usize]) -> bool {
    match code.theta() {
        // Some surviving node a lies above a lost one, v, and stores nothing of Q(a, v).
        Some(0) => parities.iter().enumerate().any(|(below, &a)| a > below),
        // Two surviving nodes store the same sum.
        Some(1) => parities.len() >= 2,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_meter_stops_at_twice_the_limit() {
        let meter = Meter::default();
        let spent = [0; 3].map(|_| meter.spend(limits::MAX_WORK).is_ok());
        assert_eq!(spent, [true, true, false]);
    }
}
