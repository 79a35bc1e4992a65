//! The `hashtag` file tool. Its interface is its command line; this library exists so that the
//! package's tests can switch on a feature of it.

#![forbid(unsafe_code)]

mod args;
mod commands;
mod error;
mod file_name;
mod output;
mod pipeline;
mod place;
mod read;
mod set;
mod write;

use std::process::ExitCode;

use clap::Parser;
// The shard format, and the core that reads it.
use hashtag_plus::object::__tool as format;

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let args = args::Args::parse();
    let mut console = output::console::Console::new(args.style());
    let outcome = commands::run(args.command, &mut console);
    place::interrupt::halt_if_come();
    ExitCode::from(console.finish(outcome) as u8)
}
