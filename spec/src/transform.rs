//! Algorithm 1: from r instances of a base code to a HashTag+ code.
//!
//! Write B(l, v) for base parity l over instance v.
//!
//! 1. Sub-chunk v·β + i of a shard is row i of instance v.
//! 2. *Permute.* In instance v, parity node a holds Q(a, v) = B((a − v) mod r, v).
//! 3. *Pair.* It stores Q(a, a) where a = v, θ·Q(a, v) + Q(v, a) where a > v, and
//!    Q(a, v) + Q(v, a) where a < v.
//!
//! Parity nodes are numbered from 0 here. A code without θ has one instance and stores Q as it is.

use crate::field::{AnyField, Element};

/// Step 2: the base parity that parity node `a` holds in instance `v`.
pub fn base_parity(r: usize, a: usize, v: usize) -> usize {
    (a + r - v) % r
}

/// Step 2 undone: the parity node that holds base parity `l` in instance `v`.
pub fn holder(r: usize, l: usize, v: usize) -> usize {
    (l + v) % r
}

/// Step 3, with a θ outside {0, 1}: only then can a pair be undone from any two of its four values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pairing {
    theta: Element,
    theta_inverse: Element,
    separator: Element,
}

/// Step 3: the weight of Q(a, v) in what node a stores in instance v ≠ a. Q(v, a) has weight 1.
pub fn weight(theta: Element, a: usize, v: usize) -> Element {
    if a > v { theta } else { 1 }
}

impl Pairing {
    /// Refuses θ = 0 and θ = 1.
    pub fn new(field: impl Into<AnyField>, theta: Element) -> Option<Self> {
        let field = field.into();
        let theta_inverse = field.inverse(theta)?;
        Some(Pairing { theta, theta_inverse, separator: field.inverse(theta ^ 1)? })
    }

    /// θ.
    pub fn theta(self) -> Element {
        self.theta
    }

    /// The inverse of [`weight`].
    pub fn inverse_weight(self, a: usize, v: usize) -> Element {
        weight(self.theta_inverse, a, v)
    }

    /// 1 / (θ + 1). For a > v, Q(a, v) is this times the sum of the two stored symbols.
    pub fn separator(self) -> Element {
        self.separator
    }

    /// The weights that give Q(a, v) from what node a stores in instance v and node v in instance a.
    pub fn unpair(self, a: usize, v: usize) -> [Element; 2] {
        [self.separator ^ Element::from(a < v), self.separator]
    }
}
