//! Places: directories and object stores, behind one blocking interface.

mod directory;
pub mod fault;
mod location;
mod staged;
mod store;

use std::{
    ffi::{OsStr, OsString},
    fmt,
    io::{self, IoSlice, IoSliceMut},
    ops::Range,
};

pub use self::{
    location::{for_reading, for_writing},
    staged::{Access, StagedFile, parent_of, sync_directory},
};

pub type Places = [Box<dyn Place>];

/// A flat collection of files. It displays as the user named it.
pub trait Place: fmt::Display + Send + Sync {
    /// The files in it, by name. `NotFound` means that it does not exist yet, but can be made.
    fn list(&self) -> io::Result<Vec<Entry>>;

    fn open(&self, name: &OsStr) -> io::Result<Box<dyn Source>>;

    /// Makes the place if need be, and clears away what a killed run left half written.
    fn prepare(&self) -> io::Result<()>;

    /// Starts a file that no reader sees before it is committed.
    fn create(&self, file: &NewFile) -> io::Result<Box<dyn Sink>>;

    fn remove(&self, name: &OsStr) -> io::Result<()>;

    /// Makes the commits and removals so far survive a loss of power.
    fn sync(&self) -> io::Result<()>;

    /// A file's path or URL, for messages.
    fn locate(&self, name: &OsStr) -> String;
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: OsString,
    pub len: u64,
    pub access: Access,
}

pub struct NewFile {
    pub name: OsString,
    pub access: Access,
    /// Whether it may take the place of an existing file.
    pub replaces: bool,
    /// Its length, if that is known.
    pub len: Option<u64>,
    /// How many files are being written side by side, and so share the memory for uploads.
    pub among: usize,
}

/// A file that is open for reading.
pub trait Source {
    /// Starts to read a range, and nothing around it.
    fn start(&self, range: Range<u64>) -> Box<dyn Pending>;

    /// Whether an error has already outlasted retries, so that more reads would only wait again.
    /// A disk's errors are different: they can be confined to a sector.
    fn errors_are_final(&self) -> bool;
}

/// A read under way.
pub trait Pending {
    /// Fills `buffers`, which together are as long as the range.
    fn finish(self: Box<Self>, buffers: &mut [IoSliceMut<'_>]) -> io::Result<()>;

    /// The same into a new buffer.
    fn into_vec(self: Box<Self>, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.finish(&mut [IoSliceMut::new(&mut bytes)])?;
        Ok(bytes)
    }
}

/// A file being written. Dropped before its commit, it leaves nothing behind.
pub trait Sink: Send {
    fn write(&mut self, pieces: &mut [IoSlice<'_>]) -> io::Result<()>;

    /// Waits until all that was written is stored, still out of sight.
    fn seal(&mut self) -> io::Result<()>;

    /// Gives the sealed file its name, in one step.
    fn commit(self: Box<Self>) -> io::Result<()>;
}
