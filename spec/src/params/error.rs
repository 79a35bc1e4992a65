//! Why parameters are refused, and what would do instead.

use core::fmt;

use crate::limits::{MAX_ALPHA, MAX_NODES, MAX_PATTERNS, MAX_VOLUME};

/// The valid values of α next below and next above a refused one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Nearest(pub [Option<usize>; 2]);

impl fmt::Display for Nearest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            [None, None] => f.write_str("none within the limits"),
            [Some(only), None] | [None, Some(only)] => write!(f, "{only}"),
            [Some(below), Some(above)] => write!(f, "{below} or {above}"),
        }
    }
}

/// α in terms of β, for this many instances.
struct TimesBeta(usize);

impl fmt::Display for TimesBeta {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 1 { f.write_str("β") } else { write!(f, "r·β = {}·β", self.0) }
    }
}

/// A value after its formula, unless it was too large to work out.
struct Equals(usize);

impl fmt::Display for Equals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == usize::MAX { Ok(()) } else { write!(f, " = {}", self.0) }
    }
}

/// Why parameters are refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its fields are")]
pub enum ParamsError {
    #[error("n = {n} and k = {k} are not valid: a code needs 1 ≤ k < n")]
    Nodes { n: usize, k: usize },
    #[error(
        "n = {n} and k = {k} are not valid: the construction needs k ≥ 1 and r = n − k ≥ 2; \
         nearest valid: n = {}, k = {}",
        (*n).max((*k).max(1).saturating_add(2)).min(MAX_NODES),
        (*k).clamp(1, MAX_NODES - 2)
    )]
    Parities { n: usize, k: usize },
    #[error(
        "α = {alpha} is not valid: the rule is α = {} with 2 ≤ β ≤ r^⌈k/r⌉{}; \
         nearest valid α: {nearest}",
        TimesBeta(*instances),
        Equals(*max_beta)
    )]
    Alpha { alpha: usize, instances: usize, max_beta: usize, nearest: Nearest },
    #[error("n = {n} is past the limit of {MAX_NODES} nodes")]
    TooManyNodes { n: usize },
    #[error("α = {alpha} is outside the limits, 1 to {MAX_ALPHA}")]
    AlphaOutOfRange { alpha: usize },
    #[error(
        "n = {n} and k = {k} give {}{:.2e} loss patterns, each with a rank check; \
         the limit is {MAX_PATTERNS}",
        if *patterns == u128::MAX { "over " } else { "" },
        (*patterns).min(u128::MAX >> 8) as f64
    )]
    TooManyPatterns { n: usize, k: usize, patterns: u128 },
    #[error(
        "n·k·α = {volume}, the most sub-chunks that the repair plans could list, \
         is past the limit of {MAX_VOLUME}"
    )]
    TooLarge { volume: usize },
}
