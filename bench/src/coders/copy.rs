//! A plain memory copy that touches as many bytes as our codec must read and write.

use anyhow::Result;
use hashtag_plus::Codec;

use super::{Coder, Task, Work};
use crate::buffer::Placement;

pub struct MemoryCopy(pub Codec, pub Placement);

impl Coder for MemoryCopy {
    fn prepare(&self, work: &Work) -> Result<Task<'_>> {
        let MemoryCopy(codec, placement) = self;
        let sub_chunks = match work.repaired() {
            Some(node) => {
                let plan = codec.repair_plan(node)?;
                codec.alpha() + plan.helpers().map(|h| h.sub_chunks().len()).sum::<usize>()
            }
            None => (codec.k() + work.targets(codec.n(), codec.k()).len()) * codec.alpha(),
        };
        let len = sub_chunks * (placement.shard_bytes / codec.alpha()) / 2;
        let (mut from, mut to) = (placement.buffer(len), placement.buffer(len));
        fastrand::Rng::with_seed(1).fill(&mut from);
        Ok(Box::new(move |mode| {
            to.copy_from_slice(&from);
            mode.check(|| to[..] == from[..])
        }))
    }
}
