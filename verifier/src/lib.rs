//! The inside of the `verifier` command, as a library for its own tests and benchmarks.
//!
//! The command line is the stable interface. Nothing here is.

pub mod audit;
pub mod commands;
pub mod emitted;
pub mod explore;
mod files;
pub mod pipeline;
pub mod search;
pub mod witness;
