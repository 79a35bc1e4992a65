//! `explore N K`: list the traffic that each α gives.

use std::{io::Write, path::PathBuf};

use anyhow::Result;

use super::stream::write_json;
use crate::{
    explore::{
        comparison::{self, Comparison},
        plot,
        reads::Depth,
    },
    files::Output,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The number of nodes
    n: usize,
    /// The number of data nodes
    k: usize,
    /// The largest ALPHA to list [default: 64 or 8·(N − K), whichever is more, and then the MSR point]
    #[arg(long, value_name = "ALPHA")]
    max_alpha: Option<usize>,
    /// Run the whole search for each ALPHA, and not a short one: slower, and the field is certain
    #[arg(long)]
    exact: bool,
    /// Varies the search
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print JSON in place of the tables
    #[arg(long)]
    json: bool,
    /// Also plot traffic against ALPHA, and against the ranges that a repair reads
    #[arg(long, value_name = "FILE.svg")]
    svg: Option<PathBuf>,
}

pub fn run(args: &Args, out: &mut dyn Write) -> Result<()> {
    let alphas = comparison::alphas(args.n, args.k, args.max_alpha)?;
    // A path that cannot be written is reported before the search, not after.
    let svg = args.svg.as_deref().map(Output::create).transpose()?;
    let depth = if args.exact { Depth::Exact } else { Depth::Sketch };
    let comparison = Comparison::new(args.n, args.k, &alphas, depth, args.seed)?;
    if let Some(mut svg) = svg {
        svg.write_all(plot::traffic(&comparison)?.as_bytes())?;
        svg.commit()?;
    }
    if args.json { write_json(out, &comparison) } else { Ok(write!(out, "{comparison}")?) }
}
