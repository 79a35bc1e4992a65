//! The library's refusals as exceptions, and the one way in which its work is run.

use std::panic::{self, AssertUnwindSafe};

use hashtag_plus::{Error as Refusal, object};
use pyo3::{
    create_exception,
    exceptions::{PyRuntimeError, PyValueError},
    prelude::*,
};

use crate::recovery::triples;

create_exception!(hashtag_plus, Error, PyValueError, "A call was refused, and changed nothing.");
create_exception!(hashtag_plus, TooFewShardsError, Error, "Fewer than k shards are available.");

create_exception!(
    hashtag_plus,
    BeyondReachError,
    Error,
    "What is left of a stripe does not determine the extents `lost`. A plan for `rest` succeeds."
);

pub(crate) fn exception(refusal: impl Into<object::Error>) -> PyErr {
    let refusal = refusal.into();
    let text = refusal.to_string();
    match refusal {
        object::Error::TooFewShards { .. }
        | object::Error::Lost { .. }
        | object::Error::Codec(Refusal::TooFewShards { .. }) => TooFewShardsError::new_err(text),
        object::Error::Codec(Refusal::FailedCheck(_)) => PyRuntimeError::new_err(text),
        object::Error::Codec(Refusal::BeyondReach { lost, rest }) => Python::attach(|py| {
            let error = BeyondReachError::new_err(text);
            let note = |name, extents| error.value(py).setattr(name, triples(extents));
            note("lost", lost).and(note("rest", rest)).err().unwrap_or(error)
        }),
        // A file's own exception goes on as it is.
        object::Error::Sink { cause, .. } | object::Error::Output(cause) => {
            cause.downcast().unwrap_or_else(PyErr::from)
        }
        _ => Error::new_err(text),
    }
}

/// Runs `work` without the GIL.
///
/// A panic becomes a `RuntimeError`, because `except Exception` does not catch PyO3's own. An
/// exception that unwinds from a [file](crate::files) is raised again.
pub(crate) fn run<T: Send, E: Into<object::Error> + Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, E> + Send,
) -> PyResult<T> {
    // Work shares only caches with later calls, and those take in finished values alone.
    match py.detach(|| panic::catch_unwind(AssertUnwindSafe(work))) {
        Ok(result) => result.map_err(exception),
        Err(payload) => {
            let payload = match payload.downcast::<PyErr>() {
                Ok(error) => return Err(*error),
                Err(payload) => payload,
            };
            let text = payload.downcast_ref::<String>().map(String::as_str);
            let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            Err(PyRuntimeError::new_err(format!("a bug in hashtag-plus: {text}")))
        }
    }
}
