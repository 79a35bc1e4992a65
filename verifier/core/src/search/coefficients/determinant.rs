//! The determinant of a block as a function of a few of its entries.
//!
//! A determinant is affine in each entry, so this is a multilinear polynomial. Only its zeros
//! matter, so it is known up to a non-zero factor.

use hashtag_plus_spec::field::{self, Element, Field};
use itertools::Itertools;

/// The most variables in a determinant.
pub const MOST_VARIABLES: usize = 6;

/// A set of variables: bit i stands for variable i.
pub type Variables = u8;

/// An entry of a matrix that is a variable.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub variable: usize,
    pub row: usize,
    pub column: usize,
}

/// A square matrix, row after row.
#[derive(Clone, Debug)]
pub struct Square {
    size: usize,
    entries: Vec<Element>,
}

impl Square {
    pub fn zero(size: usize) -> Self {
        Square { size, entries: vec![0; size * size] }
    }

    pub fn at(&mut self, row: usize, column: usize) -> &mut Element {
        &mut self.entries[row * self.size + column]
    }

    /// Clears a column in the `open` rows by one of them that `may_pivot`, which then leaves
    /// `open`. Returns the pivot. Columns before `first` are zero in every open row.
    fn eliminate(
        &mut self,
        field: Field,
        open: &mut Vec<usize>,
        [first, column]: [usize; 2],
        may_pivot: impl Fn(usize) -> bool,
    ) -> Option<Element> {
        let size = self.size;
        let found =
            open.iter().position(|&row| self.entries[row * size + column] != 0 && may_pivot(row));
        let top = open.remove(found?);
        let pivot = *self.at(top, column);
        let inverse = field::inverse(field, pivot)?;
        for &row in &*open {
            let entry = *self.at(row, column);
            if entry != 0 {
                let span = |row: usize| row * size + first..(row + 1) * size;
                let [sum, source] = self.entries.get_disjoint_mut([span(row), span(top)]).ok()?;
                field::add_scaled(field, sum, field::mul(field, entry, inverse), source);
            }
        }
        Some(pivot)
    }

    /// The determinant. In characteristic 2, the order of the rows does not change it.
    fn determinant(&mut self, field: Field, open: &mut Vec<usize>) -> Element {
        open.clear();
        open.extend(0..self.size);
        let product = (0..self.size).try_fold(1, |product, column| {
            Some(field::mul(field, product, self.eliminate(field, open, [column; 2], |_| true)?))
        });
        product.unwrap_or(0)
    }

    /// The Schur complement that is left when all that can be is eliminated outside the rows and
    /// columns of `places`, which must be the last columns. `places` is moved into it.
    fn complement(mut self, field: Field, places: &mut [Place]) -> Square {
        let mut rows = (0..self.size).collect_vec();
        let mut columns = Vec::new();
        for column in 0..self.size {
            let first = columns.first().copied().unwrap_or(column);
            let is_fixed = |row| places.iter().all(|place| place.row != row);
            if places.iter().any(|place| place.column == column)
                || self.eliminate(field, &mut rows, [first, column], is_fixed).is_none()
            {
                columns.push(column);
            }
        }
        for place in places {
            place.row = rows.partition_point(|&row| row < place.row);
            place.column = columns.partition_point(|&column| column < place.column);
        }
        let cells = rows.iter().cartesian_product(&columns);
        let entries = cells.map(|(&row, &column)| *self.at(row, column)).collect();
        Square { size: rows.len(), entries }
    }

    /// Moves the columns of `places`, which are distinct, to the end.
    fn with_last_columns(mut self, places: &mut [Place]) -> Square {
        let size = self.size;
        for (place, last) in places.iter_mut().sorted_by_key(|p| !p.column).zip((0..size).rev()) {
            self.entries.chunks_mut(size).for_each(|row| row.swap(place.column, last));
            place.column = last;
        }
        self
    }
}

/// A multilinear polynomial.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Determinant {
    variables: Variables,
    /// Bit b of an index says whether the b-th of `variables` is in that monomial.
    coefficients: Vec<Element>,
}

impl Determinant {
    /// That of `matrix` with a variable added at each of `places`, which lie in distinct columns.
    pub fn new(field: Field, matrix: Square, mut places: Vec<Place>) -> Self {
        // Most of a code over gf65536 lies in gf256, where arithmetic is faster.
        let in_subfield = field == Field::Gf65536 && matrix.entries.iter().all(|&x| x < 256);
        let field = if in_subfield { Field::Gf256 } else { field };
        places.sort_by_key(|place| place.variable);
        let small = matrix.with_last_columns(&mut places).complement(field, &mut places);

        // A monomial's coefficient is the minor without the rows and columns of its variables.
        let (mut minor, mut open) = (Square::zero(0), Vec::new());
        let coefficient = |monomial: usize| {
            let (mut rows, mut columns) = (Vec::new(), Vec::new());
            let taken = || places.iter().enumerate().filter(|(b, _)| monomial >> b & 1 == 1);
            rows.extend((0..small.size).filter(|&at| taken().all(|(_, p)| p.row != at)));
            columns.extend((0..small.size).filter(|&at| taken().all(|(_, p)| p.column != at)));
            if rows.len() != columns.len() {
                return 0;
            }
            minor.size = rows.len();
            minor.entries.clear();
            for row in rows {
                minor.entries.extend(columns.iter().map(|at| small.entries[row * small.size + at]));
            }
            minor.determinant(field, &mut open)
        };
        let coefficients = (0..1 << places.len()).map(coefficient).collect();
        let variables = places.iter().fold(0, |set, place| set | 1 << place.variable);
        Determinant { variables, coefficients }
    }

    /// The variables that are entries of the matrix.
    pub fn variables(&self) -> Variables {
        self.variables
    }

    /// Whether it is zero whatever the variables are.
    pub fn vanishes(&self) -> bool {
        self.coefficients.iter().all(|&coefficient| coefficient == 0)
    }

    /// The a and b for which it is a + b·x, where x is one variable and the others have `values`.
    pub fn along(&self, field: Field, values: &[Element], x: usize) -> [Element; 2] {
        let mut table = [0; 1 << MOST_VARIABLES];
        let mut len = self.coefficients.len();
        table[..len].copy_from_slice(&self.coefficients);
        // Variables are put in from the highest bit down. Once x is passed, there are two tables.
        let mut slope_at = None;
        for variable in (0..values.len()).rev().filter(|v| self.variables >> v & 1 == 1) {
            len /= 2;
            if variable == x {
                slope_at = Some(len);
                continue;
            }
            for start in [0].into_iter().chain(slope_at) {
                for at in start..start + len {
                    table[at] ^= field::mul(field, values[variable], table[at + len]);
                }
            }
        }
        [table[0], slope_at.map_or(0, |at| table[at])]
    }

    pub fn is_zero_at(&self, field: Field, values: &[Element]) -> bool {
        self.along(field, values, usize::MAX)[0] == 0
    }
}

#[cfg(test)]
mod tests {
    use hashtag_plus_spec::matrix::Matrix;

    use super::*;

    #[test]
    fn its_zeros_are_where_the_matrix_loses_rank() {
        let (field, rng) = (Field::Gf4, &mut fastrand::Rng::with_seed(1));
        let mut verdicts = [0; 2];
        for _ in 0..2000 {
            let size = rng.usize(1..9);
            let entries = (0..size * size).map(|_| rng.u16(..4) * rng.u16(..2)).collect_vec();
            let mut columns = (0..size).collect_vec();
            rng.shuffle(&mut columns);
            let mut places = Vec::new();
            for (variable, &column) in (0..MOST_VARIABLES).zip(&columns) {
                places.extend(rng.bool().then(|| Place {
                    variable,
                    row: rng.usize(..size),
                    column,
                }));
            }
            let values = (0..MOST_VARIABLES).map(|_| rng.u16(..4)).collect_vec();
            let mut filled = Matrix::from_fn(field, size, size, |i, j| entries[i * size + j]);
            places.iter().for_each(|p| filled[(p.row, p.column)] ^= values[p.variable]);
            let singular = filled.rank() < size;

            let determinant = Determinant::new(field, Square { size, entries }, places);
            assert_eq!(determinant.is_zero_at(field, &values), singular);
            for (x, &value) in values.iter().enumerate() {
                let [a, b] = determinant.along(field, &values, x);
                assert_eq!(a == field::mul(field, b, value), singular);
            }
            verdicts[usize::from(singular)] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 300), "{verdicts:?}");
    }
}
