//! `generate`: the Rust codec of a code file.

use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result};
use hashtag_plus_spec::proof::ProvedCode;

use super::{
    Bug, Status,
    files::{self, Output},
};
use crate::{
    audit::Checked,
    emitted::{Codec, Proof, Refusal},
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
    let proved = match files::read_and_check(&args.file)? {
        Checked::Proved(proved) => proved,
        Checked::Refuted(_, refutation) => {
            writeln!(out, "refuted: {refutation}. No codec is written; `check` says more.")?;
            return Ok(Status::Refuted);
        }
    };
    let (source, proof) = proved_source(&proved)?
        .context("this code's codec cannot be proved, so it is not written")?;
    Output::with(&args.out, &source)?.commit()?;
    writeln!(out, "proved: {proof}\nwrote {}", files::show(&args.out))?;
    Ok(Status::Proved)
}

/// The text of a code's codec and the proof of that text, unless it is past the proof's limits.
pub fn proved_source(proved: &ProvedCode) -> Result<Result<(String, Proof), Refusal>, Bug> {
    let source = hashtag_plus_codegen::source(proved);
    match Codec::parse(source.as_bytes()).and_then(|codec| codec.prove(proved)) {
        Ok(Ok(proof)) => Ok(Ok((source, proof))),
        Ok(Err(mismatch)) => Err(Bug(format!("the generated codec is wrong: {mismatch}"))),
        Err(limit @ (Refusal::TooLong | Refusal::TooMuchWork)) => Ok(Err(limit)),
        Err(refusal) => Err(Bug(format!("the generated codec is not understood: {refusal}"))),
    }
}
