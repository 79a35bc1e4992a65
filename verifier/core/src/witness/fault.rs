//! How the second witness can fail.

use std::io;

use hashtag_plus_spec::mds::LossPattern;

/// A fault of the verifier or its surroundings, which says nothing about the code.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// One witness finds the pattern singular, and the other does not.
    #[error("the rank check and Z3 disagree on the loss of nodes {0}")]
    Disagreement(LossPattern),
    /// The cut into blocks failed its check.
    #[error("the blocks for the loss of nodes {0} are not triangular")]
    NotTriangular(LossPattern),
    /// The guard against an encoding that proves anything.
    #[error("Z3 finds no solution to a block from which an equation was taken away")]
    Vacuous,
    /// The SMT-LIB script could not be written.
    #[error(transparent)]
    Export(#[from] io::Error),
}
