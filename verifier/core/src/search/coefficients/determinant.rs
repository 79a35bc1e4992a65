//! The determinant of a block as a function of a few of its entries.
//!
//! A determinant is affine in each entry, so this is a multilinear polynomial. Only its zeros
//! matter, so it is known up to a non-zero factor.

use hashtag_plus_spec::{
    field::{self, Element, Field},
    matrix::Matrix,
};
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

/// The Schur complement that is left of a square matrix when all that can be is eliminated outside
/// the rows and columns of `places`, which must be the last columns. `places` is moved into it.
fn complement(field: Field, mut matrix: Matrix, places: &mut [Place]) -> Matrix {
    let (mut rows, mut columns) = ((0..matrix.rows()).collect_vec(), Vec::new());
    for column in 0..matrix.columns() {
        let is_fixed = |row| places.iter().all(|place| place.row != row);
        let pivot = rows.iter().position(|&row| matrix[(row, column)] != 0 && is_fixed(row));
        match pivot.filter(|_| places.iter().all(|place| place.column != column)) {
            Some(at) => {
                // Earlier columns that had a pivot are zero in every row that is left.
                let (top, first) = (rows.remove(at), columns.first().copied().unwrap_or(column));
                matrix.clear_column((top, column), &rows, first);
            }
            None => columns.push(column),
        }
    }
    for place in places {
        place.row = rows.partition_point(|&row| row < place.row);
        place.column = columns.partition_point(|&column| column < place.column);
    }
    Matrix::from_fn(field, rows.len(), columns.len(), |i, j| matrix[(rows[i], columns[j])])
}

/// The square matrix over `field`, with the columns of `places`, which are distinct, at the end.
fn with_last_columns(field: Field, matrix: &Matrix, places: &mut [Place]) -> Matrix {
    let size = matrix.rows();
    let mut order = (0..size).collect_vec();
    for (place, last) in places.iter_mut().sorted_by_key(|p| !p.column).zip((0..size).rev()) {
        order.swap(place.column, last);
        place.column = last;
    }
    Matrix::from_fn(field, size, size, |i, j| matrix[(i, order[j])])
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
    pub fn new(field: Field, matrix: &Matrix, mut places: Vec<Place>) -> Self {
        // Most of a code over gf65536 lies in gf256, where arithmetic is faster.
        let is_small = |row| matrix.row(row).iter().all(|&x| x < 256);
        let in_subfield = field == Field::Gf65536 && (0..matrix.rows()).all(is_small);
        let field = if in_subfield { Field::Gf256 } else { field };
        places.sort_by_key(|place| place.variable);
        let small = complement(field, with_last_columns(field, matrix, &mut places), &mut places);

        // A monomial's coefficient is the minor without the rows and columns of its variables.
        let coefficient = |monomial: usize| {
            let (mut rows, mut columns) = (Vec::new(), Vec::new());
            let taken = || places.iter().enumerate().filter(|(b, _)| monomial >> b & 1 == 1);
            rows.extend((0..small.rows()).filter(|&at| taken().all(|(_, p)| p.row != at)));
            columns.extend((0..small.rows()).filter(|&at| taken().all(|(_, p)| p.column != at)));
            Matrix::from_fn(field, rows.len(), columns.len(), |i, j| small[(rows[i], columns[j])])
                .determinant()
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
            let matrix = Matrix::from_fn(field, size, size, |i, j| entries[i * size + j]);
            let mut filled = matrix.clone();
            places.iter().for_each(|p| filled[(p.row, p.column)] ^= values[p.variable]);
            let singular = filled.rank() < size;

            let determinant = Determinant::new(field, &matrix, places);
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
