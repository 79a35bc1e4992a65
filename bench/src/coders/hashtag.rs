//! This project's codec, through `encode` and `reconstruct`.

use anyhow::Result;
use hashtag_plus::Codec;

use super::{Coder, Task, Work, in_turn, shards_of, writing};
use crate::buffer::{Buffer, Placement};

pub struct HashTag {
    codec: Codec,
    placement: Placement,
    stripes: Vec<Vec<Buffer>>,
}

impl HashTag {
    pub fn new(codec: Codec, placement: Placement) -> Result<Self> {
        let stripe = |_| placement.stripe(codec.n(), codec.k());
        let mut stripes: Vec<_> = (0..placement.stripes).map(stripe).collect();
        for stripe in &mut stripes {
            let (data, parity) = stripe.split_at_mut(codec.k());
            codec.encode(data, parity)?;
        }
        Ok(HashTag { codec, placement, stripes })
    }

    fn task<'a>(&'a self, work: &Work, stripe: &'a [Buffer]) -> Task<'a> {
        let (codec, n, k) = (&self.codec, self.codec.n(), self.codec.k());
        let targets = work.targets(n, k);
        let (expected, outputs) =
            (shards_of(stripe, &targets), self.placement.shards(targets.len()));
        if let Work::Encode = work {
            let encode = move |parity: &mut [_]| Ok(codec.encode(&stripe[..k], parity)?);
            return writing(expected, outputs, Buffer::as_mut, encode);
        }
        let available: Vec<_> = work.available(n, k).into_iter().map(|x| (x, &stripe[x])).collect();
        let wanted = targets.into_iter().zip(outputs).collect();
        let rebuild = move |wanted: &mut [_]| Ok(codec.reconstruct(&available, wanted)?);
        writing(expected, wanted, |wanted: &mut (usize, Buffer)| &mut wanted.1, rebuild)
    }
}

impl Coder for HashTag {
    fn prepare(&self, work: &Work) -> Result<Task<'_>> {
        Ok(in_turn(self.stripes.iter().map(|stripe| self.task(work, stripe)).collect()))
    }
}
