//! Byte ranges of shards, and sets of them.

use core::{fmt, ops::Range};

use itertools::Itertools;
use smallvec::SmallVec;

/// Some consecutive bytes of one node's shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Extent {
    /// The node.
    pub node: usize,
    /// Where they start in its shard.
    pub offset: usize,
    /// How many they are.
    pub len: usize,
}

impl Extent {
    /// These bytes of a node's shard.
    pub fn new(node: usize, bytes: Range<usize>) -> Extent {
        Extent { node, offset: bytes.start, len: bytes.len() }
    }

    /// The bytes, as an index into the shard.
    pub fn range(self) -> Range<usize> {
        self.offset..self.end()
    }

    pub(crate) fn end(self) -> usize {
        self.offset.saturating_add(self.len)
    }

    /// The bytes that it shares with another, if any.
    pub(crate) fn overlap(self, other: Extent) -> Option<Extent> {
        let shared = self.offset.max(other.offset)..self.end().min(other.end());
        (self.node == other.node && !shared.is_empty()).then(|| Extent::new(self.node, shared))
    }

    /// Grows to hold another that starts no earlier, if the two touch or overlap.
    pub(crate) fn absorb(&mut self, next: Extent) -> bool {
        let joins = self.node == next.node && next.offset <= self.end();
        if joins {
            self.len = self.end().max(next.end()) - self.offset;
        }
        joins
    }

    /// Whether it ends too soon to hold the end of another.
    pub(crate) fn ends_before(self, other: Extent) -> bool {
        (self.node, self.end()) < (other.node, other.end())
    }

    /// Where another lies in its bytes, if it holds all of that.
    pub(crate) fn locate(self, part: Extent) -> Option<Range<usize>> {
        let start = part.offset.checked_sub(self.offset)?;
        (self.node == part.node && part.end() <= self.end()).then(|| start..start + part.len)
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "bytes {:?} of node {}", self.range(), self.node)
    }
}

/// A list that needs no allocation for one extent of each node of a catalogue code.
pub(crate) type List<T> = SmallVec<[T; 32]>;

/// Joins those of some sorted extents that touch or overlap.
pub(crate) fn joined(sorted: impl Iterator<Item = Extent>) -> impl Iterator<Item = Extent> {
    sorted.coalesce(|mut a, b| if a.absorb(b) { Ok(a) } else { Err((a, b)) })
}

/// The same bytes, in order, and with a gap between any two extents.
#[inline]
pub(crate) fn union(extents: impl Iterator<Item = Extent>) -> List<Extent> {
    let mut sorted: List<Extent> = extents.filter(|extent| extent.len > 0).collect();
    sorted.sort_unstable();
    sorted.dedup_by(|next, last| last.absorb(*next));
    sorted
}

/// The parts of some extents that lie within a [`union`], and those that do not.
pub(crate) fn divide(extents: &[Extent], union: &[Extent]) -> [SmallVec<[Extent; 1]>; 2] {
    let (mut within, mut outside) = (SmallVec::new(), SmallVec::new());
    for &extent in extents {
        let first = union.partition_point(|x| (x.node, x.end()) <= (extent.node, extent.offset));
        let mut done = extent.offset;
        for shared in union[first..].iter().map_while(|other| other.overlap(extent)) {
            outside.extend(
                (done < shared.offset).then(|| Extent::new(extent.node, done..shared.offset)),
            );
            within.push(shared);
            done = shared.end();
        }
        outside.extend((done < extent.end()).then(|| Extent::new(extent.node, done..extent.end())));
    }
    [within, outside]
}
