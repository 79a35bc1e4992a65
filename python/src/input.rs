//! The bytes of a caller's buffer, borrowed for the length of a call.

use std::{fmt::Display, slice};

use pyo3::{
    buffer::PyUntypedBuffer, exceptions::PyTypeError, intern, prelude::*, types::PyMemoryView,
};

use crate::arguments::{Any, each, wrong_type};

/// A contiguous buffer. While this exists, its owner can neither free nor resize it.
pub(crate) struct Input(PyUntypedBuffer);

impl Input {
    /// The bytes that `memoryview(object).tobytes()` would give. They are copied only if they do
    /// not already lie in that order in memory.
    pub(crate) fn new(name: impl Display, object: &Any<'_>) -> PyResult<Input> {
        let py = object.py();
        // A memoryview supplies the strides that some exporters, such as ctypes, leave out.
        let view = PyMemoryView::from(object).map_err(|error| {
            match error.is_instance_of::<PyTypeError>(py) {
                true => wrong_type(&name, "a bytes-like object", object),
                false => error,
            }
        })?;
        if holds_objects(&view.getattr(intern!(py, "format"))?.extract::<String>()?) {
            return Err(PyTypeError::new_err(format!("{name} holds Python objects, not data")));
        }
        match PyUntypedBuffer::get(&view) {
            Ok(buffer) if buffer.is_c_contiguous() => Ok(Input(buffer)),
            // PyO3 refuses a scalar, which has no shape.
            _ => PyUntypedBuffer::get(&view.call_method0(intern!(py, "tobytes"))?).map(Input),
        }
    }

    pub(crate) fn list(name: &str, iterable: &Any<'_>) -> PyResult<Vec<Input>> {
        each(name, iterable, |name, item| Input::new(name, item))
    }

    /// The same, where `None` stands for a missing shard.
    pub(crate) fn list_with_gaps(name: &str, iterable: &Any<'_>) -> PyResult<Vec<Option<Input>>> {
        each(name, iterable, |name, item| {
            (!item.is_none()).then(|| Input::new(name, item)).transpose()
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len_bytes()
    }
}

impl AsRef<[u8]> for Input {
    fn as_ref(&self) -> &[u8] {
        if self.len() == 0 {
            return &[];
        }
        // SAFETY: the buffer is contiguous, and stays exported for as long as `self` lives. As with
        // `hashlib`, the caller must keep other threads from writing to it meanwhile.
        unsafe { slice::from_raw_parts(self.0.buf_ptr().cast(), self.len()) }
    }
}

/// Whether a buffer's format has the type `O`, outside the names of fields, which colons enclose.
fn holds_objects(format: &str) -> bool {
    format.split(':').step_by(2).any(|types| types.contains('O'))
}
