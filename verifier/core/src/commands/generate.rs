//! `generate`: the Rust codec of a code file.

use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result};
use hashtag_plus_spec::{
    code::Code,
    proof::{self, NotProved},
};

use super::{status::Status, stream::warn};
use crate::{
    audit::{Cores, Unchecked},
    files::{self, Output},
    input::{CodeFile, Hints},
    pipeline,
};

#[derive(clap::Args)]
pub struct Args {
    /// A code file, or a plain matrix
    file: PathBuf,
    /// Where the codec goes
    #[arg(long, value_name = "FILE.rs")]
    out: PathBuf,
    #[command(flatten)]
    hints: Hints,
}

pub fn run(args: &Args, out: &mut dyn Write) -> Result<Status> {
    files::spare([args.file.as_path()], &args.out)?;
    let file = CodeFile::read(&args.file, args.hints)?;
    warn(out, &file.warnings())?;
    file.read_as.iter().try_for_each(|reading| writeln!(out, "read as {reading}"))?;
    let (name, field) = (|| files::show(&args.file), file.code.field());
    let code = Code::try_from(file.code).with_context(name)?;
    let proved = match proof::check_on(&code, &Cores::new("rank and repair checks")) {
        Ok(proved) => proved,
        Err(NotProved::Refuted(refutation)) => {
            writeln!(
                out,
                "refuted: over {field:#}, {refutation}. No codec is written; `check` says more."
            )?;
            return Ok(Status::Refuted);
        }
        Err(NotProved::Encoder(fault)) => return Err(Unchecked::Encoder(fault).into()),
        Err(refusal) => return Err(refusal).with_context(name),
    };
    let (source, proof) = pipeline::generate(&proved)?
        .context("no codec is written, but `Codec::from_certificate` runs this code")?;
    Output::with(&args.out, &source)?.commit()?;
    writeln!(out, "proved: {proof}, over {field:#}\nwrote {}", files::show(&args.out))?;
    Ok(Status::Proved)
}
