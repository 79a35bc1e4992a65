//! Progress on standard error: a bar on a terminal, and elsewhere a line now and then.

use std::{
    fmt,
    io::{self, IsTerminal, Write},
    sync::{Mutex, OnceLock, PoisonError},
    thread,
    time::{Duration, Instant},
};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle, WeakProgressBar};

/// A shorter run writes no line.
const FIRST_LINE: Duration = Duration::from_secs(2);
const BETWEEN_LINES: Duration = Duration::from_secs(10);

enum Screen {
    Terminal,
    /// With the latest stage.
    Log(Mutex<WeakProgressBar>),
}

static SCREEN: OnceLock<Screen> = OnceLock::new();

/// Shows each stage from now on.
pub fn show() {
    let is_terminal = io::stderr().is_terminal();
    let screen = if is_terminal { Screen::Terminal } else { Screen::Log(Mutex::default()) };
    if let Screen::Log(latest) = SCREEN.get_or_init(|| screen) {
        // The work does not depend on this thread.
        _ = thread::Builder::new().stack_size(128 << 10).spawn(|| write_lines(latest));
    }
}

/// A stage of the work, until it is dropped. One of unknown length has 0 steps.
pub fn stage(name: &'static str, steps: u64) -> ProgressBar {
    let bar = match SCREEN.get() {
        Some(Screen::Terminal) => drawn(steps),
        _ => ProgressBar::hidden(),
    };
    bar.set_length(steps);
    bar.set_message(name);
    if let Some(Screen::Log(latest)) = SCREEN.get() {
        *latest.lock().unwrap_or_else(PoisonError::into_inner) = bar.downgrade();
    }
    bar
}

/// Shows the time that a stage has left at its pace so far, once that is known.
pub fn estimate(stage: &ProgressBar) {
    let (done, steps) = (stage.position(), stage.length().unwrap_or(0));
    if let seconds @ 1.0.. = stage.elapsed().as_secs_f64()
        && done > 0
    {
        let left = (seconds * steps.saturating_sub(done) as f64 / done as f64).min(1e12);
        stage.set_prefix(format!("about {} left", HumanDuration(Duration::from_secs_f64(left))));
    }
}

/// Writes a line at once.
pub fn say(what: fmt::Arguments<'_>) {
    if SCREEN.get().is_some() {
        _ = io::stderr().write_all(format!("progress: {what}\n").as_bytes());
    }
}

fn drawn(steps: u64) -> ProgressBar {
    let template = match steps {
        0 => "{spinner} {msg} {elapsed}",
        _ => "{spinner} {msg} {wide_bar} {elapsed} {prefix}",
    };
    let style = ProgressStyle::with_template(template);
    let bar = ProgressBar::new(steps)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}

fn write_lines(latest: &Mutex<WeakProgressBar>) {
    let start = Instant::now();
    thread::sleep(FIRST_LINE);
    loop {
        let stage = latest.lock().unwrap_or_else(PoisonError::into_inner).upgrade();
        match stage.map(|stage| line(&stage, start.elapsed())) {
            Some(line) => {
                _ = io::stderr().write_all(line.as_bytes());
                thread::sleep(BETWEEN_LINES);
            }
            None => thread::sleep(BETWEEN_LINES / 20),
        }
    }
}

fn line(stage: &ProgressBar, elapsed: Duration) -> String {
    let share =
        stage.length().and_then(|steps| stage.position().saturating_mul(100).checked_div(steps));
    let share = share.map_or(String::new(), |percent| format!(", {}%", percent.min(100)));
    let left = Some(stage.prefix()).filter(|left| !left.is_empty());
    let left = left.map_or(String::new(), |left| format!(", {left}"));
    format!("progress: {} s: {}{share}{left}\n", elapsed.as_secs(), stage.message())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_has_the_share_that_is_done_where_that_is_known() {
        let (counted, open) = (stage("rank checks", 8), stage("writing the codec", 0));
        counted.inc(2);
        let after = Duration::from_secs(15);
        assert_eq!(line(&counted, after), "progress: 15 s: rank checks, 25%\n");
        let counted = counted.with_elapsed(Duration::from_secs(100));
        estimate(&counted);
        assert!(line(&counted, after).ends_with("25%, about 5 minutes left\n"));
        assert_eq!(line(&open, after), "progress: 15 s: writing the codec\n");
    }
}
