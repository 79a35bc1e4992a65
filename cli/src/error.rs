//! How a run ends.

use std::{fmt, io};

/// The exit codes. A run over several files ends with the highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Sound = 0,
    Damaged = 1,
    BadInput = 2,
    Unrecoverable = 3,
    Io = 4,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Unrecoverable(String),
    #[error("{0}")]
    Io(String),
    /// Whoever read the output has had enough.
    #[error("the output was closed")]
    ClosedPipe,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn exit(&self) -> Exit {
        match self {
            Error::BadInput(_) => Exit::BadInput,
            Error::Unrecoverable(_) => Exit::Unrecoverable,
            Error::Io(_) => Exit::Io,
            Error::ClosedPipe => Exit::Sound,
        }
    }

    /// For `map_err`: "cannot `verb` `what`: the cause".
    pub fn io(verb: &str, what: impl fmt::Display) -> impl FnOnce(io::Error) -> Error {
        move |cause| Error::Io(format!("cannot {verb} {what}: {cause}"))
    }
}

impl From<hashtag_plus::Error> for Error {
    fn from(cause: hashtag_plus::Error) -> Self {
        Error::BadInput(cause.to_string())
    }
}
