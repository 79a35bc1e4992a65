//! What `explore` finds out. Traffic is a percentage of a stripe's data.

use anyhow::Result;
use hashtag_plus_spec::{
    bounds,
    field::Field,
    params::{Construction, Params, Shape},
};
use rayon::prelude::*;
use serde::Serialize;

use super::{
    paper,
    reads::{Depth, Reads},
    small::{self, Choice, Small},
};
use crate::{
    progress,
    search::{cost, schedule},
};

/// The choices at one (n, k).
#[derive(Debug, Serialize)]
pub struct Comparison {
    /// The number of nodes.
    pub n: usize,
    /// The number of data nodes.
    pub k: usize,
    /// How the rows were found.
    pub depth: Depth,
    /// The least traffic of any MDS code.
    pub cut_set: f64,
    /// HashTag+ at each α, in rising order.
    pub rows: Vec<AtAlpha>,
    /// LESS, and plain HashTag below the least α of HashTag+.
    pub small: Vec<Small>,
    /// Other codes.
    pub others: Vec<Other>,
}

/// HashTag+ at one α.
#[derive(Debug, Serialize)]
pub struct AtAlpha {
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
    if cap < least {
        let refusal = format!("--max-alpha {cap} is below the smallest valid α, {least}");
        return Err(small::with_pointers(refusal, n, k, cap));
    }
    alphas
        .retain(|&alpha| alpha <= cap || (most.is_none() && Some(alpha as u64) == msr_alpha(n, r)));
    Ok(alphas)
}

/// r^⌈n/r⌉: where HashTag+ and Clay both repair every node at the cut-set bound.
fn msr_alpha(n: usize, r: usize) -> Option<u64> {
    (r as u64).checked_pow(n.div_ceil(r) as u32)
}

impl Comparison {
    /// Searches each of the `alphas`, on all cores.
    pub fn new(n: usize, k: usize, alphas: &[usize], depth: Depth, seed: u64) -> Result<Self> {
        let shape = Shape::new(n, k, 1)?;
        let cut_set = 100.0 * bounds::cut_set_reads(shape) / k as f64;
        let choices = Choice::all(n, k);
        let bar = progress::stage("searching for schedules", (alphas.len() + choices.len()) as u64);
        let row = |&alpha: &usize| AtAlpha::new(n, k, alpha, depth, seed).inspect(|_| bar.inc(1));
        let rows = each(alphas, depth, row)?;
        let small = each(&choices, depth, |x| x.comparison(depth, seed).inspect(|_| bar.inc(1)))?;
        Ok(Comparison { n, k, depth, cut_set, rows, small, others: others(shape, cut_set) })
    }
}

/// The rows that read less than every one before them.
pub fn improvements<'a>(
    rows: impl Iterator<Item = &'a AtAlpha>,
) -> impl Iterator<Item = &'a AtAlpha> {
    let mut least = f64::INFINITY;
    rows.filter(move |row| {
        // Equal shares can differ in their last bits.
        let is_less = row.reads.mean < least - 1e-9;
        least = least.min(row.reads.mean);
        is_less
    })
}

fn each<I: Sync, T: Send>(
    items: &[I],
    depth: Depth,
    search: impl Fn(&I) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    match depth {
        Depth::Sketch => items.par_iter().map(search).collect(),
        // One whole search can take all the cores, and much memory.
        Depth::Exact => items.iter().map(search).collect(),
    }
}

impl AtAlpha {
    fn new(n: usize, k: usize, alpha: usize, depth: Depth, seed: u64) -> Result<Self> {
        let find = match depth {
            Depth::Sketch => schedule::sketch,
            Depth::Exact => schedule::search,
        };
        let params = Params::new(n, k, alpha, Construction::HashTagPlus)?;
        let (reads, field) = Reads::search(params, depth, seed)?;
        let base = Params::new(n, k, alpha, Construction::HashTag).ok();
        let hashtag = base.map(|base| Reads::of(cost::skeleton(&find(base, seed)))).transpose()?;
        Ok(AtAlpha { alpha, reads, field, hashtag })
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
