//! The plans that are searched for.

use alloc::sync::Arc;

use hashtag_plus_planner::question::{Effort, Role};

use crate::{
    Codec, Error, RepairPlan,
    check::request,
    layout::Loss,
    plan::planner::{Answer, Answers, DEFAULT_CACHE_LIMIT, NoAnswer, Runs},
    routine::Routine,
};

/// What a user may set about a codec's planning.
#[derive(Clone)]
pub(super) struct Preferences {
    /// What a byte of each node costs to read. By default, 1.
    costs: Option<Arc<[u32]>>,
    answers: Arc<Answers>,
}

impl Default for Preferences {
    fn default() -> Self {
        Preferences { costs: None, answers: Arc::new(Answers::new(DEFAULT_CACHE_LIMIT)) }
    }
}

impl Codec {
    /// The same code, with a cost for reading from each of the n nodes.
    ///
    /// [`cheapest_plan`](Self::cheapest_plan) and [`read_plan`](Self::read_plan) then look for the
    /// least sum of cost times bytes, and so lean away from a slow disk or another rack. Only the
    /// ratios matter, and 0 suits a shard that is in memory anyway. By these costs, a plan never
    /// costs more than the one that is made without them.
    pub fn with_costs(&self, costs: &[u32]) -> Result<Codec, Error> {
        if costs.len() != self.n() {
            return Err(Error::CostCount { expected: self.n(), found: costs.len() });
        }
        let differ = costs.iter().any(|&cost| cost != costs[0]);
        let mut codec = self.clone();
        codec.preferences.costs = differ.then(|| costs.into());
        Ok(codec)
    }

    /// The same code, with a new cache of plans that holds at most this many bytes.
    ///
    /// A codec and its clones remember the plans that they used last. The default of 128 MiB has room
    /// for every loss of one or two of 16 shards, with their degraded reads. Memory is taken only as
    /// plans are made. With 0, every call plans again.
    #[must_use]
    pub fn with_cache_limit(&self, bytes: usize) -> Codec {
        let mut codec = self.clone();
        codec.preferences.answers = Arc::new(Answers::new(bytes));
        codec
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
        let runs = Runs::of_loss(loss, self.alpha(), |node| Role::Readable(self.cost(node)));
        let answer = self.answer(&runs, Effort::Thorough).map_err(NoAnswer::of_whole_nodes)?;
        request::of_loss(self.layout, &answer.routine, loss)?;
        self.checked_plan(lost, answer.routine.clone())
    }

    /// The routine that makes the least work of a loss, where the available shards are at hand.
    pub(super) fn decoding(&self, loss: Loss) -> Result<Routine, Error> {
        let own_repair = |node| self.origin.repair(node);
        self.planner.decoding(self.answers(), loss, &own_repair).map_err(NoAnswer::of_whole_nodes)
    }

    pub(crate) fn answers(&self) -> &Answers {
        &self.preferences.answers
    }

    pub(crate) fn cost(&self, node: usize) -> u32 {
        self.preferences.costs.as_ref().map_or(1, |costs| costs[node])
    }

    /// The way to the planner, for every plan that is made at run time.
    pub(crate) fn answer(&self, runs: &Runs, effort: Effort) -> Result<Arc<Answer>, NoAnswer> {
        self.planner.answer(self.answers(), runs, effort, &|node| self.origin.repair(node))
    }
}
