//! The files that are judged, as they were read.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use hashtag_plus_spec::{
    code::Code,
    code_file::{self, Notes, StatedFingerprint},
    limits::MAX_FILE_BYTES,
};
use serde::{Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::{
    files,
    warning::{Concern, Warning},
};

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

/// A code file that is well formed.
pub struct CodeFile {
    /// Where it came from.
    pub source: Source,
    /// Its code.
    pub code: Code,
    /// What else it says.
    pub notes: Notes,
}

impl CodeFile {
    /// Reads a file, up to the limit.
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &files::read(path, MAX_FILE_BYTES)?)
    }

    /// Takes these bytes for the content of `path`.
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        let code = code_file::read(bytes).with_context(|| files::show(path))?;
        Ok(CodeFile { source: Source::new(path, bytes), code, notes: code_file::notes(bytes) })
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
        concerns.map(|concern| concern.about(&self.source.path)).collect()
    }
}
