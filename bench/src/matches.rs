//! Who is timed against whom, and on what.

use std::time::Instant;

use anyhow::Result;
use clap::ValueEnum;
use hashtag_plus::{Backend, Codec, Error, RepairPlan};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::{
    beyond_default,
    buffer::{Placement, Start},
    coders::{
        Coder, Task, Work,
        clay::Clay,
        copy::MemoryCopy,
        hashtag::HashTag,
        isa_l::{IsaL, Path, Product},
        rs_simd::RsSimd,
    },
    ops::Op,
    timing::{self, Heat},
};

/// The least that a cold call walks: several times the last level of cache.
const COLD_BYTES: usize = 160 << 20;
/// The bytes that a degraded read gives.
const READ_BYTES: usize = 4 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Peer {
    /// ISA-L's fastest path
    IsaL,
    /// Both sides on AVX2 without GFNI, where that is not the fastest anyway
    IsaLAvx2,
    /// Both sides with shards of `fast_shard_len`
    IsaLFastLen,
    /// Both sides with buffers that start on a page
    IsaLAligned,
    /// Both sides with buffers that start 16 bytes past a page
    IsaLSkewed,
    /// Our generated code, against the same code loaded from its certificate
    Loaded,
    ClayCodes,
    ReedSolomonSimd,
    /// A copy that touches as many bytes
    Memcpy,
    /// Ourselves on all cores, against ourselves on one thread
    OneThread,
}

impl Peer {
    /// Whether it is measured in the library's default build. The others need `beyond-default`.
    pub fn in_default_build(self) -> bool {
        !matches!(self, Peer::Loaded | Peer::OneThread)
    }

    /// Whether it can walk many stripes.
    pub fn runs_cold(self) -> bool {
        !matches!(self, Peer::ClayCodes | Peer::ReedSolomonSimd | Peer::Memcpy)
    }
}

/// A peer, and the shards that both sides work on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Match {
    pub peer: Peer,
    /// The payload's share of a shard. `shard_len` may add a few bytes.
    pub nominal_bytes: usize,
    pub heat: Heat,
}

/// How much is measured for one figure.
#[derive(Clone, Copy, clap::Args)]
pub struct Effort {
    /// How often a hot figure for up to 1 MiB is measured, with new buffers. The middle ratio counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    trials: u16,
    /// The samples behind each median of a trial
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// The most losses that an operation's time is the mean of
    #[arg(long, default_value_t = 7, value_parser = clap::value_parser!(u16).range(1..))]
    losses: u16,
}

/// One line of results.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub code: String,
    pub op: Op,
    #[serde(flatten)]
    pub of: Match,
    pub shard_bytes: usize,
    /// The peer's time over ours.
    pub ratio: f64,
    /// For one stripe.
    pub our_seconds: f64,
    pub peer_seconds: f64,
    pub backend: String,
}

impl Match {
    /// For each operation, the trial with the middle ratio. Where the pages of a hot stripe happen
    /// to lie can move its time by a third. A match that cannot run here gives no results.
    pub fn run(self, codec: &Codec, ops: &[Op], effort: Effort) -> Result<Vec<Outcome>> {
        let varies = self.heat == Heat::Hot && self.nominal_bytes <= 1 << 20;
        let trials = if varies { effort.trials.into() } else { 1 };
        let all = (0..trials).map(|_| self.trial(codec, ops, effort));
        let mut all: Vec<Outcome> = all.flatten_ok().try_collect()?;
        all.sort_by(|a, b| a.op.cmp(&b.op).then(a.ratio.total_cmp(&b.ratio)));
        Ok(all.into_iter().skip(trials / 2).step_by(trials).collect())
    }

    fn placement(self, codec: &Codec) -> Result<Placement> {
        let payload = codec.k() * self.nominal_bytes;
        let shard_bytes = match self.peer {
            Peer::IsaLFastLen => codec.fast_shard_len(payload)?,
            _ => codec.shard_len(payload)?,
        };
        let start = match self.peer {
            Peer::IsaLAligned => Start::PastPage(0),
            Peer::IsaLSkewed => Start::PastPage(16),
            _ => Start::Plain,
        };
        let stripes = match self.heat {
            Heat::Hot => 1,
            Heat::Cold => COLD_BYTES.div_ceil(codec.n() * shard_bytes),
        };
        Ok(Placement { shard_bytes, start, stripes })
    }

    /// Our codec and its opponent.
    fn sides(self, codec: &Codec, at: Placement) -> Result<Option<(Codec, Box<dyn Coder>)>> {
        let (n, k) = (codec.n(), codec.k());
        let ours = match self.peer {
            Peer::IsaLAvx2 if codec.backend() == Backend::Avx2 => None,
            Peer::IsaLAvx2 => codec.with_backend(Backend::Avx2).ok(),
            Peer::Loaded => beyond_default::generated(codec)?,
            Peer::OneThread => Some(beyond_default::in_parallel(codec)?),
            _ => Some(codec.clone()),
        };
        let Some(ours) = ours else { return Ok(None) };
        let theirs: Box<dyn Coder> = match self.peer {
            Peer::ClayCodes => Box::new(Clay::new(n, k, at)?),
            Peer::ReedSolomonSimd => Box::new(RsSimd::new(n, k, at)?),
            Peer::Memcpy => Box::new(MemoryCopy(codec.clone(), at)),
            Peer::Loaded => Box::new(HashTag::new(loaded(codec)?, at)?),
            Peer::OneThread => Box::new(HashTag::new(codec.clone(), at)?),
            Peer::IsaLAvx2 => match Path::avx2() {
                Some(avx2) => Box::new(IsaL::new(n, k, avx2, at)?),
                None => return Ok(None),
            },
            _ => Box::new(IsaL::new(n, k, Path::FASTEST, at)?),
        };
        Ok(Some((ours, theirs)))
    }

    fn trial(self, codec: &Codec, ops: &[Op], effort: Effort) -> Result<Vec<Outcome>> {
        let (n, k, rounds) = (codec.n(), codec.k(), effort.rounds.into());
        let placement = self.placement(codec)?;
        let Some((ours, theirs)) = self.sides(codec, placement)? else { return Ok(Vec::new()) };
        let backend = ours.backend().to_string();
        let ours = HashTag::new(ours, placement)?;
        let mut outcomes = Vec::new();
        let is_plain = self.peer == Peer::IsaL && self.heat == Heat::Hot;
        for &op in ops.iter().filter(|&&op| op != Op::Read || is_plain) {
            let race = |work: &Work| -> Result<[f64; 2]> {
                let short;
                let tasks = match op {
                    Op::Plan => return plan(codec, Codec::plan, work, rounds),
                    Op::Search => return plan(codec, Codec::cheapest_plan, work, rounds),
                    Op::CheapTwoLost | Op::CheapDataAbsent => {
                        [ours.cheapest(work)?, theirs.prepare(work)?]
                    }
                    Op::Read => {
                        // Reed-Solomon reads the same range of k shards, so they might as well end there.
                        short = IsaL::new(
                            n,
                            k,
                            Path::FASTEST,
                            Placement { shard_bytes: READ_BYTES, ..placement },
                        )?;
                        [ours.read(work, READ_BYTES)?, short.prepare(work)?]
                    }
                    _ => [ours.prepare(work)?, theirs.prepare(work)?],
                };
                let walks = timing::medians(tasks, rounds, self.heat)?;
                Ok(walks.map(|walk| walk / placement.stripes as f64))
            };
            let times: Vec<_> =
                op.works(n, k, effort.losses.into()).iter().map(race).try_collect()?;
            let [our_seconds, peer_seconds] =
                [0, 1].map(|side| times.iter().map(|t| t[side]).sum::<f64>() / times.len() as f64);
            outcomes.extend((!times.is_empty()).then(|| Outcome {
                code: format!("{n},{k},{}", codec.alpha()),
                op,
                of: self,
                shard_bytes: placement.shard_bytes,
                ratio: peer_seconds / our_seconds,
                our_seconds,
                peer_seconds,
                backend: backend.clone(),
            }));
        }
        Ok(outcomes)
    }
}

/// The same code, with no generated routine and no cached plan.
fn loaded(codec: &Codec) -> Result<Codec> {
    Ok(Codec::from_certificate(codec.certificate())?)
}

type Planning = fn(&Codec, &[usize], &[usize]) -> Result<RepairPlan, Error>;

/// The time of a first `planning`, and ISA-L's time to invert its matrix and make its tables.
fn plan(codec: &Codec, planning: Planning, work: &Work, rounds: usize) -> Result<[f64; 2]> {
    let (n, k) = (codec.n(), codec.k());
    let product: Task<'_> = Box::new(|_| Product::new(n, k, Path::FASTEST, work).map(drop));
    let [theirs] = timing::medians([product], rounds, Heat::Hot)?;
    let available = work.available(n, k);
    let lost = (0..n).filter(|node| !available.contains(node)).collect_vec();
    let fresh = loaded(codec)?;
    let start = Instant::now();
    planning(&fresh, &lost, &available)?;
    Ok([start.elapsed().as_secs_f64(), theirs])
}
