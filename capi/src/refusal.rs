//! Why a call fails, in words and as a status.

use std::fmt;

use hashtag_plus::{Error, object};
use hashtag_plus_spec::limits::MAX_NODES;

use crate::{Status, pointers::MAX_ITEMS};

/// A parameter, or one item of it, by its name in the header.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Argument {
    pub(crate) name: &'static str,
    pub(crate) index: Option<usize>,
}

impl From<&'static str> for Argument {
    fn from(name: &'static str) -> Self {
        Argument { name, index: None }
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        self.index.map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("{0} is a null pointer")]
    Null(Argument),
    #[error("{0} has {1} items, but no code has more than {MAX_NODES} nodes")]
    TooMany(&'static str, usize),
    #[error("{0} has {1} items, and the limit is {MAX_ITEMS}")]
    TooLong(&'static str, usize),
    #[error("payload has room for {found} bytes, but {needed} are needed")]
    ShortPayload { found: usize, needed: usize },
    #[error("this writer has been finished")]
    Finished,
    #[error("{name} has room for {capacity} items, but {needed} are needed")]
    NoRoom { name: &'static str, capacity: usize, needed: usize },
    #[error("{0} has a length of {1} bytes, which no buffer can have")]
    Impossible(Argument, usize),
    #[error("{0} overlaps {1}")]
    Overlap(Argument, Argument),
    #[error("node {0} is not a helper of this plan")]
    NotAHelper(usize),
    #[error("a bug in hashtag-plus: {0}")]
    Bug(String),
    #[error(transparent)]
    Library(#[from] Error),
    #[error(transparent)]
    Object(object::Error),
}

impl From<object::Error> for Refusal {
    fn from(error: object::Error) -> Self {
        match error {
            object::Error::Codec(error) => Refusal::Library(error),
            other => Refusal::Object(other),
        }
    }
}

impl Refusal {
    pub(crate) fn status(&self) -> Status {
        match self {
            Refusal::Null(_) => Status::ErrorNull,
            Refusal::TooMany(..) | Refusal::TooLong(..) | Refusal::NoRoom { .. } => {
                Status::ErrorCount
            }
            Refusal::Finished => Status::ErrorFinished,
            Refusal::Impossible(..) | Refusal::ShortPayload { .. } => Status::ErrorLength,
            Refusal::Overlap(..) => Status::ErrorOverlap,
            Refusal::NotAHelper(_) => Status::ErrorNode,
            Refusal::Bug(_) => Status::ErrorInternal,
            Refusal::Object(error) => match error {
                object::Error::TooFewShards { .. } => Status::ErrorTooFewShards,
                object::Error::OutOfRange { .. }
                | object::Error::Options(_)
                | object::Error::PayloadLen { .. } => Status::ErrorLength,
                object::Error::Sink { .. } | object::Error::Output(_) => Status::ErrorSink,
                _ => Status::ErrorUnrecoverable,
            },
            Refusal::Library(error) => match error {
                Error::BeyondReach { .. } => Status::ErrorBeyondReach,
                Error::Overlap(_) => Status::ErrorOverlap,
                Error::TooManyRanges { .. } | Error::TooEntangled => Status::ErrorCount,
                Error::InputCount { .. } | Error::OutputCount { .. } | Error::CostCount { .. } => {
                    Status::ErrorCount
                }
                Error::ShardLength { .. }
                | Error::BufferLength { .. }
                | Error::MissingPiece(_)
                | Error::PayloadTooLong(_)
                | Error::PayloadPastShards { .. }
                | Error::ReadOutOfRange { .. }
                | Error::UpdateOutOfRange { .. } => Status::ErrorLength,
                Error::NodeOutOfRange { .. } | Error::DuplicateNode(_) => Status::ErrorNode,
                Error::TooFewShards { .. } => Status::ErrorTooFewShards,
                Error::Parameters(_) => Status::ErrorParameters,
                Error::NotInCatalogue { .. } | Error::NoCodeForShards { .. } => {
                    Status::ErrorNotInCatalogue
                }
                Error::BadCertificate(_) => Status::ErrorBadCertificate,
                Error::Refuted(_) => Status::ErrorRefuted,
                // A failed check is a bug. The others need a choice of back end, or no allocator.
                _ => Status::ErrorInternal,
            },
        }
    }
}
