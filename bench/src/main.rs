//! Times hashtag-plus beside other erasure coders. `docs/benchmarks.md` gives the method.

mod beyond_default;
mod buffer;
mod chart;
mod coders;
mod matches;
mod ops;
mod publish;
mod tables;
mod timing;

use std::{fs, path::PathBuf};

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};
use hashtag_plus::Codec;
use itertools::{Itertools, iproduct};

use crate::{
    matches::{Effort, Match, Peer},
    ops::Op,
    tables::Results,
    timing::Heat,
};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// Times hashtag-plus beside other erasure coders. A ratio is the peer's time over ours.
///
/// With no arguments it prints the main cells: each operation against ISA-L, on shards of 64 KiB
/// and 1 MiB, hot and cold.
#[derive(Parser)]
struct Args {
    /// Print a JSON object a line, and no tables
    #[arg(long)]
    json: bool,
    /// Measure all that docs/benchmarks.md shows of this build
    #[arg(long, conflicts_with_all = ["op", "peer", "kib", "heat"])]
    manual: bool,
    /// Measure nothing: redraw the manual's tables and chart from a file of JSON lines
    #[arg(long, value_name = "FILE", exclusive = true)]
    redraw: Option<PathBuf>,
    /// These codes, each K+R, N,K,ALPHA or the path of a certificate
    #[arg(long, num_args = 1.., default_values = ["6,4,8", "9,6,27", "14,10,32", "20,15,40"])]
    code: Vec<String>,
    /// These operations
    #[arg(long, num_args = 1.., value_enum, default_values_t = Op::CODING)]
    op: Vec<Op>,
    /// These peers
    #[arg(long, num_args = 1.., default_value = "isa-l")]
    peer: Vec<Peer>,
    /// These sizes of shard, in KiB
    #[arg(long, num_args = 1.., default_values = ["64", "1024"],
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
    fn matches(&self) -> Vec<(Match, Vec<Op>)> {
        if self.manual {
            let in_this_build =
                |peer: Peer| peer.in_default_build() != cfg!(feature = "beyond-default");
            return publish::matches().into_iter().filter(|m| in_this_build(m.0.peer)).collect();
        }
        let ops = self.op.iter().copied().unique().collect_vec();
        iproduct!(&self.peer, &self.kib, &self.heat)
            .filter(|&(peer, _, &heat)| heat == Heat::Hot || peer.runs_cold())
            .map(|(&peer, &kib, &heat)| Match { peer, nominal_bytes: kib as usize * KIB, heat })
            .map(|one| (one, ops.clone()))
            .collect()
    }
}

fn main() -> Result<()> {
    let args = Args::parse();
    if let Some(file) = &args.redraw {
        let text = fs::read_to_string(file).with_context(|| format!("reading {file:?}"))?;
        return publish::redraw(&Results(text.lines().map(serde_json::from_str).try_collect()?));
    }
    let codecs: Vec<Codec> = args.code.iter().map(|code| open(code)).try_collect()?;
    let (matches, mut results) = (args.matches(), Results(Vec::new()));
    for (codec, (one, ops)) in codecs.iter().cartesian_product(&matches) {
        let outcomes = one.run(codec, ops, args.effort);
        for outcome in outcomes.with_context(|| format!("{codec:?} against {}", name(one.peer)))? {
            if args.json {
                println!("{}", serde_json::to_string(&outcome)?);
            }
            results.0.push(outcome);
        }
    }
    if !args.json {
        let coding = results.select(|outcome| Op::CODING.contains(&outcome.op));
        for peer in coding.iter().map(|outcome| outcome.of.peer).unique() {
            println!("Against {}:\n\n{}", name(peer), results.cells(peer, |_| true));
        }
        let searched = results.select(|outcome| Op::SEARCHED.contains(&outcome.op));
        for of in searched.iter().map(|outcome| outcome.of).unique() {
            println!("{}", results.searched(of));
        }
    }
    Ok(())
}
