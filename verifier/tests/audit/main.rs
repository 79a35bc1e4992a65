//! The command line, the two witnesses, the proof of emitted Rust, and the report.

#[cfg(unix)]
mod advice;
#[cfg(unix)]
mod browser;
mod check_command;
mod codes;
mod construct_command;
mod degraded;
mod dressed;
mod emitted;
mod fields;
mod generate_command;
#[cfg(target_os = "linux")]
mod interrupt;
#[cfg(target_os = "linux")]
mod limits;
mod losses;
mod mutants;
mod pins;
mod plain;
mod plain_command;
mod program;
#[cfg(unix)]
mod report;
mod routines;
#[path = "../../../spec/tests/support/mod.rs"]
mod support;
mod verdicts;
mod warnings;
mod wide;
mod witness;
