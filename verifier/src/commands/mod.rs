//! The command line: arguments, exit codes and the standard streams.

mod check;
mod construct;
mod destination;
pub(crate) mod files;
mod folder;
mod generate;

use std::{
    io::{self, BufWriter, ErrorKind, Write},
    process::ExitCode,
};

use clap::{CommandFactory, Parser, Subcommand};
use serde::Serialize;

use crate::{
    audit::{self, Verdict},
    explore,
    search::Failure,
    witness::Fault,
};

/// Constructs HashTag+ erasure codes, and proves or refutes any systematic linear code.
#[derive(Parser)]
#[command(
    version,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true,
    after_help = "Exit status: 0 proved, 1 refuted, 2 bad input, 3 undecided within the budget, \
                  4 internal error."
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    construct: Option<construct::Args>,
}

#[derive(Subcommand)]
enum Command {
    /// Prove or refute a code file, or every certificate.json in a folder tree
    Check(check::Args),
    /// Write the Rust codec of a code file
    Generate(generate::Args),
    /// Compare the repair traffic of each valid ALPHA, and of other codes
    Explore(explore::Args),
}

/// How a command ends. Of several, the greatest is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Proved,
    Undecided,
    BadInput,
    Refuted,
    Internal,
}

/// A result of the verifier's own work that its checks reject.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Bug(String);

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Proved => Status::Proved,
            Verdict::Undecided => Status::Undecided,
            Verdict::Refuted => Status::Refuted,
        }
    }
}

impl From<&anyhow::Error> for Status {
    fn from(error: &anyhow::Error) -> Self {
        use audit::Error::{TooMuchWork, Witness};
        match error.downcast_ref() {
            Some(Failure::TooCostly(_)) => return Status::BadInput,
            Some(Failure::Impossible(_)) => return Status::Refuted,
            Some(Failure::Undecided(_)) => return Status::Undecided,
            None => {}
        }
        match error.downcast_ref() {
            Some(TooMuchWork(_) | Witness(Fault::Export(_))) => Status::BadInput,
            Some(_) => Status::Internal,
            _ if error.is::<Bug>() => Status::Internal,
            _ => Status::BadInput,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        ExitCode::from(match status {
            Status::Proved => 0,
            Status::Refuted => 1,
            Status::BadInput => 2,
            Status::Undecided => 3,
            Status::Internal => 4,
        })
    }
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
    let out = &mut BufWriter::new(UntilClosed(io::stdout()));
    let status = match (cli.command, cli.construct) {
        (Some(Command::Check(args)), _) => check::run(&args, out)?,
        (Some(Command::Generate(args)), _) => generate::run(&args, out)?,
        (Some(Command::Explore(args)), _) => explore::run(&args, out).map(|()| Status::Proved)?,
        (None, Some(args)) => construct::run(&args, out)?,
        (None, None) => anyhow::bail!("nothing to do\n\n{}", Cli::command().render_usage()),
    };
    out.flush()?;
    Ok(status)
}

fn write_json(out: &mut dyn Write, value: &impl Serialize) -> anyhow::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    Ok(writeln!(out)?)
}

/// Drops what is written after the reader has left, so that the exit status is still the verdict.
struct UntilClosed<W>(W);

fn or_closed<T>(result: io::Result<T>, done: T) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(done),
        result => result,
    }
}

impl<W: Write> Write for UntilClosed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        or_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        or_closed(self.0.flush(), ())
    }
}

#[cfg(test)]
mod tests {
    use anyhow::anyhow;
    use hashtag_plus_spec::{mds::LossPattern, params::Shape};

    use super::*;

    #[test]
    fn each_failure_of_the_search_has_its_status() {
        let failures = [Failure::Impossible, Failure::TooCostly, Failure::Undecided];
        let statuses = failures.map(|failure| Status::from(&anyhow!(failure(String::new()))));
        assert_eq!(statuses, [Status::Refuted, Status::BadInput, Status::Undecided]);
    }

    #[test]
    fn a_disagreement_is_an_internal_error_whatever_its_context() {
        let pattern = LossPattern::nth(Shape::new(6, 4, 1).unwrap(), 0);
        let error = anyhow!(audit::Error::Witness(Fault::Disagreement(pattern)));
        assert_eq!(Status::from(&error.context("code.json")), Status::Internal);
    }
}
