//! One source, and what is known to be wrong with it.

use std::{collections::BTreeSet, ops::Range, vec::Vec};

use itertools::Itertools;

/// Something that is wrong with a source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// The source, by its place in the list that was given.
    pub source: usize,
    /// The node whose shard it holds, if that is known.
    pub node: Option<usize>,
    /// What is wrong.
    pub fault: Fault,
}

/// A kind of [`Damage`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// It is no shard of this object, or is ruined past recognition.
    Foreign,
    /// A read of it failed.
    Unreadable,
    /// Its label, its trailer or its length is wrong.
    Ends,
    /// These cells fail their checksums, or contradict the other shards. Cell s·α + i is sub-chunk i
    /// of stripe s.
    Cells(Range<u64>),
}

/// A source that may hold a node's shard.
#[derive(Clone, Debug, Default)]
pub struct Shard {
    /// `None` unless it is known to be a shard of this object.
    pub node: Option<usize>,
    /// The source's length.
    pub len: u64,
    /// How many bytes the source has gained at its start, or lost if it is negative.
    pub shift: i64,
    /// Whether its head, its trailer or its length is wrong.
    pub has_bad_ends: bool,
    /// Whether both ends are ruined, so that most likely the rest is too.
    pub is_unlabelled: bool,
    /// Whether it has kept a reader waiting.
    pub is_slow: bool,
    /// Whether it is not worth asking any more.
    pub is_gone: bool,
    /// Whether a read of it has ever failed.
    pub has_failed: bool,
    /// The reads that have failed since the last that did not.
    pub failures: usize,
    /// The cells that are known to be bad, counted from the shard's first.
    pub bad_cells: BTreeSet<u64>,
}

impl Shard {
    /// Where the source has some bytes of the shard, if it has them all.
    pub fn find(&self, bytes: Range<u64>) -> Option<Range<u64>> {
        let moved = |at: u64| at.checked_add_signed(self.shift).filter(|at| *at <= self.len);
        Some(moved(bytes.start)?..moved(bytes.end)?)
    }

    /// The place in the shard at which the source ends.
    pub fn end(&self) -> u64 {
        self.len.saturating_add_signed(-self.shift)
    }

    /// Notes the outcome of a read.
    pub(super) fn note_read(&mut self, has_failed: bool) {
        self.has_failed |= has_failed;
        self.failures = if has_failed { self.failures + 1 } else { 0 };
    }

    pub(super) fn faults(&self) -> Vec<Fault> {
        let is_foreign = self.node.is_none() && !self.has_failed && !self.is_slow;
        let whole = [
            (is_foreign, Fault::Foreign),
            (self.has_failed, Fault::Unreadable),
            (self.has_bad_ends, Fault::Ends),
        ];
        let whole = whole.into_iter().filter_map(|(applies, fault)| applies.then_some(fault));
        whole.chain(runs(self.bad_cells.iter().copied()).map(Fault::Cells)).collect()
    }
}

/// Rising numbers, as ranges.
pub(super) fn runs(numbers: impl Iterator<Item = u64>) -> impl Iterator<Item = Range<u64>> {
    let join = |a: Range<u64>, b: Range<u64>| {
        if a.end == b.start { Ok(a.start..b.end) } else { Err((a, b)) }
    };
    numbers.map(|number| number..number + 1).coalesce(join)
}
