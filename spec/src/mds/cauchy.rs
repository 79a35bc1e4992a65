//! The proof from structure, which takes k·r steps at any width.
//!
//! Let A be a matrix with no zero, and let its entrywise inverse have rank at most 2. Then
//! 1 / A(i, j) = det(uᵢ, vⱼ), for some vectors uᵢ and vⱼ of the plane. By Cauchy's formula, a square
//! submatrix of A has the determinant
//!
//! ```text
//! ∏ det(uᵢ, uᵢ′) · ∏ det(vⱼ, vⱼ′) / ∏ det(uᵢ, vⱼ)        over i < i′ and j < j′
//! ```
//!
//! That is not zero if no two rows of A are proportional, and no two columns. Such an A is a
//! generalised Cauchy matrix: the parity part of a generalised Reed-Solomon code, extended or not.
//! So it covers a Vandermonde matrix that has been made systematic, however it was scaled.

use alloc::vec::Vec;

use itertools::Itertools;

use crate::{
    code::AnyCode,
    field::{AnyField, Element},
    matrix::Matrix,
};

/// Whether the code is MDS because each of its rows, by itself, is a generalised Cauchy code.
///
/// `false` says nothing about the code.
pub fn is_cauchy(code: &AnyCode) -> bool {
    let holds = |row| {
        let parities = (0..code.shape().r()).map(|l| inverses(code, l, row));
        parities.collect::<Option<Vec<_>>>().is_some_and(|b| is_planar(code.field(), &b))
    };
    (code.theta().is_none() || code.pairing().is_some()) && (0..code.beta()).all(holds)
}

/// How many of the parities were found to be a Cauchy code by themselves, as the global ones of a
/// locally repairable code often are. Every loss of that many nodes decodes.
pub fn cauchy_parities(code: &AnyCode) -> usize {
    let r = code.shape().r();
    if is_cauchy(code) {
        return r;
    }
    let scalar = (0..r).filter(|_| code.shape().alpha() == 1 && code.theta().is_none());
    let rows = scalar.filter_map(|l| inverses(code, l, 0)).collect_vec();
    let taken_from = |start: usize| {
        let mut taken = Vec::new();
        for row in rows.iter().cycle().skip(start).take(rows.len()) {
            taken.push(&row[..]);
            if !is_planar(code.field(), &taken) {
                taken.pop();
            }
        }
        taken.len()
    };
    // The first two rows decide which others fit, and one of them may be the odd one.
    (0..3).map(taken_from).max().unwrap_or(0)
}

/// The inverses of an equation's coefficients, if it holds its own row of every node and no other.
fn inverses(code: &AnyCode, parity: usize, row: usize) -> Option<Vec<Element>> {
    let terms = &code.equations()[parity][row];
    let is_full = terms.len() == code.shape().k() && terms.iter().all(|term| term.row == row);
    let inverses = terms.iter().map(|term| code.field().inverse(term.coefficient));
    is_full.then(|| inverses.collect()).flatten()
}

/// Whether a matrix with no zero has rank at most 2, and no proportional rows or columns.
fn is_planar(field: AnyField, rows: &[impl AsRef<[Element]>]) -> bool {
    let (height, width) = (rows.len(), rows[0].as_ref().len());
    let b = |i: usize, j: usize| rows[i].as_ref()[j];
    let ratio = |x, y| field.inverse(y).map(|inverse| field.mul(x, inverse));
    // One row or column has only minors of one entry.
    height.min(width) == 1
        || (all_differ((0..height).map(|i| ratio(b(i, 0), b(i, 1))))
            && all_differ((0..width).map(|j| ratio(b(0, j), b(1, j))))
            && Matrix::from_fn(field, height, width, b).rank() <= 2)
}

fn all_differ<T: Copy + Ord>(values: impl Iterator<Item = T>) -> bool {
    values.sorted().tuple_windows().all(|(a, b)| a != b)
}
