//! What a check ignored, found contradicted or skipped. None of it changes a proof.

use std::{fmt, path::PathBuf};

use hashtag_plus_spec::code_file::KEYS;
use itertools::Itertools;
use serde::{Serialize, Serializer};

use crate::files::{CERTIFICATE, CODEC, generate_command, show};

/// Something that a reader of "proved" would want to know. `--strict` makes it a failure.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    /// The file that it is about.
    pub file: PathBuf,
    /// What is the matter with that file.
    pub concern: Concern,
}

/// The kinds of warning.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concern {
    /// A key that the format does not define.
    UnknownKey(String),
    /// The file's fingerprint is not that of its code.
    Fingerprint {
        /// `None` for a value that is not a string.
        stated: Option<String>,
        /// The fingerprint of the equations.
        actual: String,
    },
    /// A line of a plain matrix's file that holds something which was not used, and its text.
    PassedOver(usize, String),
    /// More such lines.
    MorePassedOver(Vec<usize>),
    /// A code file in a checked tree, under a name that is not checked.
    CodeFileSkipped,
    /// A codec that no check was asked to look at.
    CodecSkipped,
    /// A codec whose code is refuted.
    CodecOfRefutedCode,
    /// A code file without a codec, where one is demanded.
    NoCodec,
    /// A file in a checked tree that could be either, and why it cannot be read.
    Unreadable(String),
    /// Z3 stopped, and not for its budget.
    Z3GaveUp,
}

impl Concern {
    /// This concern about a file.
    pub fn about(self, file: impl Into<PathBuf>) -> Warning {
        Warning { file: file.into(), concern: self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", show(&self.file))?;
        match &self.concern {
            Concern::UnknownKey(key) => {
                write!(f, "the unknown key \"{key}\" is ignored")?;
                meant_by(key).map_or(Ok(()), |known| write!(f, "; did you mean \"{known}\"?"))
            }
            Concern::Fingerprint { stated: Some(stated), actual } => write!(
                f,
                "the file states the fingerprint \"{stated}\", but the code in it has \
                 \"{actual}\"; shards made under the first may not fit this code"
            ),
            Concern::Fingerprint { stated: None, actual } => write!(
                f,
                "the file's fingerprint is not a string, and is ignored; the code in it has \
                 \"{actual}\""
            ),
            Concern::PassedOver(line, text) => write!(
                f,
                "line {line} holds text that is passed over: {text}; check the line `read as`, and \
                 take the text out if it says nothing about the matrix"
            ),
            Concern::MorePassedOver(lines) => {
                write!(f, "more text is passed over on the lines {}", lines.iter().format(", "))
            }
            Concern::CodeFileSkipped => write!(
                f,
                "this code file is not checked; in a folder only the name {CERTIFICATE} is, so \
                 check it by itself or give it a folder of its own"
            ),
            Concern::CodecSkipped => write!(
                f,
                "this codec is not checked; name it with --codec, or check a folder that holds it \
                 as {CODEC} beside its {CERTIFICATE}"
            ),
            Concern::CodecOfRefutedCode => f.write_str(
                "this codec is not checked, as its code is refuted or is not proved MDS",
            ),
            Concern::NoCodec => write!(
                f,
                "--strict demands a codec; name one with --codec, or check a folder that holds it \
                 as {CODEC}. {} writes one",
                generate_command(&self.file, &self.file.with_file_name(CODEC))
            ),
            Concern::Unreadable(cause) => {
                write!(f, "this may be a code file or a codec, but it cannot be read: {cause}")
            }
            Concern::Z3GaveUp => f.write_str(
                "Z3 gave up on a loss pattern within its budget, and skipped those after it",
            ),
        }
    }
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The key of the format that is a slip or two away.
fn meant_by(key: &str) -> Option<&'static str> {
    let key = key.trim().to_lowercase();
    let likeness = |known| (strsim::normalized_damerau_levenshtein(&key, known), known);
    let (score, known) = KEYS.map(likeness).into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score >= 0.6).then_some(known)
}
