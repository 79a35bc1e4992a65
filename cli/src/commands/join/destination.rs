//! Where a joined file goes.

use std::{
    fs::{self, File, Metadata},
    io::{self, IoSlice},
    os::{
        fd::{AsFd, BorrowedFd},
        unix::fs::{FileTypeExt, MetadataExt},
    },
    path::{Path, PathBuf},
};

use crate::{
    args::Join,
    commands::output_error,
    error::{Error, Result},
    format::write_all,
    output::{console::Taken, text},
    place::{Access, Sink, StagedFile, parent_of, partial, sync_directory, sync_file},
};

/// It is checked before any shard is read, and opened when there is something to write.
pub struct Destination {
    pub shown: String,
    target: Target,
    output: Option<Outlet>,
}

enum Target {
    Stdout,
    Stderr,
    /// A pipe or a device, which is written in place.
    Special(PathBuf),
    File {
        path: PathBuf,
        replaces: bool,
    },
}

enum Outlet {
    Stream(File),
    Staged(Box<StagedFile>, PathBuf),
}

fn means_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path.as_os_str() == *name)
}

/// Not `Stdout` itself, which would search the bytes for line ends.
fn duplicate(stream: BorrowedFd) -> io::Result<File> {
    Ok(stream.try_clone_to_owned()?.into())
}

/// The standard streams that lead to `path`, under whatever name. A terminal or `/dev/null` keeps
/// nothing, so messages can share it with the file.
pub fn streams_to(path: &Path) -> Taken {
    let of_stream = |stream: BorrowedFd| duplicate(stream)?.metadata();
    let target =
        if means_stdout(path) { of_stream(io::stdout().as_fd()) } else { fs::metadata(path) };
    let target = target.ok().filter(|target| !target.file_type().is_char_device());
    let identity = |found: &Metadata| (found.dev(), found.ino());
    let leads_there = |stream: BorrowedFd| {
        of_stream(stream).is_ok_and(|found| Some(identity(&found)) == target.as_ref().map(identity))
    };
    Taken {
        stdout: means_stdout(path) || leads_there(io::stdout().as_fd()),
        stderr: leads_there(io::stderr().as_fd()),
    }
}

impl Destination {
    pub fn of(args: &Join, taken: Taken) -> Result<Destination> {
        let (path, shown) = (args.output.clone(), text::of_path(&args.output));
        let refuse = |fault: &str| Err(Error::BadInput(format!("{shown} {fault}")));
        // A regular file that is named as such is replaced in one step, whoever else has it open.
        let is_plain =
            !means_stdout(&path) && path.symlink_metadata().is_ok_and(|found| found.is_file());
        let names_directory =
            path.file_name().is_none() || path.as_os_str().as_encoded_bytes().ends_with(b"/");
        let target = match fs::metadata(&path).map(|found| found.file_type()) {
            _ if taken.stdout && !is_plain => Target::Stdout,
            _ if taken.stderr && !is_plain => Target::Stderr,
            found if names_directory || found.as_ref().is_ok_and(|kind| kind.is_dir()) => {
                return refuse("is a directory; name the file to write");
            }
            Ok(kind) if kind.is_fifo() || kind.is_char_device() => Target::Special(path),
            _ if !args.force && path.symlink_metadata().is_ok() => {
                return refuse("exists; replace it with --force");
            }
            Ok(kind) if !kind.is_file() => Target::Special(path),
            Err(_) if !parent_of(&path).is_dir() => {
                return refuse("is not in a directory that exists");
            }
            _ => Target::File { path, replaces: args.force },
        };
        let shown = if matches!(target, Target::Stdout) { "standard output".into() } else { shown };
        Ok(Destination { shown, target, output: None })
    }

    pub fn is_stdout(&self) -> bool {
        matches!(self.target, Target::Stdout)
    }

    /// A file is begun afresh. A stream stays open, for its reader would take a close for the end.
    pub fn open(&mut self, access: Access) -> Result<()> {
        if !matches!(self.output, Some(Outlet::Stream(_))) {
            self.output = Some(self.target.open(access).map_err(output_error(&self.shown))?);
        }
        Ok(())
    }

    pub fn write(&mut self, pieces: &mut [IoSlice<'_>]) -> Result<()> {
        let written = match &mut self.output {
            Some(Outlet::Stream(file)) => write_all(file, pieces),
            Some(Outlet::Staged(file, _)) => file.write(pieces),
            None => Err(io::ErrorKind::NotConnected.into()),
        };
        written.map_err(output_error(&self.shown))
    }

    pub fn finish(&mut self) -> Result<()> {
        self.output.take().map_or(Ok(()), Outlet::finish).map_err(output_error(&self.shown))
    }
}

impl Target {
    fn open(&self, access: Access) -> io::Result<Outlet> {
        Ok(match self {
            Target::Stdout => Outlet::Stream(duplicate(io::stdout().as_fd())?),
            Target::Stderr => Outlet::Stream(duplicate(io::stderr().as_fd())?),
            Target::Special(path) => Outlet::Stream(File::options().write(true).open(path)?),
            Target::File { path, replaces } => {
                let directory = parent_of(path).to_owned();
                partial::clear_all(&directory);
                Outlet::Staged(
                    Box::new(StagedFile::create(path.clone(), access, *replaces)?),
                    directory,
                )
            }
        })
    }
}

impl Outlet {
    fn finish(self) -> io::Result<()> {
        match self {
            Outlet::Stream(file) if file.metadata()?.file_type().is_block_device() => {
                sync_file(&file)
            }
            Outlet::Stream(_) => Ok(()),
            Outlet::Staged(mut file, directory) => {
                file.seal()?;
                file.commit()?;
                sync_directory(&directory)
            }
        }
    }
}
