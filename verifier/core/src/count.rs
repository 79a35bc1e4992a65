//! The number of loss patterns, which at n = 256 can have 76 digits.

use std::fmt;

use hashtag_plus_spec::params::binomial;
use serde::Serialize;

/// A binomial coefficient. In JSON it is a number either way.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Count {
    /// To the last digit.
    Exact(u128),
    /// Past 128 bits, or nearly.
    About(f64),
}

impl Count {
    /// The ways to lose this many of n nodes.
    pub fn of(n: usize, losses: usize) -> Self {
        match binomial(n, losses) {
            u128::MAX => {
                Count::About((0..losses).map(|i| (n - i) as f64 / (i + 1) as f64).product())
            }
            exact => Count::Exact(exact),
        }
    }

    pub(crate) fn is(self, count: u64) -> bool {
        self == Count::Exact(count.into())
    }

    pub(crate) fn less(self, count: u64) -> Self {
        match self {
            Count::Exact(all) => Count::Exact(all - u128::from(count)),
            about => about,
        }
    }
}

/// With `#`, commas part the thousands.
impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Count::Exact(count @ 1000..) if f.alternate() => {
                write!(f, "{:#},{:03}", Count::Exact(count / 1000), count % 1000)
            }
            Count::Exact(count) => count.fmt(f),
            Count::About(count) => f.pad(&format!("{count:.2e}")),
        }
    }
}
