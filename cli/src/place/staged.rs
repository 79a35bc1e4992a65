//! A local file that appears under its name whole, or not at all.

use std::{
    collections::BTreeSet,
    fs::{self, File, Metadata, Permissions, TryLockError},
    io::{self, IoSlice},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, Once, PoisonError},
    thread,
    time::SystemTime,
};

use rustix::io::Errno;
use tempfile::{NamedTempFile, PersistError};

use super::{Sink, fault, interrupt, partial};
use crate::format::write_all;

/// The partial files that this run is writing.
static UNDER_WAY: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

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
    /// Locked for as long as this process lives.
    file: NamedTempFile,
    /// After `file`, so that it stays listed until it is gone.
    _listed: Listed,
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
        // For a moment, the file exists without being listed.
        let _hold = interrupt::hold_off()?;
        loop {
            let (name, mut builder) = (partial::new_name(), tempfile::Builder::new());
            builder.prefix(&name).rand_bytes(0).permissions(Permissions::from_mode(access.0));
            let file = builder.tempfile_in(parent_of(&path))?;
            // Until it is locked, a run that cannot see this process may take it for abandoned.
            let is_in_doubt = matches!(file.as_file().try_lock(), Err(TryLockError::WouldBlock));
            if !is_in_doubt && file.path().try_exists()? {
                let _listed = Listed::new(file.path());
                return Ok(StagedFile { file, _listed, path, replaces, is_linked });
            }
        }
    }
}

/// An entry of `UNDER_WAY`.
struct Listed(PathBuf);

impl Listed {
    fn new(path: &Path) -> Listed {
        static HEART: Once = Once::new();
        HEART.call_once(|| {
            thread::spawn(|| {
                loop {
                    thread::sleep(partial::HEARTBEAT);
                    touch_all();
                }
            });
        });
        under_way().insert(path.into());
        Listed(path.into())
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        under_way().remove(&self.0);
    }
}

fn under_way() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    UNDER_WAY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Shows other machines that this run is alive.
fn touch_all() {
    let paths = under_way().clone();
    for path in paths {
        let file = File::options().write(true).open(path);
        let _ = file.and_then(|file| file.set_modified(SystemTime::now()));
    }
}

/// For a run that is about to end.
pub fn remove_all() {
    under_way().iter().for_each(|path| drop(fs::remove_file(path)));
}

impl Sink for StagedFile {
    fn write(&mut self, pieces: &mut [IoSlice<'_>]) -> io::Result<()> {
        fault::before_write()?;
        write_all(&mut self.file.as_file(), pieces)?;
        // Starts the disk on the new pages now, so that `seal` has little to wait for, and frees
        // those that are already written.
        #[cfg(target_os = "linux")]
        let _ = rustix::fs::fadvise(self.file.as_file(), 0, None, rustix::fs::Advice::DontNeed);
        Ok(())
    }

    fn seal(&mut self) -> io::Result<()> {
        fault::before_write()?;
        sync_file(self.file.as_file())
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

/// On macOS `sync_all` also asks the drive to empty its cache, which SMB shares and some others
/// refuse. A plain `fsync` is then the most that can be had.
pub fn sync_file(file: &File) -> io::Result<()> {
    match fault::before_full_sync().and_then(|()| file.sync_all()) {
        Err(cause) if is_unsupported(&cause) => Ok(rustix::fs::fsync(file)?),
        other => other,
    }
}

pub fn sync_directory(path: &Path) -> io::Result<()> {
    fault::before_write()?;
    match sync_file(&File::open(path)?) {
        // Some network file systems do not sync directories.
        Err(cause) if is_unsupported(&cause) => Ok(()),
        other => other,
    }
}

fn is_unsupported(cause: &io::Error) -> bool {
    let refusals = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::NOTTY, Errno::INVAL];
    Errno::from_io_error(cause).is_some_and(|errno| refusals.contains(&errno))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heartbeat_makes_an_idle_file_fresh() {
        let file = NamedTempFile::new().unwrap();
        let _listed = Listed::new(file.path());
        file.as_file().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        touch_all();
        assert!(file.path().metadata().unwrap().modified().unwrap() > SystemTime::UNIX_EPOCH);
    }
}
