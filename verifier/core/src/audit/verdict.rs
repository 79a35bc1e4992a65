//! The verdict on a code, and the finding on each claim about it.

use std::fmt;

use hashtag_plus_spec::proof::Sound;
use serde::{Serialize, Serializer};

use crate::count::Count;

/// The verdict on a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It takes the checker's word, which no code of the verifier can make up.
    Proved(Sound),
    /// Not proved as it was demanded, and not refuted.
    Undecided,
    /// Some claim is false.
    Refuted,
}

impl Verdict {
    /// As it is printed.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Proved(_) => "proved",
            Verdict::Undecided => "undecided",
            Verdict::Refuted => "refuted",
        }
    }
}

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// What one witness finds about one claim. In JSON, all but the first two are `undecided`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    /// Shown for every case.
    Proved,
    /// Shown to be false.
    Refuted,
    /// The proof itself is incomplete.
    Undecided,
    /// A further witness agreed on this many of the loss patterns, and did not reach the others.
    Covered(u64, Count),
    /// The witness was not called.
    NotRun,
}

impl Finding {
    pub(super) fn proved_if(holds: bool) -> Self {
        if holds { Finding::Proved } else { Finding::Refuted }
    }

    /// In nine letters at most.
    pub fn name(self) -> &'static str {
        match self {
            Finding::Proved => "proved",
            Finding::Refuted => "refuted",
            Finding::Undecided => "undecided",
            Finding::Covered(..) => "in part",
            Finding::NotRun => "not run",
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Finding::Covered(done, of) => {
                write!(f, "covered {:#} of {of:#}", Count::Exact(done.into()))
            }
            other => f.write_str(other.name()),
        }
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(match self {
            Finding::Covered(..) | Finding::NotRun => Finding::Undecided.name(),
            other => other.name(),
        })
    }
}
