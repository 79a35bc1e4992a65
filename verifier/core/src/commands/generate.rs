//! `generate`: the Rust codec of a code file.

use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result};

use super::{status::Status, stream::warn};
use crate::{
    audit::Checked,
    files::{self, Output},
    input::CodeFile,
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
    let file = CodeFile::read(&args.file)?;
    warn(out, &file.warnings())?;
    let proved = match Checked::new(file.code).with_context(|| files::show(&args.file))? {
        Checked::Proved(proved) => proved,
        Checked::Refuted(_, refutation) => {
            writeln!(out, "refuted: {refutation}. No codec is written; `check` says more.")?;
            return Ok(Status::Refuted);
        }
    };
    let (source, proof) = pipeline::generate(&proved)?
        .context("no codec is written, but `Codec::from_certificate` runs this code")?;
    Output::with(&args.out, &source)?.commit()?;
    writeln!(out, "proved: {proof}\nwrote {}", files::show(&args.out))?;
    Ok(Status::Proved)
}
