//! The command line: arguments, exit codes and the standard streams. The work is in
//! [`crate::pipeline`].

mod check;
mod construct;
mod destination;
mod explore;
mod folder;
mod generate;
mod known;
mod status;
mod stream;

use std::{
    io::{self, BufWriter, Write},
    process::ExitCode,
};

use clap::{CommandFactory, Parser, Subcommand};

use self::{status::Status, stream::UntilClosed};
use crate::progress;

/// Constructs HashTag+ erasure codes, and proves or refutes any systematic linear code.
#[derive(Parser)]
#[command(
    name = "verifier",
    version,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true,
    after_help = "Exit status: 0 proved, 1 refuted, 2 bad input, 3 undecided within the budget \
                  or a warning under --strict, 4 internal error."
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    construct: Option<construct::Args>,
}

#[derive(Subcommand)]
enum Command {
    /// Prove or refute a code file, a plain matrix, or every certificate.json in a folder tree
    Check(check::Args),
    /// Write the Rust codec of a code file
    Generate(generate::Args),
    /// Compare the repair traffic of each valid ALPHA, and of other codes
    Explore(explore::Args),
    /// Print the code file of a well-known construction, such as ISA-L's matrices or LESS
    Known(known::Args),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let status = run(Cli::parse()).unwrap_or_else(|error| {
        let status = Status::from(&error);
        let kind = match status {
            Status::Internal => "internal error",
            Status::Undecided => "undecided",
            Status::Refuted => "refuted",
            Status::BadInput | Status::Proved => "error",
        };
        _ = writeln!(io::stderr(), "{kind}: {error:#}");
        status
    });
    status.into()
}

fn run(cli: Cli) -> anyhow::Result<Status> {
    progress::show();
    let out = &mut BufWriter::new(UntilClosed(io::stdout()));
    let status = match (cli.command, cli.construct) {
        (Some(Command::Check(args)), _) => check::run(&args, out)?,
        (Some(Command::Generate(args)), _) => generate::run(&args, out)?,
        (Some(Command::Explore(args)), _) => explore::run(&args, out).map(|()| Status::Proved)?,
        (Some(Command::Known(args)), _) => known::run(&args, out).map(|()| Status::Proved)?,
        (None, Some(args)) => construct::run(&args, out)?,
        (None, None) => anyhow::bail!("nothing to do\n\n{}", Cli::command().render_usage()),
    };
    out.flush()?;
    Ok(status)
}
