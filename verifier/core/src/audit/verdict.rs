//! The three findings.

use serde::Serialize;

/// A finding, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Shown for every case.
    Proved,
    /// Not shown for every case, and not refuted.
    Undecided,
    /// Shown to be false.
    Refuted,
}

impl Verdict {
    /// As it is printed.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Undecided => "undecided",
            Verdict::Refuted => "refuted",
        }
    }
}
