//! Places: directories and object stores, behind one blocking interface.

mod directory;
pub mod fault;
pub mod interrupt;
mod location;
pub mod partial;
mod staged;
mod store;

use std::{
    collections::BTreeSet,
    ffi::{OsStr, OsString},
    fmt,
    io::{self, IoSlice, IoSliceMut},
    ops::Range,
    path::PathBuf,
    time::Duration,
};

pub use self::{
    location::{for_reading, for_writing, named_twice},
    staged::{Access, StagedFile, parent_of, sync_directory, sync_file},
};

pub type Places = [Box<dyn Place>];

/// A flat collection of files. It displays as the user named it.
pub trait Place: fmt::Display + Send + Sync {
    /// What it holds, by name. `NotFound` means that it does not exist yet, but can be made.
    ///
    /// If any `stems` are given, a directory leaves out the shards that have others, and a remote
    /// place lists only the names that begin with these. It fails with [`too_slow`] if it leaves a
    /// request unanswered for longer than `patience`.
    fn list(&self, stems: &BTreeSet<String>, patience: Option<Duration>) -> io::Result<Listing>;

    /// Whether a file is there at this moment. An error means that it cannot be told soon.
    fn has(&self, name: &OsStr) -> io::Result<bool>;

    /// A store's bucket and prefix, which two places must share to be one. A directory has none.
    fn bucket_path(&self) -> Option<String>;

    /// Whether each look at a file is a request, which takes time and may be billed.
    fn is_remote(&self) -> bool;

    /// Whether the user named its files one by one.
    fn is_picked(&self) -> bool;

    /// The devices on the way from it to the root as the run began, its own first. A remote place
    /// has none.
    fn devices(&self) -> &[u64];

    fn open(&self, name: &OsStr) -> io::Result<Box<dyn Source>>;

    /// Makes the place if need be.
    fn prepare(&self) -> io::Result<()>;

    /// Starts a file that no reader sees before it is committed.
    fn create(&self, file: &NewFile) -> io::Result<Box<dyn Sink>>;

    /// How many requests it takes to write a file.
    fn requests_to_write(&self, file: &NewFile) -> u64;

    fn remove(&self, name: &OsStr) -> io::Result<()>;

    /// Makes the commits and removals so far survive a loss of power.
    fn sync(&self) -> io::Result<()>;

    /// A file's path or URL, for messages.
    fn locate(&self, name: &OsStr) -> String;
}

/// The error for an answer that was not waited for. Asking again may well succeed.
pub fn too_slow(patience: Duration) -> io::Error {
    io::Error::new(io::ErrorKind::WouldBlock, format!("no answer within {patience:?}"))
}

pub fn is_too_slow(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::WouldBlock
}

#[derive(Default)]
pub struct Listing {
    /// By name.
    pub files: Vec<Entry>,
    /// The names that directories, pipes, broken links and the like have taken.
    pub others: Vec<OsString>,
    /// The hidden files that some run has begun to write.
    pub partial: Vec<PathBuf>,
    /// Whether it is known to have left out some shards.
    pub has_more_shards: bool,
}

impl Listing {
    pub fn file(&self, name: &OsStr) -> Option<&Entry> {
        let found = self.files.binary_search_by(|file| file.name.as_os_str().cmp(name));
        found.ok().map(|index| &self.files[index])
    }

    pub fn has(&self, name: &OsStr) -> bool {
        self.file(name).is_some() || self.others.iter().any(|other| other == name)
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: OsString,
    pub len: u64,
    pub access: Access,
}

/// What some reading or writing takes.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub bytes: u64,
    pub requests: u64,
}

impl Tally {
    pub fn add(&mut self, bytes: u64, requests: u64) {
        self.bytes += bytes;
        self.requests += requests;
    }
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

impl NewFile {
    pub fn empty(name: &OsStr) -> NewFile {
        NewFile {
            name: name.into(),
            access: Access::DEFAULT,
            replaces: false,
            len: Some(0),
            among: 1,
        }
    }
}

/// A file that is open for reading.
pub trait Source {
    /// Starts to read a range, and nothing around it.
    fn start(&self, range: Range<u64>) -> Box<dyn Pending>;

    /// Whether an error has already outlasted retries, so that more reads would only wait again.
    /// A disk's errors are different: they can be confined to a sector.
    fn errors_are_final(&self) -> bool;

    /// Whether a read from its place has been abandoned in this run.
    fn is_slow(&self) -> bool {
        false
    }
}

/// A read under way.
pub trait Pending {
    /// Waits no longer than this, and says whether `finish` has anything left to wait for.
    fn is_ready_within(&mut self, _patience: Duration) -> bool {
        true
    }

    /// Cancels it for taking too long, which its place remembers.
    fn abandon(self: Box<Self>) {}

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
