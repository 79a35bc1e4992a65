//! Times hashtag-plus beside other erasure coders. `docs/benchmarks.md` gives the method.

mod buffer;
mod coders;
mod matches;
mod publish;
mod timing;

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};
use hashtag_plus::Codec;
use itertools::Itertools;

use crate::matches::{Op, Peer};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// Times hashtag-plus beside other erasure coders. A ratio is the peer's median time over ours.
#[derive(Parser)]
struct Args {
    /// Print a JSON object a line
    #[arg(long)]
    json: bool,
    /// Also redraw the tables and the chart of docs/benchmarks.md
    #[arg(long, conflicts_with_all = ["op", "peer", "kib"])]
    publish: bool,
    /// Only these codes, each N,K,ALPHA
    #[arg(long, num_args = 1.., default_values = ["6,4,8", "9,6,27", "14,10,32", "20,15,40"])]
    code: Vec<String>,
    /// Only these operations
    #[arg(long, num_args = 1..)]
    op: Vec<Op>,
    /// Only these peers
    #[arg(long, num_args = 1..)]
    peer: Vec<Peer>,
    /// These sizes of shard, in KiB
    #[arg(long, num_args = 1.., value_parser = clap::value_parser!(u32).range(1..=1 << 18))]
    kib: Vec<u32>,
    /// How often a figure for up to 2 MiB is measured, with new buffers. The middle ratio is reported
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    trials: u16,
    /// The samples behind each median of a trial
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
}

fn chosen_or_all<T: ValueEnum>(chosen: &[T]) -> &[T] {
    if chosen.is_empty() { T::value_variants() } else { chosen }
}

fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

fn default_sizes(peer: Peer) -> Vec<usize> {
    match peer {
        Peer::IsaL => (0..9).map(|doublings| (64 * KIB) << doublings).collect(),
        Peer::Memcpy | Peer::OneThread => vec![MIB, 16 * MIB],
        _ => vec![MIB],
    }
}

fn main() -> Result<()> {
    let args = Args::parse();
    let mut results = publish::Results(Vec::new());
    for (code, &peer) in args.code.iter().cartesian_product(chosen_or_all(&args.peer)) {
        let triple = code.split(',').map(|number| number.parse().ok()).collect_tuple();
        let (n, k, alpha) = triple
            .and_then(|(n, k, alpha)| Some((n?, k?, alpha?)))
            .with_context(|| format!("{code:?} is not N,K,ALPHA"))?;
        let codec = Codec::new(n, k, alpha)?;
        let asked = args.kib.iter().map(|&kib| kib as usize * KIB).collect_vec();
        for bytes in if asked.is_empty() { default_sizes(peer) } else { asked } {
            let ops = chosen_or_all(&args.op).iter().copied();
            let ops = ops.filter(|&op| op != Op::Plan || bytes == MIB).unique().collect_vec();
            let trial = || matches::run(&codec, peer, bytes, &ops, args.rounds.into());
            let outcomes = matches::middle_of(if bytes > 2 * MIB { 1 } else { args.trials }, trial);
            for outcome in outcomes.with_context(|| format!("({code}) against {}", name(peer)))? {
                if args.json {
                    println!("{}", serde_json::to_string(&outcome)?);
                } else {
                    println!(
                        "{code:9} {:6} {:6} KiB  {:18} {:6.2}×  ours {:9.1} µs, peer {:9.1} µs",
                        name(outcome.op),
                        bytes / KIB,
                        name(peer),
                        outcome.ratio,
                        outcome.our_seconds * 1e6,
                        outcome.peer_seconds * 1e6,
                    );
                }
                results.0.push(outcome);
            }
        }
    }
    if args.publish { results.publish() } else { Ok(()) }
}
