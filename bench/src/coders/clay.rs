//! The `clay-codes` crate with d = n − 1, through its calls that borrow the caller's buffers.

use anyhow::Result;
use clay_codes::ClayCode;

use super::{Coder, Task, Work, writing};
use crate::buffer::{Buffer, Placement};

pub struct Clay {
    code: ClayCode,
    placement: Placement,
    payload: Buffer,
    stripe: Vec<Buffer>,
}

impl Clay {
    /// Its α is not ours, so its shards are the longest valid ones that are no longer than ours.
    pub fn new(n: usize, k: usize, mut placement: Placement) -> Result<Self> {
        let code = ClayCode::new_default(k, n - k)?;
        placement.shard_bytes -= placement.shard_bytes % code.chunk_size(1);
        let mut stripe = placement.stripe()?;
        let payload = placement.joined(stripe[..k].iter().map(Buffer::as_ref));
        encode(&code, &payload, &mut stripe)?;
        Ok(Clay { code, placement, payload, stripe })
    }
}

fn encode(code: &ClayCode, payload: &[u8], shards: &mut [Buffer]) -> Result<()> {
    Ok(code.encode_into(payload, &mut Vec::from_iter(shards.iter_mut().map(Buffer::as_mut)))?)
}

impl Coder for Clay {
    fn prepare(&self, work: &Work) -> Result<Task<'_>> {
        let Clay { code, placement, payload, stripe } = self;
        let (n, len) = (stripe.len(), placement.shard_bytes);
        Ok(match (work, work.repaired()) {
            (Work::Encode, _) => {
                let outputs = placement.shards(&Vec::from_iter(0..n))?;
                writing(stripe.iter().collect(), outputs, Buffer::as_mut, |shards| {
                    encode(code, payload, shards)
                })
            }
            (_, Some(lost)) => {
                let others: Vec<_> = (0..n).filter(|&node| node != lost).collect();
                let mut fetched: Vec<Option<Buffer>> = (0..n).map(|_| None).collect();
                let part = len / code.sub_chunk_no;
                for (node, reads) in code.minimum_to_repair(lost, &others)? {
                    let parts = reads.iter().map(|read| &stripe[node][read * part..][..part]);
                    fetched[node] = Some(placement.joined(parts));
                }
                Box::new(move |mode| {
                    let helpers: Vec<_> = fetched.iter().map(Option::as_deref).collect();
                    let shard = code.repair_rows(lost, &helpers, len)?;
                    mode.check(|| shard == stripe[lost][..])
                })
            }
            (_, None) => {
                let available = work.available(n, code.k);
                let survivor = |node| available.contains(&node).then(|| &stripe[node][..]);
                let survivors: Vec<_> = (0..n).map(survivor).collect();
                Box::new(move |mode| {
                    let data = code.decode_rows(&survivors)?;
                    mode.check(|| data == payload[..])
                })
            }
        })
    }
}
