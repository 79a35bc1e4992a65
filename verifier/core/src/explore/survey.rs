//! What `explore` finds out. Traffic is a percentage of a stripe's data.

use anyhow::{Context, Result};
use hashtag_plus_spec::{
    bounds,
    code::Code,
    field::Field,
    params::{Construction, Params, Shape},
    repair,
};
use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::paper;
use crate::{
    audit::Traffic,
    progress,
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

/// The choices at one (n, k).
#[derive(Debug, Serialize)]
pub struct Survey {
    /// The number of nodes.
    pub n: usize,
    /// The number of data nodes.
    pub k: usize,
    /// How the rows were found.
    pub depth: Depth,
    /// The least traffic of any MDS code.
    pub cut_set: f64,
    /// HashTag+ at each α, in rising order.
    pub rows: Vec<Row>,
    /// Other codes.
    pub others: Vec<Other>,
}

/// HashTag+ at one α.
#[derive(Debug, Serialize)]
pub struct Row {
    /// The sub-chunks in a shard.
    pub alpha: usize,
    /// What its repairs read.
    #[serde(flatten)]
    pub reads: Reads,
    /// `None` if there is no code: the rank checks are past the limits, or the search failed.
    pub field: Option<Field>,
    /// Plain HashTag at the same α, where that is valid.
    pub hashtag: Option<Reads>,
}

/// What the repairs of a code read.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Reads {
    /// The mean over all n nodes.
    pub mean: f64,
    /// That of the node that reads most.
    pub worst: f64,
    /// The mean number of contiguous ranges read from one helper.
    pub ranges_per_helper: f64,
}

/// A code to compare with.
#[derive(Debug, Serialize)]
pub struct Other {
    /// Its name.
    pub code: &'static str,
    /// `None` where `note` gives the rule instead, or the number is too large.
    pub alpha: Option<u64>,
    /// The mean over all n nodes, where there is a formula or a figure.
    pub mean: Option<f64>,
    /// Whether the figures are the paper's, and not worked out here.
    pub quoted: bool,
    /// What else there is to know.
    pub note: String,
}

/// The valid α up to `most`. Without it: the small ones, and the MSR point if the limits allow.
pub fn alphas(n: usize, k: usize, most: Option<usize>) -> Result<Vec<usize>> {
    let mut alphas = Construction::HashTagPlus.alphas(n, k)?;
    let r = n - k;
    let Some(&least) = alphas.first() else {
        // The smallest α says which limit stands in the way.
        Shape::new(n, k, 2 * r)?;
        return Ok(alphas);
    };
    let cap = most.unwrap_or(64.max(paper::BETA * r));
    anyhow::ensure!(cap >= least, "--max-alpha {cap} is below the smallest valid α, {least}");
    alphas
        .retain(|&alpha| alpha <= cap || (most.is_none() && Some(alpha as u64) == msr_alpha(n, r)));
    Ok(alphas)
}

/// r^⌈n/r⌉: where HashTag+ and Clay both repair every node at the cut-set bound.
fn msr_alpha(n: usize, r: usize) -> Option<u64> {
    (r as u64).checked_pow(n.div_ceil(r) as u32)
}

impl Survey {
    /// Searches each of the `alphas`, on all cores.
    pub fn new(n: usize, k: usize, alphas: &[usize], depth: Depth, seed: u64) -> Result<Self> {
        let shape = Shape::new(n, k, 1)?;
        let cut_set = 100.0 * bounds::cut_set_reads(shape) / k as f64;
        let bar = progress::stage("searching for schedules", alphas.len() as u64);
        let row = |&alpha: &usize| Row::new(n, k, alpha, depth, seed).inspect(|_| bar.inc(1));
        let rows = match depth {
            Depth::Sketch => alphas.par_iter().map(row).collect::<Result<_>>()?,
            // One whole search can take all the cores, and much memory.
            Depth::Exact => alphas.iter().map(row).collect::<Result<_>>()?,
        };
        Ok(Survey { n, k, depth, cut_set, rows, others: others(shape, cut_set) })
    }
}

impl Row {
    fn new(n: usize, k: usize, alpha: usize, depth: Depth, seed: u64) -> Result<Self> {
        let find = match depth {
            Depth::Sketch => schedule::sketch,
            Depth::Exact => schedule::search,
        };
        let params = Params::new(n, k, alpha, Construction::HashTagPlus)?;
        let options = Options { seed, ..Options::default() };
        let found =
            (depth == Depth::Exact).then(|| search::search(params, &options).ok()).flatten();
        let (code, field) = match found {
            Some(found) => (found.code.clone(), Some(found.code.field())),
            None => {
                let found = schedule::sketch(params, seed);
                let admitted = cost::admit(&schedule::by_digits(params)).is_ok();
                let usable = search::within_limits(found).0;
                let field =
                    (depth == Depth::Sketch && admitted).then(|| cost::expected_field(&usable));
                (cost::skeleton(&usable), field)
            }
        };
        let base = Params::new(n, k, alpha, Construction::HashTag).ok();
        let hashtag = base.map(|base| Reads::of(cost::skeleton(&find(base, seed)))).transpose()?;
        Ok(Row { alpha, reads: Reads::of(code)?, field, hashtag })
    }
}

impl Reads {
    /// By the code's own repair lists, or else by Algorithms 2 and 3.
    pub fn of(mut code: Code) -> Result<Self> {
        if code.repair_lists().is_none() {
            code = repair::with_papers_lists(code).context("the code is not a HashTag code")?;
        }
        let plans = code.repair_lists().into_iter().flatten().map(Vec::as_slice).collect_vec();
        let traffic = Traffic::new(code.shape(), &plans, &[]);
        let worst = traffic.nodes.iter().map(|node| node.reads).max().unwrap_or(0);
        Ok(Reads {
            mean: traffic.percent(traffic.mean),
            worst: traffic.percent(worst as f64),
            ranges_per_helper: traffic.ranges_per_helper,
        })
    }
}

fn others(shape: Shape, cut_set: f64) -> Vec<Other> {
    let (n, r) = (shape.n(), shape.r());
    let computed =
        |code, alpha, mean, note| Other { code, alpha, mean: Some(mean), quoted: false, note };
    let quoted = |code, alpha: Option<usize>, mean, note| Other {
        code,
        alpha: alpha.map(|alpha| alpha as u64),
        mean,
        quoted: true,
        note,
    };
    let figures = paper::figures_for(n, shape.k());
    let mut others = vec![
        computed("Reed-Solomon", Some(1), 100.0, String::new()),
        computed("Clay", msr_alpha(n, r), cut_set, format!("α = {r}^{}", n.div_ceil(r))),
    ];
    if let Some(figures) = figures {
        let [base, plus] = [paper::BETA, paper::BETA * r].map(Some);
        others.push(quoted("HashTag+", plus, Some(figures.hashtag_plus), String::new()));
        others.push(quoted("HashTag", base, Some(figures.hashtag), String::new()));
    }
    let rule =
        if r >= 3 { format!("α is a multiple of {}", 2 * r - 3) } else { "needs r ≥ 3".into() };
    let alpha = figures.map(|_| 4 * (2 * r - 3));
    others.push(quoted("Piggyback 2", alpha, figures.map(|figures| figures.piggyback_2), rule));
    others.push(quoted("Rawat et al.", None, None, format!("α is a power of {r}")));
    others
}
