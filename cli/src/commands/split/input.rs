//! The file that is being split, and whether it held still.

use std::{
    fs::{File, Metadata},
    io::{self, Read, Seek},
    os::{
        fd::AsFd,
        unix::fs::{FileTypeExt, MetadataExt},
    },
    path::Path,
    time::{SystemTime, UNIX_EPOCH},
};

use crate::{
    error::{Error, Result},
    format::{Contents, Stripe},
    output::text,
    place::Access,
};

const SECOND: i128 = 1_000_000_000;

pub struct Input {
    file: File,
    pub shown: String,
    pub access: Access,
    /// Where reading starts and is expected to end. `None` for a stream.
    span: Option<(u64, u64)>,
    /// Whether the length can be relied on. Files under `/proc` and `/sys` state a false one.
    is_measured: bool,
    /// For a regular file.
    watch: Option<Watch>,
}

struct Watch {
    before: State,
    /// Whether it was written so shortly before that another write might leave its times the same.
    is_fresh: bool,
}

/// Times are in nanoseconds.
#[derive(Clone, Copy, PartialEq, Eq)]
struct State {
    len: u64,
    modified: i128,
    /// Unlike `modified`, no program can set this back. It also moves for a new link or mode.
    changed: i128,
}

impl State {
    fn of(metadata: &Metadata) -> State {
        let time = |seconds: i64, nanos: i64| i128::from(seconds) * SECOND + i128::from(nanos);
        State {
            len: metadata.len(),
            modified: time(metadata.mtime(), metadata.mtime_nsec()),
            changed: time(metadata.ctime(), metadata.ctime_nsec()),
        }
    }

    fn is_fresh(self) -> bool {
        let now =
            SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos() as i128;
        // FAT counts in steps of two seconds. Others follow the kernel's tick.
        let step = if self.changed % (SECOND / 100) == 0 { 2 * SECOND } else { SECOND / 50 };
        (now - self.changed).abs() <= step
    }
}

impl Input {
    /// Refuses what `open` would, except that it leaves a pipe or a device unopened.
    pub fn check(path: &Path) -> Result<()> {
        let is_special = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        if is_special { Ok(()) } else { Input::open(path).map(drop) }
    }

    pub fn open(path: &Path) -> Result<Input> {
        let (file, shown) = match path == Path::new("-") {
            true => {
                (io::stdin().as_fd().try_clone_to_owned().map(File::from), "standard input".into())
            }
            false => (File::open(path), text::of_path(path)),
        };
        let refuse = |cause: io::Error| Error::BadInput(format!("cannot read {shown}: {cause}"));
        let mut file = file.map_err(refuse)?;
        let metadata = file.metadata().map_err(refuse)?;
        let is_device = metadata.file_type().is_block_device();
        if metadata.is_dir() {
            return Err(Error::BadInput(format!(
                "{shown} is a directory; pipe an archive of it into `hashtag split -`"
            )));
        }
        let (span, access) = match metadata.is_file() || is_device {
            true => (span(&mut file).map_err(refuse)?, Access::of(&metadata)),
            false => (None, Access::DEFAULT),
        };
        let before = Some(State::of(&metadata)).filter(|_| metadata.is_file());
        let watch = before.map(|before| Watch { before, is_fresh: before.is_fresh() });
        Ok(Input {
            file,
            shown,
            access,
            span,
            is_measured: is_device || metadata.blocks() > 0,
            watch,
        })
    }

    pub fn is_stream(&self) -> bool {
        self.span.is_none() && self.watch.is_none()
    }

    /// Only a guide.
    pub fn stated_len(&self) -> Option<u64> {
        self.span.map(|(start, end)| end.saturating_sub(start))
    }

    /// One that `confirm` holds the input to.
    pub fn exact_len(&self) -> Option<u64> {
        self.stated_len().filter(|_| self.is_measured)
    }

    /// Reads until the stripe's data is full or the input ends.
    pub fn fill(&mut self, stripe: &mut Stripe) -> Result<usize> {
        let mut filled = 0;
        while let room @ [_, ..] = stripe.room_at(filled) {
            match self.file.read(room) {
                Ok(0) => break,
                Ok(read) => filled += read,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::io("read", &self.shown)(cause)),
            }
        }
        self.state()?;
        Ok(filled)
    }

    /// Fails unless what was read is what the file held at one moment. Where its times leave that
    /// open, it is read again.
    pub fn confirm(&mut self, read: Contents) -> Result<()> {
        if self.exact_len().is_some_and(|len| len != read.len) {
            return Err(self.changed());
        }
        let (Some(watch), Some((start, _))) = (&self.watch, self.span) else { return Ok(()) };
        // A file that is made up as it is read need not give the same twice.
        let is_made_up = self.stated_len() != Some(read.len);
        if self.state()? == Some(watch.before) && (!watch.is_fresh || is_made_up) {
            return Ok(());
        }
        let mut digest = blake3::Hasher::new();
        let again = self.file.seek(io::SeekFrom::Start(start));
        again
            .and_then(|_| digest.update_reader((&self.file).take(read.len + 1)))
            .map_err(Error::io("read", &self.shown))?;
        self.state()?;
        if digest.finalize() == read.digest { Ok(()) } else { Err(self.changed()) }
    }

    /// Fails if it has plainly been written to.
    fn state(&self) -> Result<Option<State>> {
        let Some(Watch { before, .. }) = &self.watch else { return Ok(None) };
        let now = State::of(&self.file.metadata().map_err(Error::io("read", &self.shown))?);
        match (now.len, now.modified) == (before.len, before.modified) {
            true => Ok(Some(now)),
            false => Err(self.changed()),
        }
    }

    fn changed(&self) -> Error {
        Error::Io(format!(
            "{} changed while it was being read, so nothing was stored or replaced; split it when it \
             is at rest, or split a copy",
            self.shown
        ))
    }
}

/// By seeking, since a device's metadata has no length. `None` if the file cannot seek.
fn span(file: &mut File) -> io::Result<Option<(u64, u64)>> {
    let Ok(start) = file.stream_position() else { return Ok(None) };
    let Ok(end) = file.seek(io::SeekFrom::End(0)) else { return Ok(None) };
    file.seek(io::SeekFrom::Start(start))?;
    Ok(Some((start, end)))
}
