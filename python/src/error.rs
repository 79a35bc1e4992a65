//! The library's refusals as exceptions, and the one way in which its work is run.

use std::panic::{self, AssertUnwindSafe};

use hashtag_plus::Error as Refusal;
use pyo3::{
    create_exception,
    exceptions::{PyRuntimeError, PyValueError},
    prelude::*,
};

create_exception!(hashtag_plus, Error, PyValueError, "A call was refused, and changed nothing.");
create_exception!(hashtag_plus, TooFewShardsError, Error, "Fewer than k shards are available.");

pub(crate) fn exception(refusal: Refusal) -> PyErr {
    let text = refusal.to_string();
    match refusal {
        Refusal::TooFewShards { .. } => TooFewShardsError::new_err(text),
        Refusal::FailedCheck(_) => PyRuntimeError::new_err(text),
        _ => Error::new_err(text),
    }
}

/// Runs `work` without the GIL.
///
/// A panic becomes a `RuntimeError`, because `except Exception` does not catch PyO3's own.
pub(crate) fn run<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Refusal> + Send,
) -> PyResult<T> {
    // Work shares only caches with later calls, and those take in finished values alone.
    match py.detach(|| panic::catch_unwind(AssertUnwindSafe(work))) {
        Ok(result) => result.map_err(exception),
        Err(payload) => {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            Err(PyRuntimeError::new_err(format!("a bug in hashtag-plus: {text}")))
        }
    }
}
