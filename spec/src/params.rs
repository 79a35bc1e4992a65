//! Validated parameters: a [`Shape`] for any systematic code, [`Params`] for the ones we construct.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;
use core::{fmt, ops::Range};

use crate::limits::{MAX_ALPHA, MAX_NODES, MAX_PATTERNS, MAX_VOLUME};

/// n nodes, of which the first k hold data, with α sub-chunks in each. Within the limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    n: usize,
    k: usize,
    alpha: usize,
}

impl Shape {
    /// Checks 1 ≤ k < n, α ≥ 1 and the [limits](crate::limits) on size.
    pub const fn new(n: usize, k: usize, alpha: usize) -> Result<Self, ParamsError> {
        if k == 0 || k >= n {
            return Err(ParamsError::Nodes { n, k });
        }
        if n > MAX_NODES {
            return Err(ParamsError::TooManyNodes { n });
        }
        if alpha == 0 || alpha > MAX_ALPHA {
            return Err(ParamsError::AlphaOutOfRange { alpha });
        }
        if n * k * alpha > MAX_VOLUME {
            return Err(ParamsError::TooLarge { volume: n * k * alpha });
        }
        Ok(Shape { n, k, alpha })
    }

    /// The number of nodes.
    pub const fn n(self) -> usize {
        self.n
    }

    /// The number of data nodes.
    pub const fn k(self) -> usize {
        self.k
    }

    /// The number of parity nodes, and of losses that an MDS code survives.
    pub const fn r(self) -> usize {
        self.n - self.k
    }

    /// The number of sub-chunks in a stored shard.
    pub const fn alpha(self) -> usize {
        self.alpha
    }

    /// The parity nodes, k..n.
    pub const fn parity_nodes(self) -> Range<usize> {
        self.k..self.n
    }

    /// The number of ways to lose r nodes, or `u64::MAX` where there are more.
    pub const fn patterns(self) -> u64 {
        choices(self.n, self.k)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({},{},{})", self.n, self.k, self.alpha)
    }
}

/// C(n, k), or `u128::MAX` where it is too large to work out.
pub const fn binomial(n: usize, k: usize) -> u128 {
    if k > n {
        return 0;
    }
    let k = if k < n - k { k } else { n - k };
    let (mut value, mut i) = (1u128, 0);
    while i < k {
        match value.checked_mul((n - i) as u128) {
            Some(product) => value = product / (i as u128 + 1),
            None => return u128::MAX,
        }
        i += 1;
    }
    value
}

/// C(n, k), or `u64::MAX` where it is larger.
pub const fn choices(n: usize, k: usize) -> u64 {
    let exact = binomial(n, k);
    if exact > u64::MAX as u128 { u64::MAX } else { exact as u64 }
}

/// Which of the two codes to construct.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Construction {
    /// The base code alone (Definition 1): α = β.
    HashTag,
    /// r instances of the base code, transformed (Algorithm 1): α = r·β.
    HashTagPlus,
}

impl Construction {
    /// How many instances of the base code a stripe holds.
    pub const fn instances(self, r: usize) -> usize {
        match self {
            Construction::HashTag => 1,
            Construction::HashTagPlus => r,
        }
    }

    /// Every α within the limits that this construction gives at (n, k), in rising order.
    #[cfg(feature = "alloc")]
    pub fn alphas(self, n: usize, k: usize) -> Result<Vec<usize>, ParamsError> {
        let r = n.saturating_sub(k);
        if k == 0 || r < 2 {
            return Err(ParamsError::Parities { n, k });
        }
        if Shape::new(n, k, 1)?.patterns() > MAX_PATTERNS {
            return Err(ParamsError::TooManyPatterns { n, k, patterns: binomial(n, k) });
        }
        let alphas = (2..=max_beta(k, r).min(MAX_ALPHA)).map(|beta| beta * self.instances(r));
        Ok(alphas.take_while(|&alpha| Shape::new(n, k, alpha).is_ok()).collect())
    }
}

/// r^⌈k/r⌉, the base code's sub-packetization at the MSR point.
#[cfg(feature = "alloc")]
fn max_beta(k: usize, r: usize) -> usize {
    r.saturating_pow(k.div_ceil(r) as u32)
}

/// Parameters for which the construction exists: r ≥ 2 and 2 ≤ β ≤ r^⌈k/r⌉.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Params {
    shape: Shape,
    construction: Construction,
}

impl Params {
    /// Checks the construction's rule and the limits. `alpha` counts a stored shard's sub-chunks.
    #[cfg(feature = "alloc")]
    pub fn new(
        n: usize,
        k: usize,
        alpha: usize,
        construction: Construction,
    ) -> Result<Self, ParamsError> {
        let valid = construction.alphas(n, k)?;
        let instances = construction.instances(n - k);
        let max_beta = max_beta(k, n - k);
        if !alpha.is_multiple_of(instances) || !(2..=max_beta).contains(&(alpha / instances)) {
            let below = valid.iter().copied().rfind(|&a| a < alpha);
            let above = valid.iter().copied().find(|&a| a > alpha);
            let nearest = Nearest([below, above]);
            return Err(ParamsError::Alpha { alpha, instances, max_beta, nearest });
        }
        Ok(Params { shape: Shape::new(n, k, alpha)?, construction })
    }

    /// n, k and α.
    pub const fn shape(self) -> Shape {
        self.shape
    }

    /// With or without the transform.
    pub const fn construction(self) -> Construction {
        self.construction
    }

    /// How many instances of the base code a stripe holds.
    pub const fn instances(self) -> usize {
        self.construction.instances(self.shape.r())
    }

    /// The base code's sub-packetization.
    pub const fn beta(self) -> usize {
        self.shape.alpha / self.instances()
    }

    /// ⌈β/r⌉, the size of each data node's set of repair rows.
    pub const fn repair_rows(self) -> usize {
        self.beta().div_ceil(self.shape.r())
    }

    /// ⌈k/r⌉, the number of extras for which Definition 1 gives a slot room.
    pub const fn slot_capacity(self) -> usize {
        self.shape.k.div_ceil(self.shape.r())
    }
}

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
        "α = {alpha} is not valid: the rule is α = {} with 2 ≤ β ≤ r^⌈k/r⌉ = {max_beta}; \
         nearest valid α: {nearest}",
        TimesBeta(*instances)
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
