//! Sealed objects: `unseal`, the writer, and what `hashtag_plus.open` is built on.

use std::{io::Cursor, mem, ops::Range};

use hashtag_plus::object::{self, Fault, Source};
use pyo3::{prelude::*, types::PyBytes};

use crate::{
    arguments::{Any, each, each_up_to, nodes, size},
    codec::Codec,
    error::{Error, run},
    files::File,
    input::Input,
    output::create_one,
};

/// The most sources of one object, with its duplicates and any strangers.
const MAX_SOURCES: usize = 4096;

/// Returns the payload of some sealed shards. It needs no codec, length or node numbers.
///
/// The shards may come in any order, with `None`, duplicates, damage and another object's shards among
/// them. The result has been checked against the payload's digest.
#[pyfunction]
pub(crate) fn unseal<'py>(shards: &Any<'py>) -> PyResult<Bound<'py, PyBytes>> {
    let given = |name: &dyn std::fmt::Display, shard: &Any<'py>| {
        (!shard.is_none()).then(|| Input::new(name, shard)).transpose()
    };
    let (py, shards) = (shards.py(), each_up_to(MAX_SOURCES, "shards", shards, given)?);
    let mut object = run(py, || object::Object::open(shards.iter().flatten().map(Cursor::new)))?;
    let all = 0..object.len();
    read(py, &mut object, all)
}

fn read<'py>(
    py: Python<'py>,
    object: &mut object::Object<impl Source + Send>,
    bytes: Range<u64>,
) -> PyResult<Bound<'py, PyBytes>> {
    create_one(py, object.room_for(&bytes), |room| object.fill(bytes, room))
}

/// Seals a stream into n binary files. `Codec.writer` makes one.
///
/// The shards are whole only once it has been closed. Leaving its `with` block by an exception leaves
/// them unfinished. It never closes the files.
#[pyclass(module = "hashtag_plus")]
pub(crate) struct Writer(State);

enum State {
    Open(Box<object::Writer<File>>),
    /// Nobody knows how much of a write was taken, so the object must not be finished.
    Failed,
    Closed,
}

impl Writer {
    pub(crate) fn new(writer: object::Writer<File>) -> Writer {
        Writer(State::Open(writer.into()))
    }

    /// Takes the library's writer, and leaves this one as failed.
    fn take(&mut self) -> PyResult<Box<object::Writer<File>>> {
        match mem::replace(&mut self.0, State::Failed) {
            State::Open(writer) => Ok(writer),
            State::Failed => {
                Err(Error::new_err("an earlier call failed, so the shards are unfinished"))
            }
            State::Closed => {
                self.0 = State::Closed;
                Err(Error::new_err("the writer is closed"))
            }
        }
    }
}

#[pymethods]
impl Writer {
    /// Adds bytes to the payload, and returns their number.
    fn write(&mut self, chunk: &Any<'_>) -> PyResult<usize> {
        let (py, chunk) = (chunk.py(), Input::new("chunk", chunk)?);
        let mut writer = self.take()?;
        run(py, || writer.put(chunk.as_ref()))?;
        self.0 = State::Open(writer);
        Ok(chunk.len())
    }

    /// Does nothing: a stripe is written once it is full.
    fn flush(&self) {}

    /// Writes the last stripe and the trailers, and flushes the files.
    fn close(&mut self, py: Python<'_>) -> PyResult<()> {
        if !matches!(self.0, State::Closed) {
            let writer = self.take()?;
            run(py, || writer.finish().map(drop))?;
            self.0 = State::Closed;
        }
        Ok(())
    }

    fn __enter__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (kind, _error, _traceback, /))]
    fn __exit__(&mut self, kind: &Any<'_>, _error: &Any<'_>, _traceback: &Any<'_>) -> PyResult<()> {
        if kind.is_none() {
            self.close(kind.py())
        } else {
            _ = self.take();
            Ok(())
        }
    }
}

/// The source, its node, the fault's name, and the first bad cell and the one after the last.
type Damage = (usize, Option<usize>, &'static str, u64, u64);

/// A sealed object in binary files. `hashtag_plus.open` makes a file of it.
#[pyclass(module = "hashtag_plus._native", name = "_Object")]
pub(crate) struct Object(object::Object<File>);

#[pymethods]
impl Object {
    #[new]
    fn new(shards: &Any<'_>) -> PyResult<Object> {
        let files = each_up_to(MAX_SOURCES, "shards", shards, File::source)?;
        run(shards.py(), || object::Object::open(files)).map(Object)
    }

    fn info(&self) -> (u64, &[u8], Codec) {
        let info = self.0.info();
        (info.len, info.name, info.codec.clone().into())
    }

    fn read<'py>(&mut self, start: &Any<'py>, end: &Any<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let (py, bytes) = (start.py(), size("start", start)? as u64..size("end", end)? as u64);
        read(py, &mut self.0, bytes)
    }

    fn verify(&mut self, py: Python<'_>) -> PyResult<()> {
        run(py, || self.0.verify())
    }

    fn repair(&mut self, wanted: &Any<'_>, files: &Any<'_>) -> PyResult<()> {
        let sinks = nodes("nodes", wanted)?.into_iter().zip(each("files", files, File::sink)?);
        let mut sinks = Vec::from_iter(sinks);
        run(files.py(), || self.0.repair(&mut sinks))
    }

    fn damage(&self) -> Vec<Damage> {
        let convert = |damage: object::Damage| {
            let (name, cells) = match damage.fault {
                Fault::Cells(cells) => ("cells", cells),
                Fault::Foreign => ("foreign", 0..0),
                Fault::Unreadable => ("unreadable", 0..0),
                _ => ("ends", 0..0),
            };
            (damage.source, damage.node, name, cells.start, cells.end)
        };
        self.0.damage().into_iter().map(convert).collect()
    }

    fn nodes_to_repair(&self) -> Vec<usize> {
        self.0.nodes_to_repair()
    }
}
