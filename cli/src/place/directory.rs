//! A directory as a place.

use std::{
    collections::BTreeSet,
    ffi::{OsStr, OsString},
    fmt,
    fs::{self, File},
    io::{self, IoSliceMut, Read, Seek, SeekFrom},
    ops::Range,
    os::unix::fs::MetadataExt,
    path::{self, Path, PathBuf},
    rc::Rc,
    sync::Once,
    time::Duration,
};

use itertools::Itertools;

use super::{
    Access, Entry, Listing, NewFile, Pending, Place, Sink, Source, StagedFile, parent_of,
    sync_directory,
};
use crate::{output::text, place::fault};

pub struct Directory {
    pub path: PathBuf,
    /// The files that the user named, if not the whole directory.
    pub only: Option<BTreeSet<OsString>>,
    /// Once is enough, however many files are repaired in it.
    sweep: Once,
}

impl Directory {
    pub fn new(path: &Path, only: Option<&OsStr>) -> Directory {
        Directory {
            path: path.into(),
            only: only.map(|name| [name.into()].into()),
            sweep: Once::new(),
        }
    }
}

impl fmt::Display for Directory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::of_path(&self.path))
    }
}

impl Place for Directory {
    fn list(&self, _start: &str, _patience: Option<Duration>) -> io::Result<Listing> {
        let names: BTreeSet<OsString> = match &self.only {
            Some(names) => names.clone(),
            None => fs::read_dir(&self.path)?
                .map(|entry| Ok(entry?.file_name()))
                .collect::<io::Result<_>>()?,
        };
        let mut listing = Listing::default();
        for name in names.into_iter().filter(|name| !StagedFile::is_staging_name(name)) {
            let path = self.path.join(&name);
            match fs::metadata(&path) {
                Ok(found) if found.is_file() => {
                    listing.files.push(Entry { name, len: found.len(), access: Access::of(&found) })
                }
                Ok(_) => listing.others.push(name),
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                    listing.others.extend(path.is_symlink().then_some(name))
                }
                // Opening it will meet the same error, and report it.
                Err(_) => listing.files.push(Entry { name, len: 0, access: Access::DEFAULT }),
            }
        }
        Ok(listing)
    }

    fn is_remote(&self) -> bool {
        false
    }

    fn is_picked(&self) -> bool {
        self.only.is_some()
    }

    fn devices(&self) -> Vec<u64> {
        let path = resolved(&self.path);
        path.ancestors().filter_map(|path| Some(path.metadata().ok()?.dev())).dedup().collect()
    }

    fn open(&self, name: &OsStr) -> io::Result<Box<dyn Source>> {
        let file = File::open(self.path.join(name))?;
        // The kernel's read-ahead would fetch the very sub-chunks that a repair skips.
        #[cfg(target_os = "linux")]
        let _ = rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::Random);
        Ok(Box::new(OpenFile(Rc::new(file))))
    }

    fn prepare(&self) -> io::Result<()> {
        make_directory(&self.path)?;
        self.sweep.call_once(|| StagedFile::sweep(&self.path));
        Ok(())
    }

    fn create(&self, file: &NewFile) -> io::Result<Box<dyn Sink>> {
        Ok(Box::new(StagedFile::create(self.path.join(&file.name), file.access, file.replaces)?))
    }

    fn requests_to_write(&self, _file: &NewFile) -> u64 {
        1
    }

    fn remove(&self, name: &OsStr) -> io::Result<()> {
        fault::before_write()?;
        match fs::remove_file(self.path.join(name)) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
            other => other,
        }
    }

    fn sync(&self) -> io::Result<()> {
        sync_directory(&self.path)
    }

    fn locate(&self, name: &OsStr) -> String {
        text::of_path(self.path.join(name))
    }
}

/// A path with the links resolved in as much of it as exists.
pub fn resolved(path: &Path) -> PathBuf {
    let path = path::absolute(path).unwrap_or_else(|_| path.into());
    let resolve = |base: &Path| Some(base.canonicalize().ok()?.join(path.strip_prefix(base).ok()?));
    path.ancestors().find_map(resolve).unwrap_or_else(|| path.clone())
}

/// Like `create_dir_all`, but each new directory is synced into its parent.
fn make_directory(path: &Path) -> io::Result<()> {
    let is_missing = |path: &&Path| !path.as_os_str().is_empty() && !path.exists();
    let missing: Vec<&Path> = path.ancestors().take_while(is_missing).collect();
    fault::before_write()?;
    fs::create_dir_all(path)?;
    missing.into_iter().try_for_each(|made| sync_directory(parent_of(made)))
}

struct OpenFile(Rc<File>);

impl Source for OpenFile {
    fn start(&self, range: Range<u64>) -> Box<dyn Pending> {
        #[cfg(target_os = "linux")]
        {
            // Linux cuts each piece of advice down to the device's read-ahead, by default this.
            const STEP: u64 = 128 << 10;
            for at in range.clone().step_by(STEP as usize) {
                let len = std::num::NonZeroU64::new(STEP.min(range.end - at));
                let _ = rustix::fs::fadvise(&*self.0, at, len, rustix::fs::Advice::WillNeed);
            }
        }
        Box::new(FileRead { file: Rc::clone(&self.0), at: range.start })
    }

    fn errors_are_final(&self) -> bool {
        false
    }
}

struct FileRead {
    file: Rc<File>,
    at: u64,
}

impl Pending for FileRead {
    fn finish(self: Box<Self>, mut buffers: &mut [IoSliceMut<'_>]) -> io::Result<()> {
        let mut file = &*self.file;
        file.seek(SeekFrom::Start(self.at))?;
        IoSliceMut::advance_slices(&mut buffers, 0);
        while !buffers.is_empty() {
            match file.read_vectored(buffers) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(read) => IoSliceMut::advance_slices(&mut buffers, read),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(())
    }
}
