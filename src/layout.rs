//! The rules that callers' counts, lengths and node numbers must follow.

use core::hint;

use hashtag_plus_spec::{limits::MAX_NODES, params::Shape};

use crate::{Error, Field};

/// How a code divides a stripe.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(crate) shape: Shape,
    pub(crate) field: Field,
}

impl Layout {
    /// What a shard's length must be a multiple of.
    pub(crate) fn multiple(self) -> usize {
        self.shape.alpha() * self.field.unit_bytes()
    }

    #[inline]
    pub(crate) fn sub_chunk_len(self, shard_len: usize) -> Result<usize, Error> {
        if !shard_len.is_multiple_of(self.multiple()) {
            return Err(Error::ShardLength { found: shard_len, multiple: self.multiple() });
        }
        Ok(shard_len / self.shape.alpha())
    }

    /// Refuses bytes that no stripe of this length has.
    #[cfg(feature = "alloc")]
    pub(crate) fn check_extent(self, extent: crate::Extent, shard_len: usize) -> Result<(), Error> {
        let crate::Extent { node, offset, len } = extent;
        if offset > shard_len || len > shard_len - offset {
            return Err(Error::ReadOutOfRange { offset, len, shard_len });
        }
        check_node(node, self.shape.n())
    }

    /// The two sets of nodes, if every node exists and is named once, and k are available.
    #[inline]
    pub(crate) fn loss(
        self,
        lost: impl Iterator<Item = usize>,
        available: impl Iterator<Item = usize>,
    ) -> Result<Loss, Error> {
        let (available, found) = self.nodes(available, NodeSet::default())?;
        let (lost, _) = self.nodes(lost, available)?;
        match found < self.shape.k() {
            true => Err(Error::TooFewShards { needed: self.shape.k(), found }),
            false => Ok(Loss { lost, available }),
        }
    }

    /// The set of some nodes and their number, if each exists and has not been `named` before.
    #[inline(always)]
    pub(crate) fn nodes(
        self,
        nodes: impl Iterator<Item = usize>,
        named: NodeSet,
    ) -> Result<(NodeSet, usize), Error> {
        let (mut set, mut count) = (NodeSet::default(), 0);
        for node in nodes {
            check_node(node, self.shape.n())?;
            if named.contains(node) || set.contains(node) {
                return Err(Error::DuplicateNode(node));
            }
            (set, count) = (set.with(node), count + 1);
        }
        Ok((set, count))
    }
}

#[inline]
pub(crate) fn check_node(node: usize, nodes: usize) -> Result<(), Error> {
    if node < nodes { Ok(()) } else { Err(Error::NodeOutOfRange { node, nodes }) }
}

#[inline]
pub(crate) fn check_inputs(expected: usize, found: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::InputCount { expected, found }) }
}

#[inline]
pub(crate) fn check_outputs(expected: usize, found: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::OutputCount { expected, found }) }
}

#[inline]
pub(crate) fn check_len(node: usize, expected: usize, found: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::BufferLength { node, expected, found }) }
}

/// Nodes to rebuild, and at least k others to rebuild them from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Loss {
    pub(crate) lost: NodeSet,
    pub(crate) available: NodeSet,
}

/// A set of nodes that needs no allocation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct NodeSet([u64; MAX_NODES / 64]);

// No word is picked by a variable index, so a set stays in registers. The first word comes first.
impl NodeSet {
    #[inline(always)]
    fn with(self, node: usize) -> NodeSet {
        let [a, b, c, d] = self.0;
        if node < 64 {
            return NodeSet([a | 1 << node, b, c, d]);
        }
        hint::cold_path();
        let bit = |word: usize| u64::from(node / 64 == word) << (node % 64);
        NodeSet([a, b | bit(1), c | bit(2), d | bit(3)])
    }

    #[inline(always)]
    pub(crate) fn contains(self, node: usize) -> bool {
        let [a, b, c, d] = self.0;
        if node < 64 {
            return a >> node & 1 == 1;
        }
        hint::cold_path();
        [b, c, d].get(node / 64 - 1).is_some_and(|word| word >> (node % 64) & 1 == 1)
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[cfg(feature = "alloc")]
    #[inline]
    pub(crate) fn is_within(self, other: NodeSet) -> bool {
        (0..self.0.len()).all(|word| self.0[word] & !other.0[word] == 0)
    }

    /// Its lowest node.
    #[inline]
    fn least(self) -> Option<usize> {
        let (word, bits) = self.0.into_iter().enumerate().find(|word| word.1 != 0)?;
        Some(64 * word + bits.trailing_zeros() as usize)
    }

    /// Its node, if it has exactly one.
    #[inline]
    pub(crate) fn only(self) -> Option<usize> {
        self.least().filter(|&node| self == NodeSet::default().with(node))
    }

    /// Its `count` lowest nodes.
    #[cfg(feature = "alloc")]
    pub(crate) fn first(self, count: usize) -> NodeSet {
        self.iter().take(count).collect()
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn iter(mut self) -> impl Iterator<Item = usize> {
        core::iter::from_fn(move || {
            self.least().inspect(|node| self.0[node / 64] ^= 1 << (node % 64))
        })
    }
}

impl FromIterator<usize> for NodeSet {
    #[inline]
    fn from_iter<I: IntoIterator<Item = usize>>(nodes: I) -> NodeSet {
        nodes.into_iter().fold(NodeSet::default(), NodeSet::with)
    }
}
