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
    /// Too little could be read, but what could not be read may well be there.
    #[error("{0}")]
    Undecided(String),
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
            Error::Undecided(_) | Error::Io(_) => Exit::Io,
            Error::ClosedPipe => Exit::Sound,
        }
    }

    /// Whether it says that the shards at hand do not give the file.
    pub fn is_shortfall(&self) -> bool {
        matches!(self, Error::Unrecoverable(_) | Error::Undecided(_))
    }

    /// The same, with more to say.
    pub fn and(mut self, more: impl fmt::Display) -> Error {
        if let Error::BadInput(message)
        | Error::Unrecoverable(message)
        | Error::Undecided(message)
        | Error::Io(message) = &mut self
        {
            *message = format!("{message}; {more}");
        }
        self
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
