//! This project's codec, through `encode` and `reconstruct`, or through a plan.

use anyhow::{Context, Result};
use hashtag_plus::Codec;
use itertools::Itertools;

use super::{Coder, Mode, Task, Work, in_turn, shards_of, writing};
use crate::buffer::{Buffer, Placement};

pub struct HashTag {
    codec: Codec,
    placement: Placement,
    stripes: Vec<Vec<Buffer>>,
}

impl HashTag {
    pub fn new(codec: Codec, placement: Placement) -> Result<Self> {
        let mut stripes: Vec<_> =
            (0..placement.stripes).map(|_| placement.stripe()).try_collect()?;
        for stripe in &mut stripes {
            let (data, parity) = stripe.split_at_mut(codec.k());
            codec.encode(data, parity)?;
        }
        Ok(HashTag { codec, placement, stripes })
    }

    /// The cheapest plan, on buffers that hold just its ranges. Filling those is not timed.
    pub fn cheapest(&self, work: &Work) -> Result<Task<'_>> {
        let (n, k, len) = (self.codec.n(), self.codec.k(), self.placement.shard_bytes);
        let plan = self.codec.cheapest_plan(&work.targets(n, k), &work.available(n, k))?;
        let mut tasks = Vec::new();
        for stripe in &self.stripes {
            let mut fetched = Vec::new();
            for helper in plan.helpers() {
                let parts = helper.ranges(len)?.map(|range| &stripe[helper.node()][range]);
                fetched.push(self.placement.joined(parts));
            }
            let (expected, outputs) =
                (shards_of(stripe, plan.lost()), self.placement.shards(plan.lost())?);
            let plan = plan.clone();
            let repair = move |outputs: &mut [_]| Ok(plan.repair(&fetched, outputs)?);
            tasks.push(writing(expected, outputs, Buffer::as_mut, repair));
        }
        Ok(in_turn(tasks))
    }

    /// A degraded read of `len` bytes from the middle of a shard of the first stripe. Each call asks
    /// for its plan, which the codec remembers.
    pub fn read(&self, work: &Work, len: usize) -> Result<Task<'_>> {
        let (codec, stripe, shard_len) =
            (&self.codec, &self.stripes[0], self.placement.shard_bytes);
        let (node, available) =
            (work.targets(codec.n(), codec.k())[0], work.available(codec.n(), codec.k()));
        let offset =
            shard_len.checked_sub(len).context("the shards are shorter than the read")? / 3;
        let plan = move || codec.read_plan(node, offset, len, shard_len, &available);
        let first = plan()?;
        let fetch =
            |x: usize| self.placement.joined(first.ranges(x).map(|range| &stripe[x][range]));
        let fetched: Vec<_> = first.helpers().map(fetch).collect();
        let mut output = self.placement.buffer(len);
        Ok(Box::new(move |mode| {
            if mode == Mode::Checked {
                output.fill(0xaa);
            }
            plan()?.read(&fetched, &mut output)?;
            mode.check(|| output[..] == stripe[node][offset..][..len])
        }))
    }

    /// The work on the same stripes, by another codec of the same code.
    pub fn by<'a>(&'a self, codec: &Codec, work: &Work) -> Result<Task<'a>> {
        Ok(in_turn(self.stripes.iter().map(|x| self.task(codec.clone(), work, x)).try_collect()?))
    }

    fn task<'a>(&self, codec: Codec, work: &Work, stripe: &'a [Buffer]) -> Result<Task<'a>> {
        let (n, k) = (codec.n(), codec.k());
        let targets = work.targets(n, k);
        let (expected, outputs) = (shards_of(stripe, &targets), self.placement.shards(&targets)?);
        if let Work::Encode = work {
            let encode = move |parity: &mut [_]| Ok(codec.encode(&stripe[..k], parity)?);
            return Ok(writing(expected, outputs, Buffer::as_mut, encode));
        }
        let available: Vec<_> = work.available(n, k).into_iter().map(|x| (x, &stripe[x])).collect();
        let wanted = targets.into_iter().zip(outputs).collect();
        let rebuild = move |wanted: &mut [_]| Ok(codec.reconstruct(&available, wanted)?);
        Ok(writing(expected, wanted, |wanted: &mut (usize, Buffer)| &mut wanted.1, rebuild))
    }
}

impl Coder for HashTag {
    fn prepare(&self, work: &Work) -> Result<Task<'_>> {
        self.by(&self.codec, work)
    }
}
