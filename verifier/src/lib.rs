//! The inside of the `verifier` command, as a library for its own tests and benchmarks.
//!
//! The command line is the stable interface. Nothing here is.

pub mod explore;
pub mod search;
