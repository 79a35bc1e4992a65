//! The inside of the `verifier` command, as a library for its own tests and benchmarks.
//!
//! The command line is the stable interface. Nothing here is.

pub mod audit;
pub mod commands;
pub mod count;
pub mod degraded;
pub mod explore;
mod files;
pub mod input;
pub mod known;
pub mod pipeline;
pub mod plain;
mod program;
mod progress;
pub mod routines;
pub mod search;
mod tree;
pub mod warning;
pub mod witness;
