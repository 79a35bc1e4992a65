//! Sets of data nodes, as bit masks.

use std::ops::{BitAnd, BitOr, Sub};

/// A set of nodes below 64·`W`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeSet<const W: usize>([u64; W]);

impl<const W: usize> NodeSet<W> {
    pub const EMPTY: Self = NodeSet([0; W]);

    pub fn toggle(&mut self, node: usize) {
        self.0[node / 64 % W] ^= 1 << (node % 64);
    }

    pub fn without(mut self, node: usize) -> Self {
        self.0[node / 64 % W] &= !(1 << (node % 64));
        self
    }

    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let at = self.0.iter().position(|&word| word != 0)?;
            let bit = self.0[at].trailing_zeros() as usize;
            self.0[at] &= self.0[at] - 1;
            Some(64 * at + bit)
        })
    }

    fn zip(self, other: Self, word: impl Fn(u64, u64) -> u64) -> Self {
        NodeSet(std::array::from_fn(|at| word(self.0[at], other.0[at])))
    }
}

impl<const W: usize> BitAnd for NodeSet<W> {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }
}

impl<const W: usize> BitOr for NodeSet<W> {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }
}

impl<const W: usize> Sub for NodeSet<W> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }
}
