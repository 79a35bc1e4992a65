//! Dense matrices, and the project's one Gaussian elimination.

use alloc::{vec, vec::Vec};
use core::ops::{Index, IndexMut};

use crate::field::{AnyField, Element};

/// A matrix over a field, indexed by `(row, column)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Matrix {
    field: AnyField,
    rows: usize,
    columns: usize,
    entries: Vec<Element>,
}

impl Matrix {
    /// The zero matrix.
    pub fn zero(field: impl Into<AnyField>, rows: usize, columns: usize) -> Self {
        Matrix { field: field.into(), rows, columns, entries: vec![0; rows * columns] }
    }

    /// The matrix with `entry(row, column)` in each place.
    pub fn from_fn(
        field: impl Into<AnyField>,
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> Element,
    ) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            entries.extend((0..columns).map(|column| entry(row, column)));
        }
        Matrix { field: field.into(), rows, columns, entries }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One row.
    pub fn row(&self, row: usize) -> &[Element] {
        &self.entries[row * self.columns..][..self.columns]
    }

    /// The number of independent rows.
    pub fn rank(mut self) -> usize {
        self.echelon(self.columns).0.len()
    }

    /// The first columns, in order, that span all the others.
    pub fn independent_columns(mut self) -> Vec<usize> {
        self.echelon(self.columns).0
    }

    /// The determinant, or 0 if it is not square. In characteristic 2 it has no sign.
    pub fn determinant(mut self) -> Element {
        let (pivots, product) = self.echelon(self.columns);
        if pivots.len() == self.rows.max(self.columns) { product } else { 0 }
    }

    /// An X with `self` · X = `right`, if there is one. Free unknowns are zero.
    pub fn solve(&self, right: &Matrix) -> Option<Matrix> {
        let unknowns = self.columns;
        let mut both = Matrix::from_fn(self.field, self.rows, unknowns + right.columns, |i, j| {
            if j < unknowns { self[(i, j)] } else { right[(i, j - unknowns)] }
        });
        let (pivots, _) = both.echelon(unknowns);
        if both.entries[pivots.len() * both.columns..].iter().any(|&entry| entry != 0) {
            return None;
        }
        let mut solution = Matrix::zero(self.field, unknowns, right.columns);
        for (row, &pivot) in pivots.iter().enumerate().rev() {
            for above in 0..row {
                both.add_row(above, both[(above, pivot)], row, unknowns);
            }
            solution.entries[pivot * right.columns..][..right.columns]
                .copy_from_slice(&both.row(row)[unknowns..]);
        }
        Some(solution)
    }

    /// The inverse of a square matrix, unless it is singular.
    pub fn inverse(&self) -> Option<Matrix> {
        self.solve(&Matrix::from_fn(self.field, self.rows, self.rows, |i, j| (i == j).into()))
    }

    /// A non-zero x with `self` · x = 0, if there is one.
    pub fn null_vector(mut self) -> Option<Vec<Element>> {
        let (pivots, _) = self.echelon(self.columns);
        let free = (0..self.columns).find(|&column| pivots.get(column) != Some(&column))?;
        let mut x = vec![0; self.columns];
        x[free] = 1;
        for row in (0..free).rev() {
            let products = (row + 1..=free).map(|j| self.field.mul(self[(row, j)], x[j]));
            x[row] = products.fold(0, |sum, product| sum ^ product);
        }
        Some(x)
    }

    /// Clears a column in other `rows` by the pivot at `(top, column)`, unless that is zero. The
    /// pivot's row is zero before the column `first`.
    pub fn clear_column(&mut self, (top, column): (usize, usize), rows: &[usize], first: usize) {
        let inverse = self.field.inverse(self[(top, column)]).unwrap_or(0);
        for &row in rows {
            self.add_row(row, self.field.mul(self[(row, column)], inverse), top, first);
        }
    }

    /// Brings the first `columns` columns to row echelon form, with pivots of 1, and returns the
    /// column of each pivot, and the product of what the pivots were.
    fn echelon(&mut self, columns: usize) -> (Vec<usize>, Element) {
        let (mut pivots, mut product) = (Vec::with_capacity(self.rows.min(columns)), 1);
        for column in 0..columns {
            let top = pivots.len();
            let invert = |row| Some((row, self.field.inverse(self[(row, column)])?));
            let Some((found, inverse)) = (top..self.rows).find_map(invert) else { continue };
            product = self.field.mul(product, self[(found, column)]);
            for j in column..self.columns {
                let entry = self[(found, j)];
                self[(found, j)] = self[(top, j)];
                self[(top, j)] = self.field.mul(inverse, entry);
            }
            for below in found + 1..self.rows {
                self.add_row(below, self[(below, column)], top, column);
            }
            pivots.push(column);
        }
        (pivots, product)
    }

    /// Adds `factor` times row `source` to another row, in the columns from `first` on.
    #[inline]
    fn add_row(&mut self, target: usize, factor: Element, source: usize, first: usize) {
        if factor == 0 {
            return;
        }
        let span = |row: usize| row * self.columns + first..(row + 1) * self.columns;
        let rows = self.entries.get_disjoint_mut([span(target), span(source)]);
        let [sum, row] = rows.expect("elimination adds a row to a different row");
        self.field.add_scaled(sum, factor, row);
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = Element;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &Element {
        &self.entries[row * self.columns + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Element {
        &mut self.entries[row * self.columns + column]
    }
}
