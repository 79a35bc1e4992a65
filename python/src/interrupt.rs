//! Long work that Ctrl-C can interrupt.

use std::{
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use pyo3::prelude::*;

use crate::error::run;

/// How often Python's signal handlers get their turn.
const TICK: Duration = Duration::from_millis(20);
/// As much as a main thread usually has.
const STACK_LEN: usize = 8 << 20;

/// Like [`run`], but it gives up as soon as a signal handler raises an exception.
///
/// Python runs handlers only on its main thread, so the work gets another. If it is given up, that
/// thread runs to its end unheard. It touches nothing of Python's, and does not delay an exit.
pub(crate) fn run_interruptibly<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, hashtag_plus::Error> + Send + 'static,
) -> PyResult<T> {
    let (alive, mut ended) = mpsc::channel::<()>();
    let worker = thread::Builder::new().stack_size(STACK_LEN).spawn(move || {
        let _alive = alive;
        work()
    })?;
    loop {
        let ended = &mut ended;
        if py.detach(move || ended.recv_timeout(TICK)) != Err(RecvTimeoutError::Timeout) {
            return run(py, || worker.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
        }
        py.check_signals()?;
    }
}
