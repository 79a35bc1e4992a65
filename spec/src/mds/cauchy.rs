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

use crate::{code::AnyCode, field::Element, matrix::Matrix};

/// Whether the code is MDS because each of its rows, by itself, is a generalised Cauchy code.
///
/// `false` says nothing about the code.
pub fn is_cauchy(code: &AnyCode) -> bool {
    let is_paired = code.theta().is_none() || code.pairing().is_some();
    is_paired && (0..code.beta()).all(|row| inverses(code, row).is_some_and(|b| is_planar(code, b)))
}

/// The entrywise inverse of a row's matrix, if it has no zero and holds no other row's symbol.
fn inverses(code: &AnyCode, row: usize) -> Option<Matrix> {
    let (shape, field) = (code.shape(), code.field());
    let mut inverses = Matrix::zero(field, shape.r(), shape.k());
    for (l, rows) in code.equations().iter().enumerate() {
        let terms = &rows[row];
        if terms.len() != shape.k() || terms.iter().any(|term| term.row != row) {
            return None;
        }
        for term in terms {
            inverses[(l, term.node)] = field.inverse(term.coefficient)?;
        }
    }
    Some(inverses)
}

/// Whether a matrix with no zero has rank at most 2, and no proportional rows or columns.
fn is_planar(code: &AnyCode, b: Matrix) -> bool {
    let field = code.field();
    let ratio = |x, y| field.inverse(y).map(|inverse| field.mul(x, inverse));
    let differ =
        |ratios: Vec<Option<Element>>| ratios.iter().sorted().dedup().count() == ratios.len();
    // One row or column has only minors of one entry.
    b.rows().min(b.columns()) == 1
        || (differ((0..b.rows()).map(|i| ratio(b[(i, 0)], b[(i, 1)])).collect())
            && differ((0..b.columns()).map(|j| ratio(b[(0, j)], b[(1, j)])).collect())
            && b.rank() <= 2)
}
