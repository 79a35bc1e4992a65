//! The shapes at which each family of matrices survives every loss of r shards.
//!
//! A matrix does so exactly when none of its minors is zero. PAR2 first fails at 238+4, far past the
//! limit of the rank checks. So minors are expanded here, each from the smaller ones, and only where
//! they hold a column that the matrix of k − 1 did not have.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::{Range, RangeInclusive},
};

use anyhow::Result;
use hashtag_plus_spec::{
    field::{AnyField, Element},
    limits::MAX_NODES,
    matrix::Matrix,
    mds,
};
use itertools::Itertools;
use rayon::prelude::*;

use super::matrices::{FAMILIES, Family};
use crate::progress;

/// The columns of the table.
const PARITIES: RangeInclusive<usize> = 2..=6;

/// A Markdown table of [`widest`], where `any` is every k up to the limit on nodes.
pub fn table() -> Result<String> {
    let cases = FAMILIES.iter().cartesian_product(PARITIES).collect_vec();
    let bar = progress::stage("expanding minors", cases.len() as u64);
    let cell = |&(family, r): &(&Family, usize)| -> Result<String> {
        let exists = family.parities.is_none_or(|only| only == r);
        let widest = exists.then(|| widest(family, r)).transpose()?;
        bar.inc(1);
        Ok(match widest {
            None => "-".into(),
            Some(k) if k + r == MAX_NODES => "any".into(),
            Some(k) => format!("K ≤ {k}"),
        })
    };
    let cells: Vec<_> = cases.par_iter().with_max_len(1).map(cell).collect::<Result<_>>()?;

    let columns = PARITIES.count();
    let header = PARITIES.map(|r| format!("K+{r}")).join(" | ");
    let mut table = format!("| name | {header} | compared with |\n");
    table += &format!("{}|\n", "|---".repeat(columns + 2));
    for (family, cells) in FAMILIES.iter().zip(cells.chunks(columns)) {
        let witnesses = match family.compared_with {
            [] => "its definition only".into(),
            encoders => encoders.join(", "),
        };
        table += &format!("| `{}` | {} | {witnesses} |\n", family.name(), cells.join(" | "));
    }
    Ok(table)
}

/// The k up to which every matrix of the family with r parities is proved MDS. The next one is
/// refuted, or past the limit on nodes. r is below 32.
pub fn widest(family: &Family, r: usize) -> Result<usize> {
    let mut proved = BTreeSet::new();
    for k in 1..=MAX_NODES - r {
        let (code, matrix) = (family.code(k + r, k)?, family.matrix(k + r, k)?);
        let columns = (0..k).map(|j| (0..r).map(|i| matrix[(i, j)]).collect_vec()).collect_vec();
        if !mds::is_cauchy(&code) {
            // A repeated column is old only once.
            let (old, new): (Vec<_>, Vec<_>) = columns.iter().partition(|&x| proved.remove(x));
            let ordered = [&old[..], &new].concat();
            let matrix = Matrix::from_fn(code.field(), r, k, |i, j| ordered[j][i]);
            if has_zero_minor(code.field(), &matrix, &[(0, 1)], old.len()..k) {
                return Ok(k - 1);
            }
        }
        proved = columns.into_iter().collect();
    }
    Ok(MAX_NODES - r)
}

/// A set of rows: bit i stands for row i.
type Rows = u32;

/// Whether a minor is zero that holds some chosen columns, one of the columns `next`, and any
/// columns before that one. `chosen` has the minor of the chosen columns for each set of as many rows.
fn has_zero_minor(
    field: AnyField,
    matrix: &Matrix,
    chosen: &[(Rows, Element)],
    next: Range<usize>,
) -> bool {
    // Laplace's expansion along the next column, for all of those at once. There are no signs.
    let mut larger = BTreeMap::<Rows, Vec<Element>>::new();
    for (&(rows, minor), row) in chosen.iter().cartesian_product(0..matrix.rows()) {
        if rows >> row & 1 == 0 {
            let sums = larger.entry(rows | 1 << row).or_insert_with(|| vec![0; next.len()]);
            field.add_scaled(sums, minor, &matrix.row(row)[next.clone()]);
        }
    }
    let goes_on_to_zero = |(at, column): (usize, usize)| {
        let chosen = larger.iter().map(|(&rows, minors)| (rows, minors[at])).collect_vec();
        has_zero_minor(field, matrix, &chosen, 0..column)
    };
    // One set is left only when it holds every row.
    larger.values().any(|minors| minors.contains(&0))
        || (larger.len() > 1 && next.enumerate().any(goes_on_to_zero))
}
