//! Progress on standard error: a bar on a terminal, and elsewhere a line now and then.

use std::{
    io::{self, IsTerminal, Write},
    sync::{Mutex, OnceLock, PoisonError},
    thread,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle, WeakProgressBar};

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

fn drawn(steps: u64) -> ProgressBar {
    let template = match steps {
        0 => "{spinner} {msg} {elapsed}",
        _ => "{spinner} {msg} {wide_bar} {elapsed}",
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
    let share = stage.length().and_then(|steps| (100 * stage.position()).checked_div(steps));
    let share = share.map_or(String::new(), |percent| format!(", {}%", percent.min(100)));
    format!("progress: {} s: {}{share}\n", elapsed.as_secs(), stage.message())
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
        assert_eq!(line(&open, after), "progress: 15 s: writing the codec\n");
    }
}
