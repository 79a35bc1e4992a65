//! The codes that take fewer sub-chunks than HashTag+, whose least α is 2r.

use anyhow::Result;
use hashtag_plus_spec::{
    field::Field,
    params::{Construction, Params, Shape},
};
use serde::Serialize;

use super::reads::{Depth, Reads};
use crate::{
    known::less::{self, Grouping},
    program,
    search::{cost, schedule},
};

/// The name of LESS in a comparison.
pub const LESS: &str = "LESS";
/// The name of the base code in a comparison.
pub const PLAIN: &str = "plain HashTag";

/// A code that is valid, and whose search is within the limits.
#[derive(Clone, Copy, Debug)]
pub enum Choice {
    /// LESS.
    Less(Grouping),
    /// HashTag without the transform.
    Plain(Params),
}

/// A [`Choice`] in a comparison.
#[derive(Debug, Serialize)]
pub struct Small {
    /// [`LESS`] or [`PLAIN`].
    pub code: &'static str,
    /// The sub-chunks in a shard.
    pub alpha: usize,
    /// What its repairs read.
    #[serde(flatten)]
    pub reads: Reads,
    /// `None` if the search failed.
    pub field: Option<Field>,
    /// The command that makes it.
    pub command: String,
}

impl Choice {
    /// LESS at every α, and then plain HashTag at every α below 2r.
    pub fn all(n: usize, k: usize) -> Vec<Choice> {
        let alphas = 2..2 * (n - k);
        let less = alphas.clone().filter_map(|alpha| Choice::less(n, k, alpha));
        less.chain(alphas.filter_map(|alpha| Choice::plain(n, k, alpha))).collect()
    }

    fn less(n: usize, k: usize, alpha: usize) -> Option<Choice> {
        Grouping::new(n, k, alpha).ok().map(Choice::Less)
    }

    fn plain(n: usize, k: usize, alpha: usize) -> Option<Choice> {
        let params = Params::new(n, k, alpha, Construction::HashTag).ok()?;
        cost::admit(&schedule::by_digits(params)).is_ok().then_some(Choice::Plain(params))
    }

    fn name(self) -> &'static str {
        match self {
            Choice::Less(_) => LESS,
            Choice::Plain(_) => PLAIN,
        }
    }

    fn shape(self) -> Shape {
        match self {
            Choice::Less(grouping) => grouping.shape(),
            Choice::Plain(params) => params.shape(),
        }
    }

    fn command(self) -> String {
        let (verifier, shape) = (program::name(), self.shape());
        let (n, k, r, alpha) = (shape.n(), shape.k(), shape.r(), shape.alpha());
        match self {
            Choice::Less(_) => format!("{verifier} known less {k}+{r} --alpha {alpha}"),
            Choice::Plain(_) => format!("{verifier} {n} {k} {alpha} --base"),
        }
    }

    /// What it reads, and in which field.
    pub fn comparison(self, depth: Depth, seed: u64) -> Result<Small> {
        let (reads, field) = match self {
            Choice::Less(grouping) => {
                let field = match depth {
                    Depth::Sketch => less::expected_field(grouping),
                    Depth::Exact => less::find(grouping).ok().map(|found| found.code.field()),
                };
                (Reads::of_lists(grouping.shape(), &grouping.repair_lists()), field)
            }
            Choice::Plain(params) => Reads::search(params, depth, seed)?,
        };
        let (code, alpha, command) = (self.name(), self.shape().alpha(), self.command());
        Ok(Small { code, alpha, reads, field, command })
    }
}

/// A refusal of `alpha`, followed by the commands that make LESS and plain HashTag at that α or at
/// a smaller one.
pub fn with_pointers(refusal: impl ToString, n: usize, k: usize, alpha: usize) -> anyhow::Error {
    let below = (2..=alpha.min((2 * n.saturating_sub(k)).saturating_sub(1)).max(2)).rev();
    let less = below.clone().find_map(|alpha| Choice::less(n, k, alpha));
    let plain = [alpha].into_iter().chain(below).find_map(|alpha| Choice::plain(n, k, alpha));
    let (verifier, mut message) = (program::name(), refusal.to_string());
    if less.or(plain).is_some() {
        message +=
            &format!("\nThese take a small α, and `{verifier} explore {n} {k}` compares them:");
    }
    for choice in less.into_iter().chain(plain) {
        message += &format!("\n  {:<13}  {}", choice.name(), choice.command());
    }
    anyhow::Error::msg(message)
}
