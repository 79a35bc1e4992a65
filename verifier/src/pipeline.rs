//! The verifier's work, from top to bottom: [`construct`] a code, or [`check`] anyone's.

use std::{io::Write, path::Path};

use anyhow::{Context, Result};
use hashtag_plus_spec::{code_file, limits::MAX_FILE_BYTES, params::Params, proof::ProvedCode};

use crate::{
    audit::{Audit, Checked, Subject, Z3Options},
    emitted::{self, Codec, Proof, Refusal},
    files::{self, CERTIFICATE, CODEC},
    search::{self, Found},
    witness::Budget,
};

/// A new code, and the texts of its files.
pub struct Constructed {
    /// What the search has to say.
    pub found: Found,
    /// `certificate.json`.
    pub certificate: String,
    /// `codec.rs`. One that is past the limits of its proof is no reason to lose the code.
    pub codec: Result<String, Refusal>,
    /// The facts.
    pub audit: Audit,
    /// `report.html`.
    pub report: String,
}

/// A result of the verifier's own work that its checks reject.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Bug(String);

/// Search, prove, generate, report.
pub fn construct(params: Params, options: &search::Options) -> Result<Constructed> {
    let found = search::search(params, options)?;
    let certificate = code_file::write(&found.code, Some(&found.provenance));

    // The proof starts from the certificate's text, so nothing is taken on the search's word.
    let checked = Checked::new(code_file::read(certificate.as_bytes())?)?;
    let proved = match &checked {
        Checked::Proved(proved) => proved,
        Checked::Refuted(_, why) => Err(Bug(format!("the search's code is refuted: {why}")))?,
    };

    let codec = generate(proved)?;

    // The report names the files beside it, so that the folder can be moved.
    let codec_name = codec.is_ok().then_some(CODEC.as_ref());
    let subject = subject(CERTIFICATE.as_ref(), codec_name, Demands::default());
    let finding = codec.as_ref().ok().map(|&(_, proof)| Ok(proof));
    let audit = Audit::new(&checked, subject, finding, Z3Options::default())?;
    let report = audit.html()?;
    Ok(Constructed { found, certificate, codec: codec.map(|(source, _)| source), audit, report })
}

/// What a check is asked for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demands {
    /// Z3's resource limit, in millions.
    pub z3_budget: Option<u32>,
    /// Whether Z3 has to cover every loss pattern.
    pub z3_all: bool,
}

impl Demands {
    fn budget(self) -> Budget {
        match self.z3_budget {
            Some(millions) => Budget::Millions(millions),
            None if self.z3_all => Budget::Unlimited,
            None => Budget::default(),
        }
    }
}

/// Judges a code file, and a codec made from it. Z3's questions are written to `export`.
pub fn check(
    file: &Path,
    codec_file: Option<&Path>,
    demands: Demands,
    export: Option<&mut dyn Write>,
) -> Result<Audit> {
    let parse = |path| {
        let source = files::read(path, emitted::MAX_SOURCE_BYTES)?;
        Codec::parse(&source).with_context(|| files::show(path))
    };
    let codec = codec_file.map(parse).transpose()?;
    let checked = read_and_check(file)?;
    let finding = match (&checked, codec.zip(codec_file)) {
        (Checked::Proved(proved), Some((codec, path))) => {
            Some(codec.prove(proved).with_context(|| files::show(path))?)
        }
        _ => None,
    };
    let options = Z3Options { budget: demands.budget(), all: demands.z3_all, export };
    Audit::new(&checked, subject(file, codec_file, demands), finding, options)
        .with_context(|| files::show(file))
}

/// Reads a code file and runs the rank checks.
pub fn read_and_check(path: &Path) -> Result<Checked> {
    let bytes = files::read(path, MAX_FILE_BYTES)?;
    let code = code_file::read(&bytes).with_context(|| files::show(path))?;
    Checked::new(code).with_context(|| files::show(path))
}

/// The text of a code's codec and the proof of that text, unless it is past the proof's limits.
pub fn generate(proved: &ProvedCode) -> Result<Result<(String, Proof), Refusal>, Bug> {
    let source = hashtag_plus_codegen::source(proved);
    match Codec::parse(source.as_bytes()).and_then(|codec| codec.prove(proved)) {
        Ok(Ok(proof)) => Ok(Ok((source, proof))),
        Ok(Err(mismatch)) => Err(Bug(format!("the generated codec is wrong: {mismatch}"))),
        Err(limit @ (Refusal::TooLong | Refusal::TooMuchWork)) => Ok(Err(limit)),
        Err(refusal) => Err(Bug(format!("the generated codec is not understood: {refusal}"))),
    }
}

/// The names of what is checked, and the command that checks it.
fn subject(file: &Path, codec: Option<&Path>, demands: Demands) -> Subject {
    let mut command = format!("verifier check {}", files::quote(file));
    command.extend(codec.map(|codec| format!(" --codec {}", files::quote(codec))));
    command.extend(demands.z3_budget.map(|millions| format!(" --z3-budget {millions}")));
    command.extend(demands.z3_all.then_some(" --z3-all"));
    let name = |path: &Path| path.to_string_lossy().into_owned();
    Subject { file: name(file), codec: codec.map(name), command }
}
