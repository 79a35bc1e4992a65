//! Definition 1: the parity equations of the base code.

use alloc::vec::Vec;

use crate::{
    field::{self, Element, Field},
    schedule::{Extra, Schedule},
};

/// One term of a parity equation: a coefficient times a data symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    /// The symbol's data node.
    pub node: usize,
    /// The symbol's row.
    pub row: usize,
    /// What the symbol is multiplied by.
    pub coefficient: Element,
}

/// `equations[l][i]` holds the terms that sum to row i of base parity l.
pub type Equations = [Vec<Vec<Term>>];

/// The HashTag code of a schedule.
///
/// Row i of parity l sums row i of every data node j, times `in_row(l, i, j)`, and each extra of
/// slot (l, i), times `of_extra(extra)`.
pub fn hashtag(
    schedule: &Schedule,
    in_row: impl Fn(usize, usize, usize) -> Element,
    of_extra: impl Fn(Extra) -> Element,
) -> Vec<Vec<Vec<Term>>> {
    let params = schedule.params();
    let shape = params.shape();
    let equation = |l, row| -> Vec<Term> {
        let term = |node| Term { node, row, coefficient: in_row(l, row, node) };
        (0..shape.k()).map(term).collect()
    };
    let parity = |l| -> Vec<_> { (0..params.beta()).map(|row| equation(l, row)).collect() };
    let mut equations: Vec<_> = (0..shape.r()).map(parity).collect();
    for extra in schedule.extras() {
        let term = Term { node: extra.node, row: extra.row, coefficient: of_extra(extra) };
        equations[extra.parity][extra.slot_row].push(term);
    }
    equations
}

/// An r × k Cauchy matrix, scaled so that its first row and column are 1.
///
/// Used in every row with no extras, it gives an MDS code. It needs q ≥ k + r. In gf65536 its
/// entries lie in gf256 whenever k + r ≤ 256.
pub fn cauchy(field: Field, r: usize, k: usize) -> Option<Vec<Vec<Element>>> {
    if k + r > field.order() as usize {
        return None;
    }
    let gap = |l: usize, j: usize| (l ^ (r + j)) as Element;
    let entry = |l, j| {
        let above = field::mul(field, gap(0, j), gap(l, 0));
        let below = field::mul(field, gap(l, j), gap(0, 0));
        Some(field::mul(field, above, field::inverse(field, below)?))
    };
    (0..r).map(|l| (0..k).map(|j| entry(l, j)).collect()).collect()
}
