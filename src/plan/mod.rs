//! Repair plans: what to fetch from whom, and the rebuilding from just that.

#[cfg(feature = "alloc")]
mod bands;
#[cfg(feature = "alloc")]
mod pieces;
#[cfg(feature = "alloc")]
pub(crate) mod planner;
#[cfg(feature = "alloc")]
pub(crate) mod read;
#[cfg(feature = "alloc")]
pub(crate) mod recovery;
#[cfg(feature = "alloc")]
pub(crate) mod update;

#[cfg(feature = "alloc")]
use alloc::vec::Vec;
use core::{fmt, ops::Range};

use arrayvec::ArrayVec;
use hashtag_plus_spec::limits::MAX_NODES;

use crate::{
    Error,
    backend::{Engine, Stripe},
    layout::{Layout, check_inputs, check_len, check_outputs},
    routine::Routine,
};

/// How to rebuild some lost shards. Keep it to rebuild the same shards of many stripes.
///
/// Made by [`Codec::repair_plan`](crate::Codec::repair_plan),
/// [`Codec::plan`](crate::Codec::plan) and `Codec::cheapest_plan`.
#[derive(Clone)]
pub struct RepairPlan {
    pub(crate) layout: Layout,
    pub(crate) engine: Engine,
    pub(crate) lost: ArrayVec<usize, MAX_NODES>,
    pub(crate) routine: Routine,
}

impl RepairPlan {
    /// The nodes that it rebuilds, in the order in which they were named.
    pub fn lost(&self) -> &[usize] {
        &self.lost
    }

    /// The nodes to fetch from, in rising order.
    pub fn helpers(&self) -> impl ExactSizeIterator<Item = Helper<'_>> {
        let layout = self.layout;
        self.routine.reads().map(move |(node, sub_chunks)| Helper { layout, node, sub_chunks })
    }

    /// Rebuilds the lost shards into `outputs`, in the order of [`lost`](Self::lost).
    ///
    /// `fetched` has a buffer for each of the [`helpers`](Self::helpers), in that order, which
    /// holds that helper's [`ranges`](Helper::ranges) one after another and nothing else. For whole
    /// shards in memory there is [`Codec::reconstruct`](crate::Codec::reconstruct).
    pub fn repair(
        &self,
        fetched: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        check_inputs(self.helpers().len(), fetched.len())?;
        check_outputs(self.lost.len(), outputs.len())?;
        let Some(first) = outputs.first_mut() else { return Ok(()) };
        let mut stripe = Stripe::new(self.layout);
        stripe.start(first.as_mut().len())?;
        for (helper, bytes) in self.helpers().zip(fetched) {
            stripe.read(helper.node, bytes.as_ref(), helper.sub_chunks.len())?;
        }
        for (&node, output) in self.lost.iter().zip(outputs) {
            stripe.write(node, output.as_mut())?;
        }
        stripe.run(self.engine, self.routine.loops(self.engine)?).map(drop)
    }
}

impl fmt::Debug for RepairPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RepairPlan for {:?} from ", self.lost)?;
        f.debug_map().entries(self.routine.reads()).finish()
    }
}

/// A surviving node, and the part of its shard that a plan reads.
#[derive(Clone, Copy, Debug)]
pub struct Helper<'a> {
    layout: Layout,
    node: usize,
    sub_chunks: &'a [u16],
}

impl<'a> Helper<'a> {
    /// The node.
    pub fn node(&self) -> usize {
        self.node
    }

    /// The sub-chunks to read, in rising order.
    pub fn sub_chunks(&self) -> impl ExactSizeIterator<Item = usize> + use<'a> {
        self.sub_chunks.iter().map(|&sub_chunk| sub_chunk.into())
    }

    /// The same as byte ranges of a shard of `shard_len` bytes, joined where they touch.
    pub fn ranges(
        &self,
        shard_len: usize,
    ) -> Result<impl Iterator<Item = Range<usize>> + use<'a>, Error> {
        let len = self.layout.sub_chunk_len(shard_len)?;
        let runs = self.sub_chunks.chunk_by(|a, b| a + 1 == *b);
        Ok(runs.map(move |run| usize::from(run[0]) * len..(usize::from(run[0]) + run.len()) * len))
    }

    /// How many bytes those ranges have in all.
    pub fn len(&self, shard_len: usize) -> Result<usize, Error> {
        Ok(self.layout.sub_chunk_len(shard_len)? * self.sub_chunks.len())
    }

    /// Those ranges of this node's shard, one after another, as [`RepairPlan::repair`] takes them.
    #[cfg(feature = "alloc")]
    pub fn gather(&self, shard: &[u8]) -> Result<Vec<u8>, Error> {
        let mut bytes = alloc::vec![0; self.len(shard.len())?];
        self.gather_into(shard, &mut bytes).map(|()| bytes)
    }

    /// For the Python package: the same, into a buffer of [`len`](Self::len) bytes.
    #[doc(hidden)]
    pub fn gather_into(&self, shard: &[u8], bytes: &mut [u8]) -> Result<(), Error> {
        check_len(self.node, self.len(shard.len())?, bytes.len())?;
        self.ranges(shard.len())?.fold(0, |done, range| {
            bytes[done..][..range.len()].copy_from_slice(&shard[range.clone()]);
            done + range.len()
        });
        Ok(())
    }
}
