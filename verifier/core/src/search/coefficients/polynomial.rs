//! The determinant of a matrix whose every entry is 0, 1 or a variable.

use std::collections::{BTreeMap, BTreeSet};

/// A product of variables, in rising order, with repeats.
pub type Monomial = Vec<usize>;
/// A sum of distinct monomials. In characteristic 2, equal ones cancel.
pub type Polynomial = BTreeSet<Monomial>;
/// The non-zero entries of a row: a column, and its variable unless it is 1.
pub type Entries = Vec<(usize, Option<usize>)>;

/// Expands the determinant row by row. `None` if that takes more than `most_steps`, or the matrix
/// has more than 64 columns.
pub fn determinant(rows: &[Entries], most_steps: usize) -> Option<Polynomial> {
    if rows.len() > 64 {
        return None;
    }
    let columns = |row: &Entries| row.iter().fold(0u64, |set, entry| set | 1 << entry.0);
    let all = rows.iter().fold(0, |set, row| set | columns(row));
    // For each set of columns, the minor of the rows so far.
    let mut minors = BTreeMap::from([(0u64, Polynomial::from([Monomial::new()]))]);
    let mut steps_left = most_steps;
    for (at, row) in rows.iter().enumerate() {
        let later = rows[at + 1..].iter().fold(0, |set, row| set | columns(row));
        let mut next = BTreeMap::<u64, Polynomial>::new();
        for (used, minor) in &minors {
            for &(column, variable) in row {
                let with_column = used | 1 << column;
                if with_column == *used || with_column | later != all {
                    continue;
                }
                steps_left = steps_left.checked_sub(minor.len())?;
                let sum = next.entry(with_column).or_default();
                for mut monomial in minor.iter().cloned() {
                    if let Some(variable) = variable {
                        monomial.insert(monomial.partition_point(|&v| v < variable), variable);
                    }
                    if !sum.remove(&monomial) {
                        sum.insert(monomial);
                    }
                }
            }
        }
        minors = next;
    }
    Some(minors.into_values().next().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_monomials_cancel() {
        // (x 1 0; 1 x 1; 0 1 x) has the determinant x³ + x + x.
        let x = Some(0);
        let rows =
            [vec![(0, x), (1, None)], vec![(0, None), (1, x), (2, None)], vec![(1, None), (2, x)]];
        assert_eq!(determinant(&rows, 100), Some(Polynomial::from([vec![0, 0, 0]])));
        assert_eq!(determinant(&rows, 3), None);
    }
}
