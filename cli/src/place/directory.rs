//! A directory as a place.

use std::{
    collections::BTreeSet,
    ffi::{OsStr, OsString},
    fmt,
    fs::{self, File},
    io::{self, IoSliceMut, Read, Seek, SeekFrom},
    ops::Range,
    os::unix::fs::MetadataExt,
    path::{self, Component, Path, PathBuf},
    rc::Rc,
    time::Duration,
};

use itertools::Itertools;

use super::{
    Access, Entry, Listing, NewFile, Pending, Place, Sink, Source, StagedFile, parent_of, partial,
    sync_directory,
};
use crate::{output::text, place::fault};

/// As many as Linux follows in one path.
const MAX_LINKS: usize = 40;

pub struct Directory {
    pub path: PathBuf,
    /// The files that the user named, if not the whole directory.
    pub only: Option<BTreeSet<OsString>>,
    devices: Vec<u64>,
}

impl Directory {
    pub fn new(path: &Path, only: Option<&OsStr>) -> Directory {
        let device = |path: &Path| Some(path.metadata().ok()?.dev());
        Directory {
            path: path.into(),
            only: only.map(|name| [name.into()].into()),
            devices: resolved(path).ancestors().filter_map(device).dedup().collect(),
        }
    }

    /// The device and inode of as much of its path as exists, and the rest of the path. A bind mount
    /// shares them with its source.
    pub fn identity(&self) -> (Option<(u64, u64)>, PathBuf) {
        let path = resolved(&self.path);
        let split = |base: &Path| {
            let found = base.metadata().ok()?;
            Some((Some((found.dev(), found.ino())), path.strip_prefix(base).ok()?.into()))
        };
        path.ancestors().find_map(split).unwrap_or_else(|| (None, path.clone()))
    }
}

impl fmt::Display for Directory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::of_path(&self.path))
    }
}

impl Place for Directory {
    fn list(&self, stems: &BTreeSet<String>, _patience: Option<Duration>) -> io::Result<Listing> {
        let (mut listing, mut names) = (Listing::default(), BTreeSet::new());
        let is_of_another_file = |name: &OsStr| {
            !stems.is_empty() && usual_stem(name).is_some_and(|stem| !stems.contains(stem))
        };
        let mut sort = |name: OsString| match name {
            _ if is_of_another_file(&name) => listing.has_more_shards = true,
            _ if partial::is_name(&name) => listing.partial.push(self.path.join(name)),
            _ => drop(names.insert(name)),
        };
        match &self.only {
            Some(only) => only.iter().cloned().for_each(sort),
            None => {
                fs::read_dir(&self.path)?.try_for_each(|it| it.map(|it| sort(it.file_name())))?
            }
        }
        for name in names {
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

    fn has(&self, name: &OsStr) -> io::Result<bool> {
        let has = self.path.join(name).try_exists()?;
        // The files of a disk that was unmounted are out of sight, but they are not gone.
        match has || self.devices.first() == Some(&self.path.metadata()?.dev()) {
            true => Ok(has),
            false => Err(io::Error::other("another device is there now")),
        }
    }

    fn bucket_path(&self) -> Option<String> {
        None
    }

    fn is_remote(&self) -> bool {
        false
    }

    fn is_picked(&self) -> bool {
        self.only.is_some()
    }

    fn devices(&self) -> &[u64] {
        &self.devices
    }

    fn open(&self, name: &OsStr) -> io::Result<Box<dyn Source>> {
        let file = File::open(self.path.join(name))?;
        // The kernel's read-ahead would fetch the very sub-chunks that a repair skips.
        #[cfg(target_os = "linux")]
        let _ = rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::Random);
        Ok(Box::new(OpenFile(Rc::new(file))))
    }

    fn prepare(&self) -> io::Result<()> {
        make_directory(&self.path)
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

/// The stem of a name in the usual form of a shard's, `STEM.SET.NN.shard`. This runs on every name in
/// the directory, so it only looks at the name's outline. A survey parses those that it lets through.
fn usual_stem(name: &OsStr) -> Option<&str> {
    let [rest @ .., b'.', b'0'..=b'9', b'0'..=b'9', b'.', b's', b'h', b'a', b'r', b'd'] =
        name.as_encoded_bytes()
    else {
        return None;
    };
    let [stem @ .., b'.', _, _, _, _, _, _, _, _] = rest else { return None };
    str::from_utf8(stem).ok()
}

/// Where a path leads, or will lead once its missing directories are made.
fn resolved(path: &Path) -> PathBuf {
    fn follow(mut at: PathBuf, path: &Path, links: &mut Range<usize>) -> PathBuf {
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir => drop(at.pop()),
                _ => match at.join(part).read_link() {
                    Ok(target) if links.next().is_some() => at = follow(at, &target, links),
                    _ => at.push(part),
                },
            }
        }
        at
    }
    let path = path::absolute(path).unwrap_or_else(|_| path.into());
    follow(PathBuf::new(), &path, &mut (0..MAX_LINKS))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listing_passes_over_the_shards_of_other_files() {
        let root = tempfile::tempdir().unwrap();
        let names = ["a.0123abcd.00.shard", "renamed.shard", "a.b.0123abcd.00.shard"];
        names.iter().for_each(|name| fs::write(root.path().join(name), "").unwrap());
        let listing = Directory::new(root.path(), None).list(&["a".into()].into(), None).unwrap();
        assert_eq!(listing.files.iter().map(|file| &file.name).collect_vec(), names[..2]);
        assert!(listing.has_more_shards);
    }
}
