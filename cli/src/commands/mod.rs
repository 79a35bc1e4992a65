//! The commands.

mod codes;
mod inspect;
mod join;
mod leftovers;
mod remove;
mod repair;
mod select;
mod split;

use std::io::{self, Write};

use clap::CommandFactory;

use crate::{
    args::{Args, Command},
    error::{Error, Result},
    output::console::{Console, Taken},
};

pub fn run(command: Command, console: &mut Console) -> Result<()> {
    match command {
        Command::Split(args) => split::run(&args, console),
        Command::Join(args) => join::run(&args, console),
        Command::Verify(files) => inspect::verify(&files, console),
        Command::Repair(args) => repair::run(&args, console),
        Command::Info(files) => inspect::info(&files, console),
        Command::Remove(files) => remove::run(&files, console),
        Command::Codes => codes::run(console),
        Command::Completions { shell } => {
            console.keep_out_of(Taken { stdout: true, stderr: false });
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "hashtag", &mut script);
            io::stdout().write_all(&script).map_err(output_error("standard output"))
        }
    }
}

/// For `map_err` on a write that may go to a pipe.
fn output_error(what: &str) -> impl FnOnce(io::Error) -> Error {
    move |cause| match cause.kind() {
        io::ErrorKind::BrokenPipe => Error::ClosedPipe,
        _ => Error::io("write", what)(cause),
    }
}
