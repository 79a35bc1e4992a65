//! The shapes at which each family of matrices survives every loss of r shards.

use std::{collections::BTreeSet, ops::RangeInclusive};

use anyhow::{Context, Result};
use hashtag_plus_spec::{
    field::Element,
    limits::MAX_NODES,
    matrix::Matrix,
    mds::{self, Effort, Survey},
    workers::OneThread,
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
    let bar = progress::stage("rank checks", cases.len() as u64);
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
/// refuted, or past the limit on nodes.
pub fn widest(family: &Family, r: usize) -> Result<usize> {
    let most = MAX_NODES - r;
    // Any columns of an MDS matrix are MDS, so one proof of the widest may serve the others.
    let proved = match is_mds(family, most, r)? {
        Some(true) => columns(&family.matrix(MAX_NODES, most)?),
        _ => BTreeSet::new(),
    };
    for k in 1..=most {
        let own = columns(&family.matrix(k + r, k)?);
        let is_covered = own.len() == k && own.is_subset(&proved);
        let undecided = || format!("{} at {k}+{r} is past the limits", family.name());
        if !is_covered && !is_mds(family, k, r)?.with_context(undecided)? {
            return Ok(k - 1);
        }
    }
    Ok(most)
}

/// `None` if that is not decided within the limits.
fn is_mds(family: &Family, k: usize, r: usize) -> Result<Option<bool>> {
    let code = family.code(k + r, k)?;
    if mds::is_cauchy(&code) {
        return Ok(Some(true));
    }
    Ok(Survey::by_rank(&code, r, Effort::Hunt, &OneThread)?.holds())
}

fn columns(matrix: &Matrix) -> BTreeSet<Vec<Element>> {
    (0..matrix.columns()).map(|j| (0..matrix.rows()).map(|i| matrix[(i, j)]).collect()).collect()
}
