//! The paper's bounds. Repair traffic is counted in sub-chunks, of which a stripe's data has k·α.

use core::ops::RangeInclusive;

use crate::params::{Params, Shape};

/// What Reed-Solomon reads to repair any node: k whole shards.
pub fn reed_solomon_reads(shape: Shape) -> usize {
    shape.k() * shape.alpha()
}

/// Equation (1), the cut-set bound: no MDS code repairs a node from less than (n − 1)·α / r.
pub fn cut_set_reads(shape: Shape) -> f64 {
    ((shape.n() - 1) * shape.alpha()) as f64 / shape.r() as f64
}

/// Lemma 1: MDS coefficients exist in any field of at least C(n, k)·r·β elements.
///
/// The lemma's α is that of the base code. The size is sufficient, and far from necessary.
pub fn lemma_1_field_size(shape: Shape, beta: usize) -> u64 {
    shape.patterns() * (shape.r() * beta) as u64
}

/// Proposition 1 as the paper states it: the range of a data node's repair reads.
///
/// The paper rounds α/r up once, while Algorithm 2 rounds β/r up in each instance. The two agree
/// where r divides β; elsewhere the lower end cannot be reached.
pub fn proposition_1_reads(params: Params) -> RangeInclusive<usize> {
    let shape = params.shape();
    let per_helper = shape.alpha().div_ceil(shape.r());
    let least = (shape.n() - 1) * per_helper;
    least..=least + (shape.r() - 1) * per_helper * params.slot_capacity()
}

/// Proposition 2: a parity node of a HashTag+ code is repaired at the cut-set bound.
pub fn proposition_2_reads(shape: Shape) -> usize {
    (shape.n() - 1) * shape.alpha().div_ceil(shape.r())
}
