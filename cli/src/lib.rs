//! The `hashtag` file tool. Its interface is its command line; this library exists so that the
//! package's tests can switch on a feature of it.

#![forbid(unsafe_code)]

mod args;
mod audit;
mod code;
mod commands;
mod console;
mod error;
mod fault;
mod fetch;
mod format;
mod pipeline;
mod place;
mod placement;
mod publish;
mod reader;
mod report;
mod select;
mod set;
mod stripe;
mod survey;
mod text;
mod writer;

use std::process::ExitCode;

use clap::Parser;

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let args = args::Args::parse();
    let mut console = console::Console::new(args.style(), args.command.writes_to_stdout());
    let outcome = commands::run(args.command, &mut console);
    ExitCode::from(console.finish(outcome) as u8)
}
