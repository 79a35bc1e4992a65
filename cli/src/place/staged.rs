//! A local file that appears under its name whole, or not at all.

use std::{
    ffi::OsStr,
    fs::{self, File, Metadata, Permissions, TryLockError},
    io::{self, IoSlice, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use tempfile::{NamedTempFile, PersistError};

use super::Sink;
use crate::place::fault;

const PREFIX: &str = ".hashtag-";
const SUFFIX: &str = ".partial";
/// The letters and digits between them.
const RANDOM_LEN: usize = 6;

/// Who may read and write a file. Shards of a private file are private, and so is the file again.
#[derive(Clone, Copy, Debug)]
pub struct Access(u32);

impl Access {
    /// Whatever the umask allows.
    pub const DEFAULT: Access = Access(0o666);

    pub fn of(metadata: &Metadata) -> Access {
        Access(metadata.permissions().mode() & 0o666 | 0o600)
    }

    /// What both allow.
    pub fn and(self, other: Access) -> Access {
        Access(self.0 & other.0)
    }
}

pub struct StagedFile {
    /// Locked for as long as this process lives, which tells it from an abandoned one.
    file: NamedTempFile,
    path: PathBuf,
    replaces: bool,
    /// Whether a link led to `path`, whose directory the caller then does not know to sync.
    is_linked: bool,
}

impl StagedFile {
    /// Where it replaces a link, it is the linked file that is replaced, on that file's disk.
    pub fn create(path: PathBuf, access: Access, replaces: bool) -> io::Result<StagedFile> {
        fault::before_write()?;
        let linked = (replaces && path.is_symlink()).then(|| path.canonicalize().ok()).flatten();
        let (is_linked, path) = (linked.is_some(), linked.unwrap_or(path));
        let mut builder = tempfile::Builder::new();
        builder.prefix(PREFIX).suffix(SUFFIX).permissions(Permissions::from_mode(access.0));
        builder.rand_bytes(RANDOM_LEN);
        loop {
            let file = builder.tempfile_in(parent_of(&path))?;
            // Until it is locked, another run's `sweep` can take it for abandoned. Where the file
            // system has no locks, `sweep` gets none either, and removes nothing.
            let is_being_swept = matches!(file.as_file().try_lock(), Err(TryLockError::WouldBlock));
            if !is_being_swept && file.path().try_exists()? {
                return Ok(StagedFile { file, path, replaces, is_linked });
            }
        }
    }

    pub fn is_staging_name(name: &OsStr) -> bool {
        let random = name.to_str().and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
        random.is_some_and(|random| {
            random.len() == RANDOM_LEN && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
        })
    }

    /// Removes the staged files of processes that died. What cannot be removed does no harm.
    pub fn sweep(directory: &Path) {
        for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
            if StagedFile::is_staging_name(&entry.file_name())
                && entry.file_type().is_ok_and(|kind| kind.is_file())
                && let Ok(file) = File::options().write(true).open(entry.path())
                && file.try_lock().is_ok()
            {
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}

impl Sink for StagedFile {
    fn write(&mut self, mut pieces: &mut [IoSlice<'_>]) -> io::Result<()> {
        fault::before_write()?;
        IoSlice::advance_slices(&mut pieces, 0);
        while !pieces.is_empty() {
            match self.file.as_file().write_vectored(pieces) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => IoSlice::advance_slices(&mut pieces, written),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        // Starts the disk on the new pages now, so that `seal` has little to wait for, and frees
        // those that are already written.
        #[cfg(target_os = "linux")]
        let _ = rustix::fs::fadvise(self.file.as_file(), 0, None, rustix::fs::Advice::DontNeed);
        Ok(())
    }

    fn seal(&mut self) -> io::Result<()> {
        fault::before_write()?;
        self.file.as_file().sync_all()
    }

    fn commit(self: Box<Self>) -> io::Result<()> {
        fault::before_write()?;
        match self.replaces {
            true => drop(self.file.persist(&self.path)?),
            false => give_free_name(self.file, &self.path)?,
        }
        if self.is_linked { sync_directory(parent_of(&self.path)) } else { Ok(()) }
    }
}

/// Names a file without replacing another.
fn give_free_name(file: NamedTempFile, path: &Path) -> io::Result<()> {
    let refused = match fault::before_exclusive_rename() {
        Ok(()) => file.persist_noclobber(path).err(),
        Err(error) => Some(PersistError { error, file }),
    };
    let Some(PersistError { file, .. }) = refused else { return Ok(()) };
    match path.symlink_metadata() {
        // Another run that does the same work came first.
        Ok(found) if found.is_file() && digest(path)? == digest(file.path())? => Ok(()),
        Ok(_) => Err(io::Error::new(io::ErrorKind::AlreadyExists, "another file has that name")),
        // exFAT and many FUSE mounts have neither links nor a rename that refuses to replace, and
        // they say so with various errors. Any other fault will fail the plain rename too.
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            file.persist(path)?;
            Ok(())
        }
        Err(cause) => Err(cause),
    }
}

fn digest(path: &Path) -> io::Result<blake3::Hash> {
    Ok(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize())
}

/// The directory that holds `path`.
pub fn parent_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn sync_directory(path: &Path) -> io::Result<()> {
    fault::before_write()?;
    match File::open(path)?.sync_all() {
        // Some network file systems do not sync directories.
        Err(cause)
            if [io::ErrorKind::InvalidInput, io::ErrorKind::Unsupported]
                .contains(&cause.kind()) =>
        {
            Ok(())
        }
        other => other,
    }
}
