//! This project's codec, through its public API.

use anyhow::Result;
use hashtag_plus::{Codec, RepairPlan};

use super::{Coder, Task, Work, writing};
use crate::buffer::{Buffer, Placement};

pub struct HashTag {
    codec: Codec,
    placement: Placement,
    stripe: Vec<Buffer>,
}

impl HashTag {
    pub fn new(codec: Codec, placement: Placement) -> Result<Self> {
        let mut stripe = placement.stripe(codec.n(), codec.k());
        let (data, parity) = stripe.split_at_mut(codec.k());
        codec.encode(data, parity)?;
        Ok(HashTag { codec, placement, stripe })
    }

    /// What each helper would send.
    fn fetch(&self, plan: &RepairPlan) -> Result<Vec<Buffer>> {
        plan.helpers()
            .map(|helper| {
                let shard = &self.stripe[helper.node()];
                Ok(self.placement.joined(helper.ranges(shard.len())?.map(|range| &shard[range])))
            })
            .collect()
    }
}

impl Coder for HashTag {
    fn prepare(&self, work: &Work) -> Result<Task<'_>> {
        let (codec, stripe) = (&self.codec, &self.stripe);
        let targets = work.targets(codec.n(), codec.k());
        let outputs = self.placement.shards(targets.len());
        if let Work::Encode = work {
            let data = &stripe[..codec.k()];
            return Ok(writing(stripe, targets, outputs, |parity| Ok(codec.encode(data, parity)?)));
        }
        let available: Vec<_> = (0..codec.n()).filter(|node| !targets.contains(node)).collect();
        let plan = codec.plan(&targets, &available)?;
        let fetched = self.fetch(&plan)?;
        Ok(writing(stripe, targets, outputs, move |outputs| Ok(plan.repair(&fetched, outputs)?)))
    }
}
