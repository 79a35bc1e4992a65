//! The reference, tested against the paper, known answers and brute force.

mod code_file;
mod fields;
mod paper;
mod programs;
mod rank_checks;
#[path = "../support/mod.rs"]
mod support;
mod wide;
