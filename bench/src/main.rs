//! Times hashtag-plus beside other erasure coders. `docs/benchmarks.md` gives the method.

mod buffer;
mod chart;
mod coders;
mod matches;
mod ops;
mod publish;
mod tables;
mod timing;
mod variants;

use std::fs;

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};
use hashtag_plus::Codec;
use itertools::{Itertools, iproduct};

use crate::{
    buffer::Layout,
    matches::{Effort, Match, Peer},
    ops::Op,
    tables::Results,
    timing::Heat,
};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// Times hashtag-plus beside other erasure coders. A ratio is the peer's time over ours.
///
/// With no arguments it prints the main cells: each operation against ISA-L, on shards of 4 KiB,
/// 64 KiB and 1 MiB, in both layouts, hot and cold.
#[derive(Parser)]
struct Args {
    /// Print a JSON object a line, and no tables
    #[arg(long)]
    json: bool,
    /// Measure all that docs/benchmarks.md shows, and redraw its tables and the chart
    #[arg(long, exclusive = true)]
    publish: bool,
    /// These codes, each K+R, N,K,ALPHA or the path of a certificate
    #[arg(long, num_args = 1.., default_values = ["8+3", "10+4", "16+4"])]
    code: Vec<String>,
    /// These operations
    #[arg(long, num_args = 1.., value_enum, default_values_t = Op::MAIN)]
    op: Vec<Op>,
    /// These peers
    #[arg(long, num_args = 1.., default_value = "isa-l")]
    peer: Vec<Peer>,
    /// These layouts of our shards. ISA-L gets the better of `split` and `plain`
    #[arg(long, num_args = 1.., default_values = ["split", "plain"])]
    layout: Vec<Layout>,
    /// These sizes of shard, in KiB
    #[arg(long, num_args = 1.., default_values = ["4", "64", "1024"],
        value_parser = clap::value_parser!(u32).range(1..=1 << 18))]
    kib: Vec<u32>,
    /// With the shards in cache, or not
    #[arg(long, num_args = 1.., default_values = ["hot", "cold"])]
    heat: Vec<Heat>,
    #[command(flatten)]
    effort: Effort,
}

fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

fn open(code: &str) -> Result<Codec> {
    let numbers = |separator| -> Option<Vec<usize>> {
        code.split(separator).map(|number| number.parse().ok()).collect()
    };
    match (numbers('+').as_deref(), numbers(',').as_deref()) {
        (Some(&[data, parity]), _) => return Ok(Codec::for_shards(data, parity)?),
        (_, Some(&[n, k, alpha])) => return Ok(Codec::new(n, k, alpha)?),
        _ => {}
    }
    let certificate =
        fs::read(code).with_context(|| format!("{code:?} is not K+R, N,K,ALPHA or a file"))?;
    Ok(Codec::from_certificate(certificate)?)
}

impl Args {
    fn matches(&self) -> Vec<Match> {
        let peers = if self.publish { &publish::PEERS[..] } else { &self.peer };
        let all = iproduct!(peers, &self.layout, &self.kib, &self.heat);
        let all = all.map(|(&peer, &layout, &kib, &heat)| Match {
            peer,
            layout,
            nominal_bytes: kib as usize * KIB,
            heat,
        });
        all.filter(|one| one.heat == Heat::Hot || one.peer.runs_cold()).collect()
    }
}

fn main() -> Result<()> {
    let args = Args::parse();
    let codecs: Vec<Codec> = args.code.iter().map(|code| open(code)).try_collect()?;
    let codecs: &'static [Codec] = codecs.leak();
    let (ops, mut results) = (args.op.iter().copied().unique().collect_vec(), Results(Vec::new()));
    for (codec, one) in codecs.iter().cartesian_product(args.matches()) {
        let outcomes = one.run(codec, &ops, args.effort);
        for outcome in outcomes.with_context(|| format!("{codec:?} against {}", name(one.peer)))? {
            if args.json {
                println!("{}", serde_json::to_string(&outcome)?);
            }
            results.0.push(outcome);
        }
    }
    if !args.json {
        for peer in results.select(|o| o.op.is_coding()).iter().map(|o| o.of.peer).unique() {
            println!("Against {}:\n\n{}", name(peer), results.cells(peer));
            println!("Their geometric means:\n\n{}", results.means(peer));
        }
        for of in results.select(|o| !o.op.is_coding()).iter().map(|o| o.of).unique() {
            println!("{}", results.times(of));
        }
    }
    if args.publish { publish::redraw(&results) } else { Ok(()) }
}
