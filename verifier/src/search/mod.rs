//! From parameters to a code: the schedule, then θ and the coefficients.

use hashtag_plus_spec::{code::Code, field::Field, params::Params};

/// What the caller may choose.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// `None` is gf256 where the search succeeds there, and otherwise gf65536.
    pub field: Option<Field>,
    /// Varies the schedule search and Z3's choices.
    pub seed: u64,
    /// Whether to draw progress bars on standard error, if that is a terminal.
    pub progress: bool,
}

/// A code that the search's own rank checks accept. It still has to be proved.
#[derive(Clone, Debug)]
pub struct Found {
    /// The code, with its repair lists.
    pub code: Code,
    /// How it was found, for the certificate.
    pub provenance: serde_json::Value,
    /// What the user should know, a sentence each.
    pub notes: Vec<String>,
}

/// Why there is no code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// Refused at once, with the estimated cost.
    #[error("{0}")]
    TooCostly(String),
    /// Shown not to exist.
    #[error("{0}")]
    Impossible(String),
    /// Not found within the budget. The message says what to try.
    #[error("{0}")]
    Undecided(String),
}

/// Finds a code. The same arguments give the same code, at any number of threads.
pub fn search(params: Params, _options: &Options) -> Result<Found, Failure> {
    Err(Failure::Undecided(format!("there is no search for {} yet", params.shape())))
}
