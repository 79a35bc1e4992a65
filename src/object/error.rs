//! Why an object cannot be read or written.

use std::{io, string::String};

/// Why an object cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No source has a sound label or trailer.
    #[error("none of the {sources} sources is a sealed shard, and {unreadable} could not be read")]
    NoShards {
        /// The number of sources.
        sources: usize,
        /// How many of them failed.
        unreadable: usize,
    },
    /// The shards were written by a later release.
    #[error("the shards have format version {0}, which this release cannot read")]
    NewerFormat(u16),
    /// The sources hold several objects, and any choice among them would be a guess.
    #[error("the shards belong to different objects, {0} and {1}; pass only those of one")]
    Ambiguous(String, String),
    /// More than r shards are missing.
    #[error("only {found} different shards of the object are there, but {needed} are needed")]
    TooFewShards {
        /// k.
        needed: usize,
        /// The nodes that were found.
        found: usize,
    },
    /// Every shard has lost its end.
    #[error("no shard has a sound trailer, and what is left does not settle the object's length")]
    NoEnding,
    /// Every shard has lost the certificate of its code.
    #[error("no shard has a sound copy of the object's code")]
    NoCode,
    /// The shards name a code of a later release's catalogue, or hold another than they name.
    #[error("the shards need a code {0} that this release does not have")]
    UnknownCode(String),
    /// The cells that could be read do not determine some that are wanted.
    #[error(
        "stripe {stripe} cannot be recovered: it is whole in {whole} shards, {needed} would do, and \
         the sound cells of the others do not make up for that"
    )]
    Lost {
        /// The stripe, counted from 0.
        stripe: u64,
        /// The nodes in which nothing is known against it.
        whole: usize,
        /// k.
        needed: usize,
    },
    /// Bytes went wrong before their checksums were made.
    #[error(
        "the cells pass their checksums, but what they give does not match the object's digest"
    )]
    Digest,
    /// A read reaches past the end of the object.
    #[error("cannot read bytes {start}..{end} of an object of {len} bytes")]
    OutOfRange {
        /// Where the read starts.
        start: u64,
        /// Where it ends.
        end: u64,
        /// The object's length.
        len: u64,
    },
    /// A writer's [`Options`](super::Options) cannot be met. The text says why.
    #[error("{0}")]
    Options(String),
    /// A writer was given more or fewer bytes than its options said.
    #[error("the payload was to have {stated} bytes, but {written} were written")]
    PayloadLen {
        /// What the options said.
        stated: u64,
        /// What it was given.
        written: u64,
    },
    /// A shard could not be written.
    #[error("cannot write shard {node}: {cause}")]
    Sink {
        /// The shard's node.
        node: usize,
        /// The sink's error.
        cause: io::Error,
    },
    /// What was read could not be written.
    #[error("cannot write what was read: {0}")]
    Output(io::Error),
    /// The codec refused something, such as a node's number or a stored certificate.
    #[error(transparent)]
    Codec(#[from] crate::Error),
}

impl From<Error> for io::Error {
    fn from(error: Error) -> io::Error {
        let kind = match &error {
            Error::Sink { cause, .. } | Error::Output(cause) => cause.kind(),
            _ => io::ErrorKind::InvalidData,
        };
        io::Error::new(kind, error)
    }
}
