//! The verifier's work, from top to bottom: [`construct`] a code, or [`check`] anyone's.

use std::{io::Write, path::Path};

use anyhow::{Context, Result, anyhow};
use hashtag_plus_codegen::{
    NoCodec,
    prover::{Codec, MAX_SOURCE_BYTES, Mismatch, Proof, Refusal},
};
use hashtag_plus_spec::{code::Code, code_file, params::Params, proof::ProvedCode};

use crate::{
    audit::{Audit, Checked, Demands, Findings, Subject},
    degraded::{self, Pairs},
    files::{self, CERTIFICATE, CODEC},
    input::{CodeFile, Hints, Source},
    progress, routines,
    search::{self, Found},
    tree,
    warning::{Concern, Warning},
    witness::{self, Stop},
};

/// A new code, and the texts of its files.
pub struct Constructed {
    /// What the search has to say.
    pub found: Found,
    /// `certificate.json`.
    pub certificate: String,
    /// `codec.rs`. One that is past the limits is no reason to lose the code.
    pub codec: Result<String, NoCodec>,
    /// The facts.
    pub audit: Audit,
    /// `report.html`.
    pub report: String,
}

/// A result of the verifier's own work that its checks reject.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Bug(pub(crate) String);

/// Search, prove, generate, report.
pub fn construct(params: Params, options: &search::Options) -> Result<Constructed> {
    let found = search::search(params, options)?;
    let certificate = code_file::write(&found.code, Some(&found.provenance));

    // The proof starts from the certificate's text, so nothing is taken on the search's word.
    // The report names the files as they stand beside it, so that the folder can be moved.
    let file = CodeFile::parse(CERTIFICATE.as_ref(), certificate.as_bytes(), Hints::default())?;
    let checked = Checked::new(&file.code, Demands::default())?;
    let proved = checked
        .examined
        .proved()
        .map_err(|why| Bug(format!("the search's code is refuted: {why}")))?;

    let codec = generate(proved)?;
    let judged = codec.as_ref().ok().map(|(text, proof)| JudgedCodec {
        source: Source::new(CODEC, text.as_bytes()),
        finding: Some(Ok(*proof)),
    });

    let demands = Demands { degraded: Some(Pairs::Sample), ..Demands::default() };
    let audit = audit(&file, &checked, judged, Vec::new(), demands, None)?;
    let report = audit.html()?;
    Ok(Constructed { found, certificate, codec: codec.map(|(text, _)| text), audit, report })
}

/// Judges a code file, and a codec made from it. Z3's questions are written to `export`.
pub fn check(
    path: &Path,
    codec_path: Option<&Path>,
    demands: Demands,
    export: Option<&mut dyn Write>,
) -> Result<Audit> {
    // Both files are read first, so that bad input is refused before any long work.
    let text = codec_path.map(|path| files::read(path, MAX_SOURCE_BYTES)).transpose()?;
    let given = codec_path.zip(text.as_deref());
    let parse = |(at, text)| {
        let _stage = progress::stage("reading the codec", 0);
        Codec::parse(text).map_err(|why| refused(at, why, path))
    };
    let codec = given.map(parse).transpose()?;
    let file = CodeFile::read(path, demands.hints)?;
    demands.admit(file.code.shape()).with_context(|| files::show(path))?;
    if codec.is_some() && file.code.field().native().is_none() {
        let refusal = || format!("{}: no codec computes this code", files::show(path));
        Code::try_from(file.code.clone()).with_context(refusal)?;
    }

    let checked = Checked::new(&file.code, demands).with_context(|| files::show(path))?;

    let (mut judged, mut skipped) = (None, Vec::new());
    if let Some(((at, text), codec)) = given.zip(codec) {
        let _stage = progress::stage("proving the codec", 0);
        let finding = checked.examined.proved().ok().map(|proved| codec.prove(proved));
        let finding = finding.transpose().map_err(|why| refused(at, why, path))?;
        judged = Some(JudgedCodec { source: Source::new(at, text), finding });
    } else {
        let beside = tree::codecs_beside(path, &file.code.fingerprint());
        skipped.extend(beside.into_iter().map(|codec| Concern::CodecSkipped.about(codec)));
    }

    audit(&file, &checked, judged, skipped, demands, export).with_context(|| files::show(path))
}

/// The text of a code's codec and the proof of that text, unless it is past their limits.
pub fn generate(proved: &ProvedCode) -> Result<Result<(String, Proof), NoCodec>, Bug> {
    let _stage = progress::stage("generating and proving the codec", 0);
    match hashtag_plus_codegen::proved_source(proved) {
        Err(fault @ NoCodec::Fault(_)) => Err(Bug(fault.to_string())),
        outcome => Ok(outcome),
    }
}

/// The end of both: calls the further witnesses, and gathers the facts and the warnings.
pub fn audit(
    file: &CodeFile,
    checked: &Checked,
    codec: Option<JudgedCodec>,
    skipped: Vec<Warning>,
    demands: Demands,
    export: Option<&mut dyn Write>,
) -> Result<Audit> {
    let survey = checked.survey();
    let z3 = witness::confirm(survey.into(), demands.for_z3(survey.extent()), export)?;
    let try_routines = |proved: &ProvedCode| {
        routines::confirm(proved.code(), demands.for_decoding(survey.extent()))
    };
    let routines = checked.examined.proved().ok().map(try_routines).transpose()?;
    let degraded = match checked.examined.proved().ok().zip(demands.degraded) {
        Some((proved, pairs)) => {
            degraded::measure(proved, pairs).map_err(|x| Bug(x.to_string()))?
        }
        None => None,
    };

    let (mut warnings, path) = ([file.warnings(), skipped].concat(), &file.source.path);
    // Someone else's matrix, field or tolerance is audited for its own encoder.
    let is_for_library = file.read_as.is_none()
        && file.code.field().native().is_some()
        && survey.losses() == file.code.shape().r();
    warnings.extend(match &codec {
        None => (demands.strict && is_for_library).then(|| Concern::NoCodec.about(path)),
        Some(JudgedCodec { finding: Some(_), .. }) => None,
        Some(JudgedCodec { source, .. }) => Some(Concern::CodecOfRefutedCode.about(&source.path)),
    });
    warnings.extend((z3.stopped == Some(Stop::Unknown)).then(|| Concern::Z3GaveUp.about(path)));

    let (codec, finding) = codec.map(|codec| (codec.source, codec.finding)).unzip();
    let subject = Subject {
        file: file.source.clone(),
        codec,
        notes: file.notes.clone(),
        read_as: file.read_as.clone(),
        warnings,
    };
    Ok(Audit::new(
        subject,
        checked,
        Findings { codec: finding.flatten(), z3, routines, degraded },
        demands,
    ))
}

/// A codec's file, and what its proof found.
pub struct JudgedCodec {
    /// The file.
    pub source: Source,
    /// `None` where the code is refuted, so that there was nothing to compare it with.
    pub finding: Option<Result<Proof, Mismatch>>,
}

fn refused(codec: &Path, why: Refusal, code_file: &Path) -> anyhow::Error {
    anyhow!("{}: {why}; {}", files::show(codec), files::how_to_regenerate(code_file, codec))
}
