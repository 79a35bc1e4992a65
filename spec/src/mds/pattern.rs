//! Sets of lost nodes.

use alloc::vec::Vec;
use core::fmt;

use itertools::Itertools;
use serde::{Serialize, Serializer};

use super::Minor;
use crate::{
    limits::MAX_NODES,
    params::{Shape, choices},
};

/// Some lost nodes, in rising order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct LossPattern(Vec<usize>);

impl LossPattern {
    /// All C(n, r) patterns, in lexicographic order.
    pub fn all(shape: Shape) -> impl Iterator<Item = LossPattern> {
        Self::all_of(shape.n(), shape.r())
    }

    /// Every loss of this many of n nodes, in lexicographic order.
    pub fn all_of(n: usize, losses: usize) -> impl Iterator<Item = LossPattern> {
        (0..n).combinations(losses).map(LossPattern)
    }

    /// The loss of r nodes at a place in that order, which wraps around.
    pub fn nth(shape: Shape, place: u64) -> LossPattern {
        LossPattern(nth_subset(shape.n(), shape.r(), place % shape.patterns()))
    }

    /// The lost nodes.
    pub fn nodes(&self) -> &[usize] {
        &self.0
    }

    /// The same loss, but for one node.
    pub fn without(&self, node: usize) -> LossPattern {
        LossPattern(self.0.iter().copied().filter(|&other| other != node).collect())
    }

    /// The lost data nodes, and the surviving parities: as many, if r nodes are lost.
    pub fn minor(&self, shape: Shape) -> Minor {
        let data = self.0.iter().copied().filter(|&node| node < shape.k()).collect();
        let parities = (0..shape.r()).filter(|a| !self.0.contains(&(shape.k() + a))).collect();
        Minor { data, parities }
    }
}

impl FromIterator<usize> for LossPattern {
    fn from_iter<I: IntoIterator<Item = usize>>(nodes: I) -> Self {
        LossPattern(nodes.into_iter().sorted().dedup().collect())
    }
}

impl fmt::Display for LossPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.iter().format(" "))
    }
}

/// A set of loss patterns of one code, in lexicographic order.
///
/// A code can fail on millions of patterns of 250 nodes each, so a pattern is kept as bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patterns(Vec<Survivors>);

/// A set bit for each node that is not lost, with node 0 highest. These sort as their patterns do.
pub(super) type Survivors = [u64; MAX_NODES / 64];

impl Patterns {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether a pattern is among them.
    pub fn contains(&self, pattern: &LossPattern) -> bool {
        self.0.binary_search(&Self::survivors(pattern.0.iter().copied())).is_ok()
    }

    /// Each of them, in order.
    pub fn iter(&self) -> impl Iterator<Item = LossPattern> {
        self.0.iter().map(|bits| {
            let is_lost = |node: &usize| bits[node / 64] << (node % 64) >> 63 == 0;
            LossPattern((0..MAX_NODES).filter(is_lost).collect())
        })
    }

    /// Each loss of one node fewer that is among these together with its first surviving node.
    pub fn shorter(&self) -> impl Iterator<Item = LossPattern> {
        self.iter().flat_map(|loss| {
            let leading = loss.0.iter().zip(0..).take_while(|&(&node, at)| node == at).count();
            (0..leading).map(move |node| loss.without(node))
        })
    }

    pub(super) fn survivors(lost: impl Iterator<Item = usize>) -> Survivors {
        let mut bits = [u64::MAX; _];
        lost.for_each(|node| bits[node / 64] &= !(1 << 63 >> (node % 64)));
        bits
    }

    pub(super) fn sorted(mut patterns: Vec<Survivors>) -> Self {
        patterns.sort_unstable();
        patterns.dedup();
        patterns.shrink_to_fit();
        Patterns(patterns)
    }
}

impl FromIterator<LossPattern> for Patterns {
    fn from_iter<I: IntoIterator<Item = LossPattern>>(patterns: I) -> Self {
        Self::sorted(patterns.into_iter().map(|p| Self::survivors(p.0.into_iter())).collect())
    }
}

impl Serialize for Patterns {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

/// The set of `size` numbers below `n` at a place in the lexicographic order.
pub(super) fn nth_subset(n: usize, size: usize, mut place: u64) -> Vec<usize> {
    let mut members = Vec::with_capacity(size);
    for candidate in 0..n {
        let Some(later) = (size - members.len()).checked_sub(1) else { break };
        match place.checked_sub(choices(n - candidate - 1, later)) {
            Some(rest) => place = rest,
            None => members.push(candidate),
        }
    }
    members
}

/// Moves on to the next set in that order. After the last it starts again, and returns `false`.
pub(super) fn advance(n: usize, members: &mut [usize]) -> bool {
    let room = n - members.len();
    let moved = (0..members.len()).rfind(|&at| members[at] < room + at);
    let (from, first) = moved.map_or((0, 0), |at| (at, members[at] + 1));
    members[from..].iter_mut().zip(first..).for_each(|(member, next)| *member = next);
    moved.is_some()
}
