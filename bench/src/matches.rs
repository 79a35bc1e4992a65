//! Who is timed against whom, and on what.

use std::time::Instant;

use anyhow::Result;
use clap::ValueEnum;
use hashtag_plus::{Backend, Codec};
use itertools::Itertools;
use serde::Serialize;

use crate::{
    buffer::Placement,
    coders::{
        Coder, Work,
        clay::Clay,
        copy::MemoryCopy,
        hashtag::HashTag,
        isa_l::{IsaL, Path},
        rs_simd::RsSimd,
    },
    timing::{self, Turn},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Op {
    Encode,
    /// Of one node, as the mean over all n
    Repair,
    /// Of r data nodes, as the mean over several choices of them
    Decode,
    /// Making the plan for such a decoding, with nothing cached
    Plan,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Peer {
    /// ISA-L's fastest path
    IsaL,
    /// The same, with the two sides alternating call by call, so that they compete for the cache
    IsaLAlternating,
    /// Both sides on AVX2 without GFNI
    IsaLAvx2,
    /// Both sides with buffers 16 bytes past a cache line, and an odd length of sub-chunk
    IsaLUnaligned,
    /// Our generated code, against our run-time executor
    GeneratedCode,
    ClayCodes,
    ReedSolomonSimd,
    /// A copy that touches as many bytes
    Memcpy,
    /// Ourselves on one thread, against ourselves on all cores
    OneThread,
}

/// One line of results.
#[derive(Serialize)]
pub struct Outcome {
    pub code: String,
    pub op: Op,
    /// The size asked for. `shard_bytes` is the nearest that suits α.
    pub nominal_bytes: usize,
    pub shard_bytes: usize,
    pub peer: Peer,
    /// The peer's median time over ours.
    pub ratio: f64,
    pub our_seconds: f64,
    pub peer_seconds: f64,
    pub backend: String,
}

/// The losses of r data nodes that a decoding is timed on: the first, the last, and some between.
fn losses(codec: &Codec) -> Vec<Vec<usize>> {
    const COUNT: usize = 7;
    let all = (0..codec.k()).combinations(codec.n() - codec.k()).collect_vec();
    (0..COUNT).map(|at| all[at * (all.len() - 1) / (COUNT - 1)].clone()).dedup().collect()
}

/// For each operation, the outcome with the middle ratio. Where the pages of a buffer happen to lie
/// moves a time by a third, so one trial is not enough.
pub fn middle_of(trials: u16, trial: impl Fn() -> Result<Vec<Outcome>>) -> Result<Vec<Outcome>> {
    let mut all: Vec<Outcome> = (0..trials).map(|_| trial()).flatten_ok().try_collect()?;
    all.sort_by(|a, b| a.op.cmp(&b.op).then(a.ratio.total_cmp(&b.ratio)));
    Ok(all.into_iter().skip(usize::from(trials / 2)).step_by(trials.into()).collect())
}

/// Times one code against one peer. A peer that this processor cannot run gives no results.
pub fn run(
    codec: &Codec,
    peer: Peer,
    nominal_bytes: usize,
    ops: &[Op],
    rounds: usize,
) -> Result<Vec<Outcome>> {
    let (n, k, alpha) = (codec.n(), codec.k(), codec.alpha());
    let blocks = ((nominal_bytes + 64 * alpha) / (128 * alpha)).max(1);
    let mut placement = Placement { shard_bytes: blocks * 128 * alpha, skew: 0 };
    let (mut ours, mut path) = (codec.clone(), Path::FASTEST);
    match peer {
        Peer::IsaLAvx2 => match Path::avx2() {
            Some(avx2) => (ours, path) = (codec.with_backend(Backend::Avx2)?, avx2),
            None => return Ok(Vec::new()),
        },
        Peer::IsaLUnaligned => {
            placement = Placement { shard_bytes: placement.shard_bytes + 22 * alpha, skew: 16 };
        }
        Peer::GeneratedCode => ours = Codec::from_certificate(codec.certificate())?,
        Peer::OneThread => ours = codec.in_parallel(),
        _ => {}
    }
    let theirs: Box<dyn Coder> = match peer {
        Peer::ClayCodes => Box::new(Clay::new(n, k, placement)?),
        Peer::ReedSolomonSimd => Box::new(RsSimd::new(n, k, placement)?),
        Peer::Memcpy => Box::new(MemoryCopy(codec.clone(), placement)),
        Peer::GeneratedCode | Peer::OneThread => Box::new(HashTag::new(codec.clone(), placement)?),
        _ => Box::new(IsaL::new(n, k, path, placement)?),
    };
    let backend = ours.backend().to_string();
    let ours = HashTag::new(ours, placement)?;

    let turn = if peer == Peer::IsaLAlternating { Turn::OneCall } else { Turn::Warm };
    let mut outcomes = Vec::new();
    for &op in ops {
        let race = |work: Work| {
            timing::medians([ours.prepare(&work)?, theirs.prepare(&work)?], rounds, turn)
        };
        let times: Vec<[f64; 2]> = match op {
            Op::Encode => vec![race(Work::Encode)?],
            Op::Repair => (0..n).map(Work::Repair).map(race).try_collect()?,
            Op::Decode => losses(codec).into_iter().map(Work::Decode).map(race).try_collect()?,
            Op::Plan if peer == Peer::IsaL => {
                losses(codec).iter().map(|lost| plan(codec, lost, rounds)).try_collect()?
            }
            Op::Plan => continue,
        };
        let [our_seconds, peer_seconds] =
            [0, 1].map(|side| times.iter().map(|t| t[side]).sum::<f64>() / times.len() as f64);
        outcomes.push(Outcome {
            code: format!("{n},{k},{alpha}"),
            op,
            nominal_bytes,
            shard_bytes: placement.shard_bytes,
            peer,
            ratio: peer_seconds / our_seconds,
            our_seconds,
            peer_seconds,
            backend: backend.clone(),
        });
    }
    Ok(outcomes)
}

/// The time to plan a decoding, and ISA-L's time to invert its matrix and make its tables.
fn plan(codec: &Codec, lost: &[usize], rounds: usize) -> Result<[f64; 2]> {
    let (n, k) = (codec.n(), codec.k());
    let available = (0..n).filter(|node| !lost.contains(node)).collect_vec();
    let isa_l = IsaL::new(n, k, Path::FASTEST, Placement { shard_bytes: 64, skew: 0 })?;
    let [theirs] =
        timing::medians([Box::new(|_| isa_l.product(lost).map(drop))], rounds, Turn::Warm)?;
    // A codec that is new has cached nothing.
    let fresh = Codec::from_certificate(codec.certificate())?;
    let start = Instant::now();
    fresh.plan(lost, &available)?;
    Ok([start.elapsed().as_secs_f64(), theirs])
}
