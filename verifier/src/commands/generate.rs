//! `generate`: the Rust codec of a code file.

use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result};

use super::status::Status;
use crate::{
    audit::Checked,
    files::{self, Output},
    pipeline,
};

#[derive(clap::Args)]
pub struct Args {
    /// A code file
    file: PathBuf,
    /// Where the codec goes
    #[arg(long, value_name = "FILE.rs")]
    out: PathBuf,
}

pub fn run(args: &Args, out: &mut dyn Write) -> Result<Status> {
    files::spare([args.file.as_path()], &args.out)?;
    let proved = match pipeline::read_and_check(&args.file)? {
        Checked::Proved(proved) => proved,
        Checked::Refuted(_, refutation) => {
            writeln!(out, "refuted: {refutation}. No codec is written; `check` says more.")?;
            return Ok(Status::Refuted);
        }
    };
    let (source, proof) = pipeline::generate(&proved)?
        .context("this code's codec cannot be proved, so it is not written")?;
    Output::with(&args.out, &source)?.commit()?;
    writeln!(out, "proved: {proof}\nwrote {}", files::show(&args.out))?;
    Ok(Status::Proved)
}
