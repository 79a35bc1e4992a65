//! The code file: one JSON format for our certificates and for anyone's systematic linear code.

mod message;
mod notes;
mod read;
mod text;
mod values;
mod write;

use alloc::string::String;

pub use self::{
    notes::{Notes, StatedFingerprint, notes},
    read::{read, read_any},
    text::decode_text,
    write::write,
};
use crate::{
    code::{ForeignField, Malformed},
    limits::MAX_FILE_BYTES,
    params::ParamsError,
};

/// The version of the format that is written, and the newest that is read.
pub const FORMAT: u64 = 1;

/// The keys that the format defines.
pub const KEYS: [&str; 11] = [
    "format",
    "n",
    "k",
    "alpha",
    "field",
    "polynomial",
    "theta",
    "parity",
    "repair",
    "fingerprint",
    "provenance",
];

/// Why some bytes are not a code file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FileError {
    /// Past [`MAX_FILE_BYTES`].
    #[error("the file is longer than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLong,
    /// Nothing, or only white space.
    #[error("the file is empty")]
    Empty,
    /// Not text in an encoding that can be recognised.
    #[error("byte {offset} is not valid {encoding}; save the file as UTF-8")]
    Encoding {
        /// The encoding that the file appears to have.
        encoding: &'static str,
        /// Where it stops being that.
        offset: usize,
    },
    /// Not JSON, or not of the right structure. The message names the place.
    #[error("{0}")]
    Syntax(String),
    /// A version that this release does not know.
    #[error("format: version {0} is not known; this release reads version {FORMAT}")]
    Format(u64),
    /// n, k or α is refused.
    #[error(transparent)]
    Params(#[from] ParamsError),
    /// An index or a coefficient is refused.
    #[error(transparent)]
    Malformed(#[from] Malformed),
    /// The code is well formed, but cannot be run.
    #[error(transparent)]
    ForeignField(#[from] ForeignField),
}
