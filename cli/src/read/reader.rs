//! Getting some cells of every stripe with the fewest reads, around whatever damage turns up.

use std::{
    mem,
    ops::Range,
    time::{Duration, Instant},
};

use hashtag_plus::Codec;
use itertools::Itertools;

use crate::{
    error::Result,
    place::Tally,
    read::{
        fetch::{Cells, Fetcher},
        rebuild::{Gap, Rebuild},
    },
    set::{Loss, Shard},
    stripe::Stripe,
};

/// How long one read is waited for before the others are looked at.
const GLANCE: Duration = Duration::from_millis(50);
const PATIENCE: Duration = Duration::from_secs(1);

enum Wanted {
    Nodes(Vec<usize>),
    /// The cells that hold these bytes of the file.
    Bytes(Range<u64>),
}

pub struct Reader<'f, 'a> {
    fetcher: &'f mut Fetcher<'a>,
    codec: &'f Codec,
    wanted: Wanted,
    /// Room for the cells that a plan takes packed.
    packed: Vec<u8>,
    /// Those still to be read.
    pub stripes: Range<u64>,
    /// How long a shard may lag behind the others before it is read around.
    pub patience: Duration,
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
    /// By node: the sub-chunks that are wanted.
    wanted: Vec<Range<usize>>,
    /// For the wanted nodes that no shard offers any more, if there are any.
    rebuild: Option<Rebuild>,
    under_way: Vec<Cells>,
}

impl<'f, 'a> Reader<'f, 'a> {
    pub fn new(fetcher: &'f mut Fetcher<'a>, codec: &'f Codec, nodes: Vec<usize>) -> Self {
        let (stripes, patience) = (0..fetcher.geometry.stripes(), PATIENCE);
        let (wanted, packed) = (Wanted::Nodes(nodes), Vec::new());
        Reader {
            fetcher,
            codec,
            wanted,
            packed,
            stripes,
            patience,
            ahead: None,
            reed_solomon_bytes: 0,
        }
    }

    /// For the file itself.
    pub fn of_data(fetcher: &'f mut Fetcher<'a>, codec: &'f Codec) -> Self {
        Reader::new(fetcher, codec, (0..codec.k()).collect())
    }

    /// For some bytes of the file, which may be all.
    pub fn of_bytes(fetcher: &'f mut Fetcher<'a>, codec: &'f Codec, bytes: Range<u64>) -> Self {
        let (stripes, is_all) =
            (fetcher.geometry.stripes_with(&bytes), bytes == (0..fetcher.set.extent()));
        let whole = Reader::of_data(fetcher, codec);
        if is_all { whole } else { Reader { wanted: Wanted::Bytes(bytes), stripes, ..whole } }
    }

    /// Fills in the wanted cells of the next stripe, or returns `false` after the last.
    pub fn read(&mut self, stripe: &mut Stripe) -> Result<bool> {
        let Some(index) = self.stripes.next() else { return Ok(false) };
        let mut attempt = self.ahead.take().map_or_else(|| self.begin(index), Ok)?;
        if !self.stripes.is_empty() {
            // If it cannot be had, that is reported in its turn.
            self.ahead = self.begin(self.stripes.start).ok();
        }
        stripe.reset(index, self.fetcher.geometry.sub_chunk_len(index));
        while !self.land(&mut attempt, stripe) {
            self.request(&mut attempt)?;
        }
        if let Some(rebuild) = &attempt.rebuild {
            rebuild.run(self.codec, stripe, &mut self.packed)?;
        }
        self.count_reed_solomon(&attempt);
        Ok(true)
    }

    /// What reading all the stripes would take if no more damage turned up. It reads nothing.
    pub fn estimate(&mut self) -> Result<Tally> {
        let mut tally = Tally::default();
        for stripe in mem::take(&mut self.stripes) {
            let mut attempt = self.attempt(stripe);
            for (_, sub_chunks) in self.plan(&mut attempt)? {
                let cells = self.fetcher.geometry.cells(stripe, sub_chunks);
                tally.add(cells.end - cells.start, 1);
            }
            self.count_reed_solomon(&attempt);
        }
        Ok(tally)
    }

    fn count_reed_solomon(&mut self, attempt: &Attempt) {
        let wanted = attempt.wanted.iter().filter(|run| !run.is_empty()).count();
        let whole_nodes = (attempt.rebuild.as_ref())
            .map_or(wanted, |rebuild| (wanted - rebuild.lost().len()).max(self.codec.k()));
        let block = self.fetcher.geometry.block(attempt.stripe);
        self.reed_solomon_bytes += whole_nodes as u64 * (block.end - block.start);
    }

    fn attempt(&self, stripe: u64) -> Attempt {
        let alpha = self.codec.alpha();
        let wanted = |node: usize| match &self.wanted {
            Wanted::Nodes(nodes) => 0..if nodes.contains(&node) { alpha } else { 0 },
            Wanted::Bytes(bytes) => {
                let cells = self.fetcher.geometry.cells_within(stripe, bytes);
                let place = |cell: usize| cell.saturating_sub(node * alpha).min(alpha);
                place(cells.start)..place(cells.end)
            }
        };
        Attempt {
            stripe,
            failed: vec![false; self.fetcher.set.shards.len()],
            held: vec![vec![false; self.codec.alpha()]; self.codec.n()],
            wanted: (0..self.codec.n()).map(wanted).collect(),
            rebuild: None,
            under_way: Vec::new(),
        }
    }

    fn begin(&mut self, stripe: u64) -> Result<Attempt> {
        let mut attempt = self.attempt(stripe);
        self.request(&mut attempt)?;
        Ok(attempt)
    }

    fn request(&mut self, attempt: &mut Attempt) -> Result<()> {
        for (shard, sub_chunks) in self.plan(attempt)? {
            attempt.under_way.push(self.fetcher.start(shard, attempt.stripe, sub_chunks));
        }
        Ok(())
    }

    /// Plans around the shards that have failed, and returns the reads that the plan still lacks:
    /// each a shard, and a run of sub-chunks.
    fn plan(&self, attempt: &mut Attempt) -> Result<Vec<(usize, Range<usize>)>> {
        let (k, alpha) = (self.codec.k(), self.codec.alpha());
        // A file with no label is most likely ruined throughout, so it is the last resort.
        let suppliers = (self.enough_without(attempt, &[]))
            .or_else(|| self.enough(attempt, |_, shard| !shard.is_unlabelled()))
            .unwrap_or_else(|| self.suppliers(attempt, |_, _| true));
        let available = suppliers.iter().positions(Option::is_some).collect_vec();
        let is_lost =
            |node: &usize| suppliers[*node].is_none() && !attempt.wanted[*node].is_empty();
        let lost = (0..suppliers.len()).filter(is_lost).collect_vec();

        let mut needed = attempt.held.clone();
        needed.iter_mut().zip(&attempt.wanted).for_each(|(all, run)| all[run.clone()].fill(true));
        attempt.rebuild = None;
        if !lost.is_empty() {
            let sound = available.len();
            if sound < k {
                return Err(self.fetcher.set.lost(Loss::Stripe { stripe: attempt.stripe, sound }));
            }
            let rebuild = Rebuild::cheapest(
                self.codec,
                Gap {
                    lost: &lost,
                    available: &available,
                    wanted: &attempt.wanted,
                    at_hand: &needed,
                    sub_chunk_len: self.fetcher.geometry.sub_chunk_len(attempt.stripe),
                },
            )?;
            rebuild.cells().into_iter().for_each(|(node, at)| needed[node][at] = true);
            attempt.rebuild = Some(rebuild);
        }
        let mut reads = Vec::new();
        for (node, supplier) in suppliers.into_iter().enumerate() {
            let Some(shard) = supplier else { continue };
            let lacking: Vec<usize> =
                (0..alpha).filter(|&at| needed[node][at] && !attempt.held[node][at]).collect();
            let runs = lacking.chunk_by(|a, b| a + 1 == *b);
            reads.extend(runs.map(|run| (shard, run[0]..run[0] + run.len())));
        }
        Ok(reads)
    }

    /// For each node, the best of the `allowed` shards that may still give this stripe.
    fn suppliers(
        &self,
        attempt: &Attempt,
        allowed: impl Fn(usize, &Shard) -> bool,
    ) -> Vec<Option<usize>> {
        let mut suppliers = vec![None; self.codec.n()];
        for (index, shard) in self.fetcher.set.shards.iter().enumerate() {
            if !attempt.failed[index]
                && self.fetcher.offers(index, attempt.stripe)
                && allowed(index, shard)
            {
                suppliers[shard.node].get_or_insert(index);
            }
        }
        suppliers
    }

    /// The same, if they come to k nodes.
    fn enough(
        &self,
        attempt: &Attempt,
        allowed: impl Fn(usize, &Shard) -> bool,
    ) -> Option<Vec<Option<usize>>> {
        Some(self.suppliers(attempt, allowed))
            .filter(|found| found.iter().flatten().count() >= self.codec.k())
    }

    /// The same for the shards that are labelled, not slow, and not among the `laggards`.
    fn enough_without(&self, attempt: &Attempt, laggards: &[usize]) -> Option<Vec<Option<usize>>> {
        self.enough(attempt, |index, shard| {
            !shard.is_unlabelled() && !self.fetcher.is_slow(index) && !laggards.contains(&index)
        })
    }

    /// Waits for the reads under way, and says whether all came, and were sound. It gives up on
    /// shards that lag far behind, if the stripe can be had without them.
    fn land(&mut self, attempt: &mut Attempt, stripe: &mut Stripe) -> bool {
        let (start, mut all_sound) = (Instant::now(), true);
        let (mut last_landing, mut glance) = (start, Duration::ZERO);
        loop {
            for mut cells in mem::take(&mut attempt.under_way) {
                if !cells.are_ready_within(mem::take(&mut glance)) {
                    attempt.under_way.push(cells);
                    continue;
                }
                let (shard, sub_chunks) = (cells.shard, cells.sub_chunks.clone());
                let node = self.fetcher.set.shards[shard].node;
                if self.fetcher.land(cells, stripe.node_mut(node)) {
                    attempt.held[node][sub_chunks].fill(true);
                } else {
                    attempt.failed[shard] = true;
                    all_sound = false;
                }
                last_landing = Instant::now();
            }
            let laggards = attempt.under_way.iter().map(|cells| cells.shard).dedup().collect_vec();
            if laggards.is_empty() {
                return all_sound;
            }
            // On a slow link all reads are slow, so the measure is the time that the others took.
            let is_overdue = last_landing.elapsed() > self.patience.max(2 * (last_landing - start))
                || laggards.iter().all(|&shard| self.fetcher.is_slow(shard));
            if is_overdue && self.enough_without(attempt, &laggards).is_some() {
                attempt.under_way.drain(..).for_each(|cells| self.fetcher.abandon(cells));
                return false;
            }
            glance = GLANCE;
        }
    }
}
