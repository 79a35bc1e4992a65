//! Validated parameters: a [`Shape`] for any systematic code, [`Params`] for the ones we construct.

mod error;

#[cfg(feature = "alloc")]
use alloc::vec::Vec;
use core::{fmt, ops::Range};

pub use self::error::{Nearest, ParamsError};
use crate::limits::{MAX_ALPHA, MAX_NODES, MAX_VOLUME};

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
        if Shape::new(n, k, 1)?.patterns() > crate::limits::MAX_PATTERNS {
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
