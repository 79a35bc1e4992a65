//! What the repairs of a code read. Traffic is a percentage of a stripe's data.

use anyhow::{Context, Result};
use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::Field,
    params::{Params, Shape},
    repair,
};
use itertools::Itertools;
use serde::Serialize;

use crate::{
    audit::Traffic,
    search::{self, Options, cost, schedule},
};

/// How hard each α is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Depth {
    /// A short schedule search, and the field that is expected.
    Sketch,
    /// The whole search.
    Exact,
}

/// What the repairs of a code read.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Reads {
    /// The mean over all n nodes.
    pub mean: f64,
    /// That of the node that reads most.
    pub worst: f64,
    /// The mean number of contiguous ranges that one repair reads, from all its helpers.
    pub ranges: f64,
    /// The mean number of contiguous ranges read from one helper.
    pub ranges_per_helper: f64,
}

impl Reads {
    /// Those of a HashTag code, and its field. It has none if it is past the limits, or if the
    /// whole search fails.
    pub fn search(params: Params, depth: Depth, seed: u64) -> Result<(Self, Option<Field>)> {
        let options = Options { seed, ..Options::default() };
        if depth == Depth::Exact
            && let Ok(found) = search::search(params, &options)
        {
            let field = found.code.field();
            return Ok((Reads::of(found.code)?, Some(field)));
        }
        let admitted = cost::admit(&schedule::by_digits(params)).is_ok();
        let usable = search::within_limits(schedule::sketch(params, seed)).0;
        let field = (depth == Depth::Sketch && admitted).then(|| cost::expected_field(&usable));
        Ok((Reads::of(cost::skeleton(&usable))?, field))
    }

    /// By the code's own repair lists, or else by Algorithms 2 and 3.
    pub fn of(mut code: Code) -> Result<Self> {
        if code.repair_lists().is_none() {
            code = repair::with_papers_lists(code).context("the code is not a HashTag code")?;
        }
        Ok(Reads::of_lists(code.shape(), code.repair_lists().unwrap_or_default()))
    }

    /// By the sorted list of each node.
    pub fn of_lists(shape: Shape, lists: &[Vec<Symbol>]) -> Self {
        let traffic = Traffic::new(shape, &lists.iter().map(Vec::as_slice).collect_vec(), &[]);
        let worst = traffic.nodes.iter().map(|node| node.reads).max().unwrap_or(0);
        let ranges: usize = traffic.nodes.iter().map(|node| node.ranges.len()).sum();
        Reads {
            mean: traffic.percent(traffic.mean),
            worst: traffic.percent(worst as f64),
            ranges: ranges as f64 / shape.n() as f64,
            ranges_per_helper: traffic.ranges_per_helper,
        }
    }
}
