//! The plans for whole nodes that need no search.

use crate::{Codec, Error, RepairPlan, layout::Loss, routine::Routine};

impl Codec {
    /// The cheap plan for one lost node, when all the others are available.
    pub fn repair_plan(&self, node: usize) -> Result<RepairPlan, Error> {
        let others = (0..self.n()).filter(|&other| other != node);
        self.plan_for(&[node], self.layout.loss([node].into_iter(), others)?)
    }

    /// A plan that rebuilds the nodes `lost` from among the nodes `available`, at least k.
    ///
    /// It is the cheap plan if one node is lost and all its helpers are available. Otherwise it
    /// reads the first k available nodes, and never more than those k shards. There,
    /// `cheapest_plan` reads less.
    pub fn plan(&self, lost: &[usize], available: &[usize]) -> Result<RepairPlan, Error> {
        self.plan_for(lost, self.layout.loss(lost.iter().copied(), available.iter().copied())?)
    }

    fn plan_for(&self, lost: &[usize], loss: Loss) -> Result<RepairPlan, Error> {
        #[cfg(feature = "alloc")]
        let loss = match self.own_repair(loss) {
            Some(_) => loss,
            None => Loss { available: loss.available.first(self.k()), ..loss },
        };
        self.checked_plan(lost, self.routine(loss)?)
    }

    pub(super) fn checked_plan(
        &self,
        lost: &[usize],
        routine: Routine,
    ) -> Result<RepairPlan, Error> {
        routine.loops(self.engine)?;
        let lost = lost.iter().copied().collect();
        Ok(RepairPlan { layout: self.layout, engine: self.engine, lost, routine })
    }

    /// The code's own repair, if one node is lost and all its helpers are available.
    #[inline]
    fn own_repair(&self, loss: Loss) -> Option<Routine> {
        let node = loss.lost.only()?;
        self.origin.repair(node).filter(|repair| repair.reads_only(loss.available))
    }

    /// The repair of one node where all its helpers are available, and else a decoding.
    pub(super) fn routine(&self, loss: Loss) -> Result<Routine, Error> {
        #[cfg(not(feature = "alloc"))]
        return self.own_repair(loss).ok_or(Error::NeedsAlloc);
        #[cfg(feature = "alloc")]
        {
            let routine = self.own_repair(loss).map_or_else(|| self.decoding(loss), Ok)?;
            crate::check::request::of_loss(self.layout, &routine, loss).map(|()| routine)
        }
    }
}
