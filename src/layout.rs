//! The rules that callers' counts, lengths and node numbers must follow.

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
    pub(crate) fn loss(
        self,
        lost: impl Iterator<Item = usize>,
        available: impl Iterator<Item = usize>,
    ) -> Result<Loss, Error> {
        let (lost, available) = self.sets(lost, available)?;
        match available.len() {
            found if found < self.shape.k() => {
                Err(Error::TooFewShards { needed: self.shape.k(), found })
            }
            _ => Ok(Loss { lost, available }),
        }
    }

    /// The two sets of nodes, if every node exists and is named once.
    pub(crate) fn sets(
        self,
        lost: impl Iterator<Item = usize>,
        available: impl Iterator<Item = usize>,
    ) -> Result<(NodeSet, NodeSet), Error> {
        let mut named = NodeSet::default();
        let mut collect = |nodes: &mut dyn Iterator<Item = usize>| {
            let mut set = NodeSet::default();
            for node in nodes {
                check_node(node, self.shape.n())?;
                if named.contains(node) {
                    return Err(Error::DuplicateNode(node));
                }
                named.insert(node);
                set.insert(node);
            }
            Ok(set)
        };
        let (available, lost) = (collect(&mut { available })?, collect(&mut { lost })?);
        Ok((lost, available))
    }
}

pub(crate) fn check_node(node: usize, nodes: usize) -> Result<(), Error> {
    if node < nodes { Ok(()) } else { Err(Error::NodeOutOfRange { node, nodes }) }
}

pub(crate) fn check_inputs(expected: usize, found: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::InputCount { expected, found }) }
}

pub(crate) fn check_outputs(expected: usize, found: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::OutputCount { expected, found }) }
}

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

impl NodeSet {
    fn insert(&mut self, node: usize) {
        self.0[node / 64] |= 1 << (node % 64);
    }

    pub(crate) fn contains(self, node: usize) -> bool {
        self.0[node / 64] >> (node % 64) & 1 == 1
    }

    pub(crate) fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Its `count` lowest nodes.
    #[cfg(feature = "alloc")]
    pub(crate) fn first(self, count: usize) -> NodeSet {
        self.iter().take(count).collect()
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = usize> {
        let end = self.0.iter().rposition(|&word| word != 0);
        let end = end.map_or(0, |at| 64 * (at + 1) - self.0[at].leading_zeros() as usize);
        (0..end).filter(move |&node| self.contains(node))
    }
}

impl FromIterator<usize> for NodeSet {
    fn from_iter<I: IntoIterator<Item = usize>>(nodes: I) -> NodeSet {
        let mut set = NodeSet::default();
        nodes.into_iter().for_each(|node| set.insert(node));
        set
    }
}
