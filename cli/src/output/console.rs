//! What the user sees: text, JSON or nothing, and progress on a terminal.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use itertools::Itertools;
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

/// Which of the standard streams lead to where a command's data goes. Nothing else may go there.
#[derive(Clone, Copy, Default)]
pub struct Taken {
    pub stdout: bool,
    pub stderr: bool,
}

/// What one cause has kept the run from reading.
#[derive(Default)]
struct Obstacle {
    places: Vec<String>,
    files: Vec<String>,
}

pub struct Console {
    style: Style,
    taken: Taken,
    /// Until then, an error can still go to a taken stream: it stands in for the data.
    data_has_begun: bool,
    exit: Exit,
    files: Vec<Value>,
    codes: Option<Vec<Value>>,
    warnings: Vec<String>,
    errors: Vec<String>,
    /// By cause, which is told once, at the end.
    obstacles: BTreeMap<String, Obstacle>,
}

impl Console {
    pub fn new(style: Style) -> Console {
        let (taken, files, warnings, errors, obstacles) = Default::default();
        Console {
            style,
            taken,
            data_has_begun: false,
            exit: Exit::Sound,
            files,
            codes: None,
            warnings,
            errors,
            obstacles,
        }
    }

    pub fn keep_out_of(&mut self, taken: Taken) {
        self.taken = taken;
    }

    pub fn note_data_has_begun(&mut self) {
        self.data_has_begun = true;
    }

    pub fn report(&mut self, report: Report) {
        self.exit = self.exit.max(report.exit);
        report.read_errors.iter().for_each(|(file, cause)| self.cannot_read(file, cause));
        match self.style {
            Style::Text => report.lines.iter().for_each(|line| self.print(&text::printable(line))),
            Style::Json => self.files.push(report.json),
            Style::Quiet => {}
        }
    }

    pub fn list_codes(&mut self, text: &str, json: Vec<Value>) {
        match self.style {
            Style::Text => self.print(text),
            Style::Json => self.codes = Some(json),
            Style::Quiet => {}
        }
    }

    pub fn warn(&mut self, warning: String) {
        if self.style == Style::Text && !self.taken.stderr {
            complain(&format!("warning: {warning}"));
        }
        self.warnings.push(warning);
    }

    /// Prints an error and raises the exit code. The run may go on to other files.
    pub fn fail(&mut self, error: Error) {
        if !matches!(error, Error::ClosedPipe) {
            self.exit = self.exit.max(error.exit());
            if !(self.taken.stderr && self.data_has_begun) {
                complain(&error.to_string());
            }
            self.errors.push(error.to_string());
        }
    }

    pub fn cannot_reach(&mut self, place: String, cause: &io::Error) {
        self.obstacles.entry(cause.to_string()).or_default().places.push(place);
    }

    pub fn cannot_read(&mut self, file: &str, cause: &str) {
        self.obstacles.entry(cause.into()).or_default().files.push(file.into());
    }

    /// As errors if the run has failed for lack of I/O, and otherwise as warnings.
    fn tell_obstacles(&mut self) {
        for (cause, Obstacle { places, files }) in std::mem::take(&mut self.obstacles) {
            let places =
                (!places.is_empty()).then(|| format!("cannot reach {}", places.join(", ")));
            let files = files.first().map(|first| match files.len() - 1 {
                0 => format!("cannot read {first}"),
                more => format!("cannot read {first} and {}", text::count(more, "more file")),
            });
            let message = format!("{}: {cause}", places.into_iter().chain(files).join(", and "));
            match self.exit {
                Exit::Io => self.fail(Error::Io(message)),
                _ => self.warn(message),
            }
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
        self.tell_obstacles();
        if self.style == Style::Json {
            let Console { exit, files, warnings, errors, .. } = &self;
            let mut all = json!({"exit": *exit as u8, "files": files, "warnings": warnings, "errors": errors});
            if let Some(codes) = self.codes.take() {
                all["codes"] = codes.into();
            }
            self.print(&all.to_string());
        }
        self.exit
    }

    /// If nobody reads the report any more, the work still ends as it would have, with its verdict.
    fn print(&mut self, line: &str) {
        let printed = match self.taken {
            Taken { stdout: false, .. } => writeln!(io::stdout(), "{line}"),
            Taken { stderr: false, .. } => writeln!(io::stderr(), "{line}"),
            _ => Ok(()),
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
