//! The files that are judged, as they were read.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, ensure};
use hashtag_plus_spec::{
    code::AnyCode,
    code_file::{self, FileError, Notes, StatedFingerprint},
    field::Polynomial,
    limits::MAX_FILE_BYTES,
};
use serde::{Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::{
    files,
    plain::{self, Form, Reading},
    warning::{Concern, Warning},
};

/// Further lines that were passed over are given by their numbers alone.
const MOST_LINES_QUOTED: usize = 10;

/// A file's name, and the hash of the very bytes that were judged. In JSON it is the name.
#[derive(Clone, Debug)]
pub struct Source {
    /// As it was given.
    pub path: PathBuf,
    /// In hex.
    pub sha256: String,
}

impl Source {
    /// The file with these bytes.
    pub fn new(path: impl Into<PathBuf>, bytes: &[u8]) -> Self {
        Source { path: path.into(), sha256: hex::encode(Sha256::digest(bytes)) }
    }
}

impl Serialize for Source {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.path.display())
    }
}

/// What the command line says about a file.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Hints {
    /// The field's polynomial, such as 0x11B, for a file that states none [default: 0x11D in gf256]
    #[arg(long, value_name = "P")]
    pub polynomial: Option<Polynomial>,
    /// How a plain matrix is written.
    #[command(flatten)]
    pub form: Form,
}

/// The flags, each after a space.
impl fmt::Display for Hints {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.polynomial
            .iter()
            .try_for_each(|polynomial| write!(f, " --polynomial {polynomial}"))?;
        self.form.fmt(f)
    }
}

/// A code file or a plain matrix that is well formed.
pub struct CodeFile {
    /// Where it came from.
    pub source: Source,
    /// Its code.
    pub code: AnyCode,
    /// What else it says.
    pub notes: Notes,
    /// How it was read, if it is a plain matrix.
    pub read_as: Option<String>,
    /// The lines of a plain matrix of which something was not used, each with its text in quotes.
    pub passed_over: Vec<(usize, String)>,
}

impl CodeFile {
    /// Reads a file, up to the limit.
    pub fn read(path: &Path, hints: Hints) -> Result<Self> {
        Self::parse(path, &files::read(path, MAX_FILE_BYTES)?, hints)
    }

    /// Takes these bytes for the content of `path`.
    pub fn parse(path: &Path, bytes: &[u8], hints: Hints) -> Result<Self> {
        let source = Source::new(path, bytes);
        if let Some(text) = plain::text_of(bytes) {
            let read = plain::read(&text, hints.polynomial, hints.form);
            let Reading { code, sentence, passed_over } =
                read.map_err(anyhow::Error::msg).with_context(|| files::show(path))?;
            let (notes, read_as) = (Notes::default(), Some(sentence));
            return Ok(CodeFile { source, code, notes, read_as, passed_over });
        }
        let code = code_file::read_any(bytes, hints.polynomial).map_err(|cause| match cause {
            // The owner of a matrix may not know that there is any other format.
            FileError::Syntax(_) | FileError::Encoding { .. } if !is_versioned(bytes) => {
                anyhow!("{}: {cause}.\n{}", files::show(path), plain::EXAMPLE)
            }
            _ => anyhow!(cause).context(files::show(path)),
        })?;
        ensure!(
            hints.form == Form::default(),
            "{} is a code file, and only a plain matrix takes{}",
            files::show(path),
            hints.form
        );
        Ok(CodeFile {
            source,
            code,
            notes: code_file::notes(bytes),
            read_as: None,
            passed_over: Vec::new(),
        })
    }

    /// What the file says in vain, or wrongly.
    pub fn warnings(&self) -> Vec<Warning> {
        let actual = self.code.fingerprint();
        let stated = match &self.notes.fingerprint {
            StatedFingerprint::Absent => None,
            StatedFingerprint::Text(text) if text.eq_ignore_ascii_case(&actual) => None,
            StatedFingerprint::Text(text) => Some(Some(text.clone())),
            StatedFingerprint::NotText => Some(None),
        };
        let keys = self.notes.unknown_keys.iter().cloned().map(Concern::UnknownKey);
        let concerns = keys.chain(stated.map(|stated| Concern::Fingerprint { stated, actual }));
        let (named, more) =
            self.passed_over.split_at(self.passed_over.len().min(MOST_LINES_QUOTED));
        let named = named.iter().map(|(line, text)| Concern::PassedOver(*line, text.clone()));
        let more =
            Some(Vec::from_iter(more.iter().map(|(line, _)| *line))).filter(|it| !it.is_empty());
        let concerns = concerns.chain(named).chain(more.map(Concern::MorePassedOver));
        concerns.map(|concern| concern.about(&self.source.path)).collect()
    }
}

fn is_versioned(bytes: &[u8]) -> bool {
    code_file::decode_text(bytes).is_ok_and(|text| text.contains("\"format\""))
}
