//! Ctrl-C, SIGTERM and SIGHUP. They end the run as usual, once its unfinished files are removed.

use std::{
    fs, io,
    process::{Command, Stdio},
    sync::{
        Arc, LazyLock, Once, PoisonError, RwLock, RwLockReadGuard,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM},
    flag,
    iterator::Signals,
    low_level::emulate_default_handler,
};

use super::{staged, store::multipart};

/// How long a signal waits for the steps that hold it off.
const PATIENCE: Duration = Duration::from_secs(5);

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static HELD_OFF: RwLock<()> = RwLock::new(());

/// While this lives, a signal waits. It is for a short step that would leave files if it were cut.
pub struct Hold {
    _shared: RwLockReadGuard<'static, ()>,
}

/// Fails if a signal has come already.
pub fn hold_off() -> io::Result<Hold> {
    static WATCH: Once = Once::new();
    // Without the watch, a signal still ends the run, only less tidily.
    WATCH.call_once(|| drop(watch()));
    let hold = Hold { _shared: HELD_OFF.read().unwrap_or_else(PoisonError::into_inner) };
    if has_come() { Err(io::ErrorKind::Interrupted.into()) } else { Ok(hold) }
}

pub fn has_come() -> bool {
    INTERRUPTED.load(Ordering::SeqCst)
}

/// Never returns once a signal has come, for the process is about to end by it.
pub fn halt_if_come() {
    while has_come() {
        thread::park();
    }
}

fn watch() -> io::Result<()> {
    let kinds = Vec::from_iter([SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&it| !is_ignored(it)));
    let mut signals = Signals::new(&kinds)?;
    // Only the handler sets this. The thread below may set `INTERRUPTED` while the handler is still
    // at work on the first signal, which would then pass for a second.
    let signalled = Arc::default();
    for kind in kinds {
        // The first of these makes a second signal end the process at once.
        flag::register_conditional_default(kind, Arc::clone(&signalled))?;
        flag::register(kind, Arc::clone(&signalled))?;
        flag::register(kind, Arc::clone(&INTERRUPTED))?;
    }
    thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            INTERRUPTED.store(true, Ordering::SeqCst);
            let deadline = Instant::now() + PATIENCE;
            while HELD_OFF.try_write().is_err() && Instant::now() < deadline {
                thread::sleep(Duration::from_millis(10));
            }
            staged::remove_all();
            multipart::abort_all();
            let _ = emulate_default_handler(signal);
        }
    });
    Ok(())
}

/// As SIGHUP is under `nohup`, and SIGINT in a script's background job.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(ignored) => ignored >> (signal - 1) & 1 == 1,
        None => a_child_survives(signal),
    }
}

/// For systems without `/proc`: a child process ignores the signals that its parent ignores.
fn a_child_survives(signal: i32) -> bool {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &format!("kill -{signal} $$")]).stdin(Stdio::null());
    // In doubt, the signal is left as it is.
    shell.output().map_or(true, |ended| ended.status.code().is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_to_tell_an_ignored_signal_agree() {
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            assert_eq!(a_child_survives(signal), is_ignored(signal), "{signal}");
        }
    }
}
