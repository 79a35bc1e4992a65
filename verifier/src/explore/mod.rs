//! `explore N K`: the traffic that each α gives.

use std::io::Write;

/// The arguments of `explore`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The number of nodes
    n: usize,
    /// The number of data nodes
    k: usize,
}

/// Runs `explore`.
pub fn run(args: &Args, _out: &mut dyn Write) -> anyhow::Result<()> {
    anyhow::bail!("({},{}) cannot be explored yet", args.n, args.k)
}
