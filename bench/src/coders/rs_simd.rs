//! The `reed-solomon-simd` crate, with its working space kept from call to call.

use anyhow::Result;
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

use super::{Coder, Task, Work};
use crate::buffer::{Buffer, Placement};

pub struct RsSimd {
    k: usize,
    stripe: Vec<Buffer>,
}

impl RsSimd {
    pub fn new(n: usize, k: usize, placement: Placement) -> Result<Self> {
        // It takes only even lengths.
        let shard_bytes = placement.shard_bytes / 2 * 2;
        let mut stripe = Placement { shard_bytes, ..placement }.stripe()?;
        let (data, parity) = stripe.split_at_mut(k);
        for (shard, bytes) in parity.iter_mut().zip(reed_solomon_simd::encode(k, n - k, data)?) {
            shard.copy_from_slice(&bytes);
        }
        Ok(RsSimd { k, stripe })
    }
}

impl Coder for RsSimd {
    fn prepare(&self, work: &Work) -> Result<Task<'_>> {
        let (k, stripe) = (self.k, &self.stripe);
        let (r, len, targets) = (stripe.len() - k, stripe[0].len(), work.targets(stripe.len(), k));
        let right = move |node: usize, shard: Option<&[u8]>| shard == Some(&stripe[node]);
        // Its decoder restores data only, so a lost parity is encoded again.
        if targets[0] >= k {
            let mut encoder = ReedSolomonEncoder::new(k, r, len)?;
            return Ok(Box::new(move |mode| {
                stripe[..k].iter().try_for_each(|shard| encoder.add_original_shard(shard))?;
                let parity = encoder.encode()?;
                mode.check(|| targets.iter().all(|&node| right(node, parity.recovery(node - k))))
            }));
        }
        let available = work.available(k + r, k);
        let mut decoder = ReedSolomonDecoder::new(k, r, len)?;
        Ok(Box::new(move |mode| {
            for node in available.iter().copied().take(k) {
                match node.checked_sub(k) {
                    None => decoder.add_original_shard(node, &stripe[node])?,
                    Some(parity) => decoder.add_recovery_shard(parity, &stripe[node])?,
                }
            }
            let data = decoder.decode()?;
            mode.check(|| targets.iter().all(|&node| right(node, data.restored_original(node))))
        }))
    }
}
