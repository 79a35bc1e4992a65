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
    shape.patterns().saturating_mul((shape.r() * beta) as u64)
}

/// Proposition 1 as the paper states it: the range of a data node's repair reads.
///
/// The paper rounds α/r up once, while Algorithm 2 rounds β/r up in each instance. The two agree
/// where r divides β. Elsewhere the true count can lie outside this range: see
/// [`data_repair_reads`].
pub fn proposition_1_reads(params: Params) -> RangeInclusive<usize> {
    let shape = params.shape();
    let per_helper = shape.alpha().div_ceil(shape.r());
    let least = (shape.n() - 1) * per_helper;
    least..=least + (shape.r() - 1) * per_helper * params.slot_capacity()
}

/// The range of what Algorithm 2 really reads, under any schedule whose slots hold at most
/// `fullest_slot` extras.
///
/// In each instance it reads ⌈β/r⌉ rows of k − 1 data nodes, and β parity symbols. At worst it also
/// reads every other extra in its slots, and a partner for each slot whose partner it does not use.
pub fn data_repair_reads(params: Params, fullest_slot: usize) -> RangeInclusive<usize> {
    let (shape, beta, rows) = (params.shape(), params.beta(), params.repair_rows());
    let least = (shape.k() - 1) * rows + beta;
    let (used, unused) = (beta - rows, shape.r() * rows - beta);
    let partners = if params.instances() > 1 { used.min(unused) } else { 0 };
    let most = least + used * fullest_slot.saturating_sub(1) + partners;
    params.instances() * least..=params.instances() * most
}

/// Proposition 2: a parity node of a HashTag+ code is repaired at the cut-set bound.
pub fn proposition_2_reads(shape: Shape) -> usize {
    (shape.n() - 1) * shape.alpha().div_ceil(shape.r())
}
