//! `check`: judge a code file, and the codec made from it.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};

use super::{
    Status,
    files::{self, Output},
    folder, write_json,
};
use crate::{
    audit::{Audit, Checked, Subject, Z3Options},
    emitted::{self, Codec},
    witness::Budget,
};

#[derive(clap::Args)]
pub struct Args {
    /// A code file, or a folder in which each certificate.json is checked with its codec.rs
    #[arg(value_name = "FILE|DIR")]
    path: PathBuf,
    /// Also prove that this generated Rust computes the code
    #[arg(long, value_name = "FILE.rs")]
    codec: Option<PathBuf>,
    /// Print the facts as JSON
    #[arg(long)]
    json: bool,
    /// Write the audit report
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the questions that Z3 answers as an SMT-LIB script
    #[arg(long, value_name = "FILE.smt2")]
    smt: Option<PathBuf>,
    #[command(flatten)]
    z3: Z3Args,
}

#[derive(clap::Args, Clone, Copy, Default)]
pub struct Z3Args {
    /// Z3's resource limit for one code, in millions [default: 120, a few seconds]
    #[arg(long, value_name = "MILLIONS")]
    z3_budget: Option<u32>,
    /// Exit 3 unless Z3 covers every loss pattern; without --z3-budget, take as long as that needs
    #[arg(long)]
    z3_all: bool,
}

impl Z3Args {
    fn budget(self) -> Budget {
        match self.z3_budget {
            Some(millions) => Budget::Millions(millions),
            None if self.z3_all => Budget::Unlimited,
            None => Budget::default(),
        }
    }
}

pub fn run(args: &Args, out: &mut dyn Write) -> Result<Status> {
    if args.path.is_dir() {
        ensure!(
            [&args.codec, &args.report, &args.smt].iter().all(|flag| flag.is_none()),
            "{} is a folder, but --codec, --report and --smt are for one code file",
            files::show(&args.path)
        );
        return folder::run(&args.path, args.z3, args.json, out);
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
    let audit = audit(&args.path, args.codec.as_deref(), args.z3, export)?;
    if let Some(report) = &mut report {
        report.write_all(audit.html()?.as_bytes()).context("cannot write the report")?;
    }
    report.into_iter().chain(smt).try_for_each(Output::commit)?;
    if args.json {
        write_json(out, &audit)?;
    } else {
        write!(out, "{audit}")?;
    }
    Ok(audit.verdict.into())
}

pub fn audit(
    file: &Path,
    codec_file: Option<&Path>,
    z3: Z3Args,
    export: Option<&mut dyn Write>,
) -> Result<Audit> {
    let parse = |path| {
        let source = files::read(path, emitted::MAX_SOURCE_BYTES)?;
        Codec::parse(&source).with_context(|| files::show(path))
    };
    let codec = codec_file.map(parse).transpose()?;
    let checked = files::read_and_check(file)?;
    let finding = match (&checked, codec.zip(codec_file)) {
        (Checked::Proved(proved), Some((codec, path))) => {
            Some(codec.prove(proved).with_context(|| files::show(path))?)
        }
        _ => None,
    };
    let options = Z3Options { budget: z3.budget(), all: z3.z3_all, export };
    Audit::new(&checked, subject(file, codec_file, z3), finding, options)
        .with_context(|| files::show(file))
}

/// The names of what is checked, and the command that checks it.
pub fn subject(file: &Path, codec: Option<&Path>, z3: Z3Args) -> Subject {
    let mut command = format!("verifier check {}", files::quote(file));
    command.extend(codec.map(|codec| format!(" --codec {}", files::quote(codec))));
    command.extend(z3.z3_budget.map(|millions| format!(" --z3-budget {millions}")));
    command.extend(z3.z3_all.then_some(" --z3-all"));
    let name = |path: &Path| path.to_string_lossy().into_owned();
    Subject { file: name(file), codec: codec.map(name), command }
}
