//! Python's binary files, as the library's sources and sinks.

use std::{
    io::{self, IoSlice, Write},
    panic,
};

use hashtag_plus::object::Source;
use pyo3::{
    exceptions::PyException,
    intern,
    prelude::*,
    types::{PyBytes, PyType},
};

use crate::{
    arguments::{Any, wrong_type},
    input::Input,
};

/// A binary file, or `None` for one that could not be opened.
pub(crate) struct File(Option<Py<PyAny>>);

impl File {
    pub(crate) fn source(name: &dyn std::fmt::Display, file: &Any<'_>) -> PyResult<File> {
        match file.is_none() {
            true => Ok(File(None)),
            false => File::with("seek", name, "a path or a seekable binary file", file),
        }
    }

    pub(crate) fn sink(name: &dyn std::fmt::Display, file: &Any<'_>) -> PyResult<File> {
        File::with("write", name, "a binary file that is open for writing", file)
    }

    fn with(
        method: &str,
        name: &dyn std::fmt::Display,
        kind: &str,
        file: &Any<'_>,
    ) -> PyResult<File> {
        let text = file.py().import("io")?.getattr("TextIOBase")?.cast_into::<PyType>()?;
        match file.hasattr(method)? && !file.is_instance(&text)? {
            true => Ok(File(Some(file.clone().unbind()))),
            false => Err(wrong_type(name, kind, file)),
        }
    }

    /// An exception is the file's error. One that is meant to end the program, such as
    /// `KeyboardInterrupt`, must not be read around, so it unwinds to [`run`](crate::error::run).
    fn call<T>(&self, work: impl FnOnce(&Any<'_>) -> PyResult<T>) -> io::Result<T> {
        let file = self.0.as_ref().ok_or(io::ErrorKind::NotFound)?;
        Python::attach(|py| {
            py.check_signals().unwrap_or_else(|error| panic::resume_unwind(Box::new(error)));
            match work(file.bind(py)) {
                Err(error) if !error.is_instance_of::<PyException>(py) => {
                    panic::resume_unwind(Box::new(error))
                }
                result => result.map_err(io::Error::other),
            }
        })
    }
}

impl Source for File {
    fn size(&mut self) -> io::Result<u64> {
        self.call(|file| {
            file.call_method1(intern!(file.py(), "seek"), (0, 2))?;
            file.call_method0(intern!(file.py(), "tell"))?.extract()
        })
    }

    fn read_at(&mut self, offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        self.call(|file| file.call_method1(intern!(file.py(), "seek"), (offset,)).map(drop))?;
        while !buffer.is_empty() {
            let len = buffer.len();
            let bytes = self.call(|file| {
                Input::new("what was read", &file.call_method1(intern!(file.py(), "read"), (len,))?)
            })?;
            if bytes.len() == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            buffer.write_all(bytes.as_ref())?;
        }
        Ok(())
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, parts: &[IoSlice<'_>]) -> io::Result<usize> {
        let len = parts.iter().map(|part| part.len()).sum();
        self.call(|file| {
            let bytes = PyBytes::new_with(file.py(), len, |mut room| {
                Ok(room.write_vectored(parts).map(drop)?)
            })?;
            // A raw file may take only a part. Many other files return nothing.
            let taken: Option<usize> =
                file.call_method1(intern!(file.py(), "write"), (bytes,))?.extract()?;
            Ok(taken.unwrap_or(len).min(len))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.call(|file| match file.getattr_opt(intern!(file.py(), "flush"))? {
            Some(flush) => flush.call0().map(drop),
            None => Ok(()),
        })
    }
}
