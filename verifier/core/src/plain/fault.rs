//! Why a text gives no matrix.

use super::tokens::Token;

const EXAMPLE: &str = "A plain matrix has a line for each parity, with a number for each data node. \
                       This is RAID-6 on four data disks:\n    1 1 1 1\n    1 2 4 8";

/// Why a text gives no matrix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// The place and the cause.
    #[error("{0}.\n{EXAMPLE}")]
    Unreadable(String),
    /// The two readings, and the flags that choose between them.
    #[error("{0}")]
    Ambiguous(String),
    /// The matrix was read, but is past a limit.
    #[error("{0}")]
    Code(String),
}

pub(super) fn unreadable(at: &Token<'_>, cause: impl AsRef<str>) -> Fault {
    Fault::Unreadable(format!("{}: {}", at.place(), cause.as_ref()))
}
