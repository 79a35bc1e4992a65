//! Getting some nodes of every stripe with the fewest reads, around whatever damage turns up.

use hashtag_plus::Codec;
use itertools::Itertools;

use crate::{
    error::Result,
    read::fetch::{Cells, Fetcher},
    set::Loss,
    stripe::Stripe,
};

pub struct Reader<'f, 'a> {
    fetcher: &'f mut Fetcher<'a>,
    codec: &'f Codec,
    wanted: Vec<usize>,
    next: u64,
    /// The next stripe, whose reads are under way while this one is worked on.
    ahead: Option<Attempt>,
    /// What the same work takes where rebuilding anything means reading k whole nodes.
    pub reed_solomon_bytes: u64,
}

/// The state of one stripe's reading.
struct Attempt {
    stripe: u64,
    /// By shard: whether it has failed in this stripe.
    failed: Vec<bool>,
    /// By node and sub-chunk: whether it is in memory, and sound.
    held: Vec<Vec<bool>>,
    /// The nodes that some shard still offers, and the wanted nodes that none does.
    available: Vec<usize>,
    lost: Vec<usize>,
    under_way: Vec<Cells>,
}

impl<'f, 'a> Reader<'f, 'a> {
    pub fn new(fetcher: &'f mut Fetcher<'a>, codec: &'f Codec, wanted: Vec<usize>) -> Self {
        Reader { fetcher, codec, wanted, next: 0, ahead: None, reed_solomon_bytes: 0 }
    }

    /// Fills in the wanted nodes of the next stripe, or returns `false` after the last.
    pub fn read(&mut self, stripe: &mut Stripe) -> Result<bool> {
        let (index, geometry) = (self.next, self.fetcher.geometry);
        if index == geometry.stripes() {
            return Ok(false);
        }
        self.next += 1;
        let mut attempt = self.ahead.take().map_or_else(|| self.begin(index), Ok)?;
        if self.next < geometry.stripes() {
            // If it cannot be had, that is reported in its turn.
            self.ahead = self.begin(self.next).ok();
        }
        stripe.reset(index, geometry.sub_chunk_len(index));
        while !self.land(&mut attempt, stripe) {
            self.request(&mut attempt)?;
        }
        let mut whole_nodes = self.wanted.len() - attempt.lost.len();
        if !attempt.lost.is_empty() {
            stripe.rebuild(self.codec, &attempt.lost, &attempt.available)?;
            whole_nodes = whole_nodes.max(self.codec.k());
        }
        let block = geometry.block(index);
        self.reed_solomon_bytes += whole_nodes as u64 * (block.end - block.start);
        Ok(true)
    }

    fn begin(&mut self, stripe: u64) -> Result<Attempt> {
        let mut attempt = Attempt {
            stripe,
            failed: vec![false; self.fetcher.set.shards.len()],
            held: vec![vec![false; self.codec.alpha()]; self.codec.n()],
            available: Vec::new(),
            lost: Vec::new(),
            under_way: Vec::new(),
        };
        self.request(&mut attempt)?;
        Ok(attempt)
    }

    /// Plans around the shards that have failed, and starts the reads that the plan still lacks.
    fn request(&mut self, attempt: &mut Attempt) -> Result<()> {
        let (k, alpha) = (self.codec.k(), self.codec.alpha());
        // A file with no label is most likely ruined throughout, so it is the last resort.
        let mut suppliers = self.suppliers(attempt, false);
        if suppliers.iter().flatten().count() < k {
            suppliers = self.suppliers(attempt, true);
        }
        attempt.available = suppliers.iter().positions(Option::is_some).collect();
        attempt.lost =
            self.wanted.iter().copied().filter(|&node| suppliers[node].is_none()).collect();

        let mut needed = vec![vec![false; alpha]; suppliers.len()];
        self.wanted.iter().for_each(|&node| needed[node].fill(true));
        if !attempt.lost.is_empty() {
            let sound = attempt.available.len();
            if sound < k {
                return Err(self.fetcher.set.lost(Loss::Stripe { stripe: attempt.stripe, sound }));
            }
            for helper in self.codec.plan(&attempt.lost, &attempt.available)?.helpers() {
                helper.sub_chunks().for_each(|sub_chunk| needed[helper.node()][sub_chunk] = true);
            }
        }
        for (node, supplier) in suppliers.into_iter().enumerate() {
            let Some(shard) = supplier else { continue };
            let lacking: Vec<usize> =
                (0..alpha).filter(|&at| needed[node][at] && !attempt.held[node][at]).collect();
            for run in lacking.chunk_by(|a, b| a + 1 == *b) {
                let cells = self.fetcher.start(shard, attempt.stripe, run[0]..run[0] + run.len());
                attempt.under_way.push(cells);
            }
        }
        Ok(())
    }

    /// For each node, the best shard that may still give this stripe.
    fn suppliers(&self, attempt: &Attempt, unlabelled_too: bool) -> Vec<Option<usize>> {
        let mut suppliers = vec![None; self.codec.n()];
        for (index, shard) in self.fetcher.set.shards.iter().enumerate() {
            if !attempt.failed[index]
                && self.fetcher.offers(index, attempt.stripe)
                && (unlabelled_too || !shard.is_unlabelled())
            {
                suppliers[shard.node].get_or_insert(index);
            }
        }
        suppliers
    }

    /// Waits for the reads under way, and says whether all were sound.
    fn land(&mut self, attempt: &mut Attempt, stripe: &mut Stripe) -> bool {
        let mut all_sound = true;
        for cells in attempt.under_way.drain(..) {
            let (shard, sub_chunks) = (cells.shard, cells.sub_chunks.clone());
            let node = self.fetcher.set.shards[shard].node;
            if self.fetcher.land(cells, stripe.node_mut(node)) {
                attempt.held[node][sub_chunks].fill(true);
            } else {
                attempt.failed[shard] = true;
                all_sound = false;
            }
        }
        all_sound
    }
}
