//! The plans that are searched for.

use core::{iter, ops::Range};

use crate::{
    Codec, Error, RepairPlan,
    layout::Loss,
    plan::{
        planner::{Costs, Demand},
        read::{ReadPlan, Target},
    },
    routine::Routine,
};

impl Codec {
    /// The same code, with a cost for reading from each of the n nodes.
    ///
    /// [`cheapest_plan`](Self::cheapest_plan) and [`read_plan`](Self::read_plan) then look for the
    /// least sum of cost times bytes, and so lean away from a slow disk or another rack. Only the
    /// ratios matter, and 0 suits a shard that is in memory anyway.
    pub fn with_costs(&self, costs: &[u32]) -> Result<Codec, Error> {
        if costs.len() != self.n() {
            return Err(Error::CostCount { expected: self.n(), found: costs.len() });
        }
        let differ = costs.iter().any(|&cost| cost != costs[0]);
        Ok(Codec { costs: Costs(differ.then(|| costs.into())), ..self.clone() })
    }

    /// The plan that reads least, of those that a search finds, for any losses and any k or more
    /// nodes `available`.
    ///
    /// It never reads more than k shards' worth. For one loss with all its helpers available, it
    /// never costs more than [`repair_plan`](Self::repair_plan). Among equals it prefers fewer ranges.
    /// The search takes milliseconds, gives the same plan everywhere, and is remembered.
    ///
    /// ```
    /// let codec = hashtag_plus::Codec::new(14, 10, 32)?;
    /// let plan = codec.cheapest_plan(&[0, 1], &Vec::from_iter(2..14))?;
    /// let sub_chunks: usize = plan.helpers().map(|helper| helper.sub_chunks().len()).sum();
    /// assert!(sub_chunks < 250); // Reed-Solomon reads 320.
    /// # Ok::<(), hashtag_plus::Error>(())
    /// ```
    pub fn cheapest_plan(&self, lost: &[usize], available: &[usize]) -> Result<RepairPlan, Error> {
        let loss = self.layout.loss(lost.iter().copied(), available.iter().copied())?;
        self.checked_plan(lost, self.cheapest(loss, 0..self.alpha())?)
    }

    /// A plan that gives `len` bytes from `offset` on of shard `node`, in a stripe whose shards have
    /// `shard_len` bytes. Any offset and length work.
    ///
    /// If `node` is among the nodes `available`, the plan reads just those bytes of it. If not, k
    /// must be available. With only that data node lost, a catalogue code reads at most k times `len`
    /// bytes, and never more than its repair would.
    pub fn read_plan(
        &self,
        node: usize,
        offset: usize,
        len: usize,
        shard_len: usize,
        available: &[usize],
    ) -> Result<ReadPlan, Error> {
        let (layout, nodes) = (self.layout, available.iter().copied());
        let sub_chunk_len = layout.sub_chunk_len(shard_len)?;
        if offset > shard_len || len > shard_len - offset {
            return Err(Error::ReadOutOfRange { offset, len, shard_len });
        }
        let target = Target { node, range: offset..offset + len, sub_chunk_len };
        if available.contains(&node) {
            layout.sets(iter::empty(), nodes)?;
            return Ok(ReadPlan::direct(layout, self.engine, target));
        }
        let loss = layout.loss(iter::once(node), nodes)?;
        if len == 0 {
            return Ok(ReadPlan::direct(layout, self.engine, target));
        }
        let cost = |node| self.costs.of(node);
        ReadPlan::degraded(layout, self.engine, target, cost, |run| self.cheapest(loss, run))
    }

    fn cheapest(&self, loss: Loss, sub_chunks: Range<usize>) -> Result<Routine, Error> {
        let rival = self.own_repair(loss).filter(|_| sub_chunks.len() == self.alpha());
        self.planner.cheapest(&Demand { loss, sub_chunks, costs: self.costs.clone() }, rival)
    }
}
