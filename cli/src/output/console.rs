//! What the user sees: text, JSON or nothing, and progress on a terminal.

use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::{Value, json};

use crate::{
    error::{Error, Exit, Result},
    output::{report::Report, text},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Text,
    Json,
    Quiet,
}

pub struct Console {
    style: Style,
    stdout_is_taken: bool,
    exit: Exit,
    files: Vec<Value>,
    warnings: Vec<String>,
    errors: Vec<String>,
}

impl Console {
    pub fn new(style: Style, stdout_is_taken: bool) -> Console {
        let (files, warnings, errors) = Default::default();
        Console { style, stdout_is_taken, exit: Exit::Sound, files, warnings, errors }
    }

    pub fn report(&mut self, report: Report) {
        self.exit = self.exit.max(report.exit);
        match self.style {
            Style::Text => report.lines.iter().for_each(|line| self.print(&text::printable(line))),
            Style::Json => self.files.push(report.json),
            Style::Quiet => {}
        }
    }

    pub fn warn(&mut self, warning: String) {
        if self.style == Style::Text {
            complain(&format!("warning: {warning}"));
        }
        self.warnings.push(warning);
    }

    /// Prints an error and raises the exit code. The run may go on to other files.
    pub fn fail(&mut self, error: Error) {
        if !matches!(error, Error::ClosedPipe) {
            self.exit = self.exit.max(error.exit());
            complain(&error.to_string());
            self.errors.push(error.to_string());
        }
    }

    /// A bar over a file's bytes, drawn only if standard error is a terminal.
    pub fn progress(&self, verb: &str, name: &[u8], len: Option<u64>) -> ProgressBar {
        let (bar, template) = match len {
            _ if self.style != Style::Text => return ProgressBar::hidden(),
            Some(len) => (ProgressBar::new(len), "{msg} {wide_bar} {bytes}/{total_bytes} {eta}"),
            None => (ProgressBar::no_length(), "{msg} {bytes} {bytes_per_sec}"),
        };
        let style = ProgressStyle::with_template(template);
        bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_message(text::printable(&format!("{verb} {}", text::of_bytes(name))))
            .with_finish(ProgressFinish::AndClear)
    }

    pub fn finish(mut self, outcome: Result<()>) -> Exit {
        if let Err(error) = outcome {
            self.fail(error);
        }
        if self.style == Style::Json {
            let Console { exit, files, warnings, errors, .. } = &self;
            let all = json!({"exit": *exit as u8, "files": files, "warnings": warnings, "errors": errors});
            self.print(&all.to_string());
        }
        self.exit
    }

    /// If nobody reads the report any more, the work still ends as it would have, with its verdict.
    fn print(&mut self, line: &str) {
        let printed = match self.stdout_is_taken {
            true => writeln!(io::stderr(), "{line}"),
            false => writeln!(io::stdout(), "{line}"),
        };
        if let Err(cause) = printed {
            let first = std::mem::replace(&mut self.style, Style::Quiet) != Style::Quiet;
            if first && cause.kind() != io::ErrorKind::BrokenPipe {
                self.fail(Error::io("write", "the report")(cause));
            }
        }
    }
}

fn complain(message: &str) {
    // There is nowhere left to say that standard error has failed.
    let _ = writeln!(io::stderr(), "hashtag: {}", text::printable(message));
}
