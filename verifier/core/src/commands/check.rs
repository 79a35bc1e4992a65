//! `check`: judge a code file, and the codec made from it.

use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result, ensure};

use super::{
    folder,
    status::Status,
    stream::{warn, write_json},
};
use crate::{
    audit::{Demands, Pins},
    degraded::Pairs,
    files::{self, Output},
    input::Hints,
    pipeline,
};

#[derive(clap::Args)]
pub struct Args {
    /// A code file, a plain matrix, or a folder in which each certificate.json is checked with its codec.rs
    #[arg(value_name = "FILE|DIR")]
    path: PathBuf,
    /// Prove or refute that every loss of T nodes decodes [default: N − K]
    #[arg(long, value_name = "T")]
    losses: Option<usize>,
    /// Check the rank of every loss pattern, past the usual limits on their number and cost
    #[arg(long)]
    rank_all: bool,
    /// Also prove that this generated Rust computes the code
    #[arg(long, value_name = "FILE.rs")]
    codec: Option<PathBuf>,
    /// Exit 3 if there is any warning, or no codec
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    pins: Pins,
    /// Print the facts as JSON
    #[arg(long)]
    json: bool,
    /// Write the audit report
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the questions that Z3 answers as an SMT-LIB script, with the loss patterns that they decide
    #[arg(long, value_name = "FILE.smt2")]
    smt: Option<PathBuf>,
    /// Z3's resource limit for one code, in millions [default: 120, a few seconds]
    #[arg(long, value_name = "MILLIONS")]
    z3_budget: Option<u32>,
    /// Exit 3 unless Z3 covers every loss pattern; without --z3-budget, take as long as that needs
    #[arg(long)]
    z3_all: bool,
    /// Check the library's decoding routine for every loss pattern, however long that takes
    #[arg(long)]
    decode_all: bool,
    /// Measure the traffic for two losses, and for a helper away, over every pair of nodes
    #[arg(long)]
    degraded: bool,
    #[command(flatten)]
    hints: Hints,
}

pub fn run(args: &Args, out: &mut dyn Write) -> Result<Status> {
    let &Args { hints, losses, rank_all, z3_budget, z3_all, decode_all, pins, strict, .. } = args;
    let degraded =
        args.degraded.then_some(Pairs::All).or(args.report.as_ref().map(|_| Pairs::Sample));
    let demands =
        Demands { hints, losses, rank_all, z3_budget, z3_all, decode_all, pins, strict, degraded };
    if args.path.is_dir() {
        ensure!(
            [&args.codec, &args.report, &args.smt].iter().all(|flag| flag.is_none()),
            "{} is a folder, but --codec, --report and --smt are for one code file",
            files::show(&args.path)
        );
        return folder::run(&args.path, demands, args.json, out);
    }
    let create = |path: &Option<PathBuf>| -> Result<_> {
        let Some(path) = path else { return Ok(None) };
        files::spare([&args.path].into_iter().chain(&args.codec).map(PathBuf::as_path), path)?;
        Output::create(path).map(Some)
    };
    let (mut report, mut smt) = (create(&args.report)?, create(&args.smt)?);
    let collide = report.as_ref().zip(smt.as_ref()).is_some_and(|(a, b)| a.has_target_of(b));
    ensure!(!collide, "--smt and --report name the same file");

    let export = smt.as_mut().map(|smt| smt as &mut dyn Write);
    let audit = pipeline::check(&args.path, args.codec.as_deref(), demands, export)?;
    if let Some(report) = &mut report {
        report.write_all(audit.html()?.as_bytes()).context("cannot write the report")?;
    }
    report.into_iter().chain(smt).try_for_each(Output::commit)?;
    if args.json {
        write_json(out, &audit)?;
    } else {
        write!(out, "{audit}")?;
    }
    warn(out, &audit.subject.warnings)?;
    Ok(audit.verdict.into())
}
