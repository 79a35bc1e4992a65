//! Who is timed against whom, and on what.

use std::time::Instant;

use anyhow::{Context, Result};
use clap::ValueEnum;
use hashtag_plus::{Backend, Codec, Error, RepairPlan};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::{
    buffer::{Layout, Placement},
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
    variants,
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
    /// Both sides on AVX2 without GFNI
    IsaLAvx2,
    ClayCodes,
    ReedSolomonSimd,
    /// A copy that touches as many bytes
    Memcpy,
    /// Ourselves on all cores, against ourselves on one thread
    OneThread,
}

impl Peer {
    /// Whether it can walk many stripes.
    pub fn runs_cold(self) -> bool {
        !matches!(self, Peer::ClayCodes | Peer::ReedSolomonSimd | Peer::Memcpy)
    }
}

/// A peer, and the shards that both sides work on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Match {
    pub peer: Peer,
    /// Our shards.
    pub layout: Layout,
    /// The payload's share of a shard. The layout may add some bytes.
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
    /// For one stripe of `shard_bytes`.
    pub our_seconds: f64,
    pub peer_seconds: f64,
    pub backend: String,
}

impl Match {
    /// For each operation, the trial with the middle ratio. Where the pages of a hot stripe happen
    /// to lie can move its time by a third. A match that cannot run here gives no results.
    pub fn run(self, codec: &'static Codec, ops: &[Op], effort: Effort) -> Result<Vec<Outcome>> {
        let varies = self.heat == Heat::Hot && self.nominal_bytes <= 1 << 20;
        let trials = if varies { effort.trials.into() } else { 1 };
        let all = (0..trials).map(|_| self.trial(codec, ops, effort));
        let mut all: Vec<Outcome> = all.flatten_ok().try_collect()?;
        all.sort_by(|a, b| a.op.cmp(&b.op).then(a.ratio.total_cmp(&b.ratio)));
        Ok(all.into_iter().skip(trials / 2).step_by(trials).collect())
    }

    fn placement(self, codec: &'static Codec, layout: Layout) -> Result<Placement> {
        let payload = codec.k() * self.nominal_bytes;
        let shard_bytes = match layout {
            Layout::Split => codec.fast_shard_len(payload)?,
            _ => codec.shard_len(payload)?,
        };
        let stripes = match self.heat {
            Heat::Hot => 1,
            Heat::Cold => COLD_BYTES.div_ceil(codec.n() * shard_bytes),
        };
        Ok(Placement { codec, layout, shard_bytes, stripes })
    }

    /// Our codec, unless this processor cannot run the match.
    fn ours(self, codec: &Codec) -> Result<Option<Codec>> {
        Ok(match self.peer {
            Peer::IsaLAvx2 => codec.with_backend(Backend::Avx2).ok(),
            Peer::OneThread => Some(variants::in_parallel(codec)?),
            _ => Some(codec.clone()),
        })
    }

    /// The peer in each layout that it may choose from.
    fn opponents(self, codec: &'static Codec) -> Result<Vec<(Box<dyn Coder>, Placement)>> {
        let (n, k) = (codec.n(), codec.k());
        let layouts = match self.peer {
            Peer::IsaL | Peer::IsaLAvx2 => vec![Layout::Split, Layout::Plain],
            Peer::ClayCodes | Peer::ReedSolomonSimd => vec![Layout::Plain],
            Peer::Memcpy | Peer::OneThread => vec![self.layout],
        };
        let opponent = |layout| {
            let at = self.placement(codec, layout)?;
            let coder: Box<dyn Coder> = match self.peer {
                Peer::IsaL => Box::new(IsaL::new(n, k, Path::FASTEST, at)?),
                Peer::IsaLAvx2 => Box::new(IsaL::new(n, k, Path::avx2().context("no AVX2")?, at)?),
                Peer::ClayCodes => Box::new(Clay::new(n, k, at)?),
                Peer::ReedSolomonSimd => Box::new(RsSimd::new(n, k, at)?),
                Peer::Memcpy => Box::new(MemoryCopy(codec.clone(), at)),
                Peer::OneThread => Box::new(HashTag::new(codec.clone(), at)?),
            };
            Ok((coder, at))
        };
        layouts.into_iter().map(opponent).collect()
    }

    fn trial(self, codec: &'static Codec, ops: &[Op], effort: Effort) -> Result<Vec<Outcome>> {
        let (n, k, rounds) = (codec.n(), codec.k(), effort.rounds.into());
        let placement = self.placement(codec, self.layout)?;
        let Some(ours) = self.ours(codec)? else { return Ok(Vec::new()) };
        let (coder, opponents) = (HashTag::new(ours.clone(), placement)?, self.opponents(codec)?);
        // From a walk over some stripes, the time that one of ours would take at that speed.
        let scaled = |walk: f64, at: Placement| {
            walk * placement.shard_bytes as f64 / (at.stripes * at.shard_bytes) as f64
        };
        let mut outcomes = Vec::new();
        let is_plain = self.peer == Peer::IsaL && self.heat == Heat::Hot;
        for &op in ops.iter().filter(|&&op| op != Op::Read || is_plain) {
            let variant = match op {
                Op::EncodeInterpreted => variants::loaded(codec)?.with_backend(ours.backend())?,
                _ => ours.clone(),
            };
            let race = |work: &Work| -> Result<[f64; 2]> {
                let mut tasks = vec![match op {
                    Op::Plan => return plan(codec, Codec::plan, work, rounds),
                    Op::Search => return plan(codec, Codec::cheapest_plan, work, rounds),
                    Op::Read => return read(&coder, placement, work, rounds),
                    Op::CheapTwoLost | Op::CheapDataAbsent => coder.cheapest(work)?,
                    _ => coder.by(&variant, work)?,
                }];
                for (opponent, _) in &opponents {
                    tasks.push(opponent.prepare(work)?);
                }
                let walks = timing::medians(tasks, rounds, self.heat)?;
                let theirs = walks[1..].iter().zip(&opponents).map(|(&walk, x)| scaled(walk, x.1));
                Ok([scaled(walks[0], placement), theirs.fold(f64::INFINITY, f64::min)])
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
                backend: ours.backend().to_string(),
            }));
        }
        Ok(outcomes)
    }
}

/// Both sides' times for a degraded read.
fn read(ours: &HashTag, at: Placement, work: &Work, rounds: usize) -> Result<[f64; 2]> {
    // Reed-Solomon reads the same range of k shards, so they might as well end there.
    let short = Placement { layout: Layout::Plain, shard_bytes: READ_BYTES, ..at };
    let theirs = IsaL::new(at.codec.n(), at.codec.k(), Path::FASTEST, short)?;
    let tasks = vec![ours.read(work, READ_BYTES)?, theirs.prepare(work)?];
    timing::medians(tasks, rounds, Heat::Hot).map(|times| [times[0], times[1]])
}

type Planning = fn(&Codec, &[usize], &[usize]) -> Result<RepairPlan, Error>;

/// The time of a first `planning`, and ISA-L's time to invert its matrix and make its tables.
fn plan(codec: &Codec, planning: Planning, work: &Work, rounds: usize) -> Result<[f64; 2]> {
    let (n, k) = (codec.n(), codec.k());
    let product: Task<'_> = Box::new(|_| Product::new(n, k, Path::FASTEST, work).map(drop));
    let theirs = timing::medians(vec![product], rounds, Heat::Hot)?[0];
    let available = work.available(n, k);
    let lost = (0..n).filter(|node| !available.contains(node)).collect_vec();
    let fresh = variants::loaded(codec)?;
    let start = Instant::now();
    planning(&fresh, &lost, &available)?;
    Ok([start.elapsed().as_secs_f64(), theirs])
}
