//! `join`: shards to a file.

use std::{
    fs::{self, File},
    io::{self, IoSlice, Write},
    os::{fd::AsFd, unix::fs::FileTypeExt},
    path::PathBuf,
};

use super::output_error;
use crate::{
    args::Join,
    commands::select::Selection,
    error::{Error, Exit, Result},
    output::{
        console::Console,
        report::{Report, Status},
        text,
    },
    pipeline,
    place::{Access, Places, Sink, StagedFile, parent_of, sync_directory},
    read::{codes::Codes, fetch::Fetcher, reader::Reader},
    set::{Loss, Set},
    stripe::Stripe,
};

pub fn run(args: &Join, console: &mut Console) -> Result<()> {
    let target = Target::of(args)?;
    let mut selection = Selection::new(&args.files, console)?;
    selection.doubts.iter().for_each(|doubt| console.warn(doubt.to_string()));
    let mut set = selection.take_one(args.output.file_name(), console)?;
    let shown = if args.writes_to_stdout() {
        "standard output".into()
    } else {
        text::of_path(&args.output)
    };
    match join(&mut set, &selection.places, target, &shown, console) {
        Ok(bytes_read) => {
            let mut report = Report::new(&set, Status::of(&set)).field("bytes_read", bytes_read);
            report.exit = Exit::Sound;
            // In a pipeline, all being well is not news.
            if args.writes_to_stdout() && set.is_sound() {
                report.lines.clear();
            } else {
                report = report.line(format!("wrote {shown}, which matches its digest"));
            }
            console.report(report);
            Ok(())
        }
        Err(error @ Error::Unrecoverable(_)) => {
            let mut report = Report::new(&set, Status::Unrecoverable);
            // The error says it all.
            report.lines.clear();
            console.report(report);
            Err(error)
        }
        Err(error) => Err(error),
    }
}

/// Returns the bytes read.
fn join(
    set: &mut Set,
    places: &Places,
    target: Target,
    shown: &str,
    console: &Console,
) -> Result<u64> {
    let access = set.access();
    let mut fetcher = Fetcher::new(set, places)?;
    let code = Codes::default().of(&mut fetcher)?;
    let (geometry, shape) = (fetcher.geometry, code.shape());
    let mut output = target.open(access).map_err(output_error(shown))?;
    let progress = console.progress("joining", &fetcher.set.split.name, Some(fetcher.contents.len));

    let mut digest = blake3::Hasher::new();
    let mut reader = Reader::new(&mut fetcher, &code.codec, (0..shape.k).collect());
    pipeline::overlap(
        [(); 2].map(|()| Stripe::new(shape, geometry.sub_chunk_len(0))),
        // The digest is on this side because writing alone takes as long as all of it.
        |stripe| {
            let is_filled = reader.read(stripe)?;
            if is_filled {
                digest.update(&stripe.data()[..geometry.data_len(stripe.index())]);
            }
            Ok(is_filled)
        },
        |stripe| {
            let bytes = &stripe.data()[..geometry.data_len(stripe.index())];
            progress.inc(bytes.len() as u64);
            output.write(bytes).map_err(output_error(shown))
        },
    )?;
    if digest.finalize() != fetcher.contents.digest {
        return Err(fetcher.set.lost(Loss::Digest));
    }
    output.finish().map_err(output_error(shown))?;
    Ok(fetcher.bytes_read)
}

/// Where the file is to go. It is checked before any shard is read.
enum Target {
    Stdout,
    /// A pipe or a device, which is written in place.
    Special(PathBuf),
    File {
        path: PathBuf,
        replaces: bool,
    },
}

impl Target {
    fn of(args: &Join) -> Result<Target> {
        let path = args.output.clone();
        let refuse =
            |fault: &str| Err(Error::BadInput(format!("{} {fault}", text::of_path(&args.output))));
        if args.writes_to_stdout() {
            return Ok(Target::Stdout);
        }
        let names_directory =
            path.file_name().is_none() || path.as_os_str().as_encoded_bytes().ends_with(b"/");
        match fs::metadata(&path).map(|found| found.file_type()) {
            found if names_directory || found.as_ref().is_ok_and(|kind| kind.is_dir()) => {
                refuse("is a directory; name the file to write")
            }
            Ok(kind) if kind.is_fifo() || kind.is_char_device() => Ok(Target::Special(path)),
            _ if !args.force && path.symlink_metadata().is_ok() => {
                refuse("exists; replace it with --force")
            }
            Ok(kind) if !kind.is_file() => Ok(Target::Special(path)),
            Err(_) if !parent_of(&path).is_dir() => refuse("is not in a directory that exists"),
            _ => Ok(Target::File { path, replaces: args.force }),
        }
    }

    fn open(self, access: Access) -> io::Result<Output> {
        Ok(match self {
            // Not `Stdout` itself, which would search the bytes for line ends.
            Target::Stdout => Output::Stream(io::stdout().as_fd().try_clone_to_owned()?.into()),
            Target::Special(path) => Output::Stream(File::options().write(true).open(path)?),
            Target::File { path, replaces } => {
                let directory = parent_of(&path).to_owned();
                StagedFile::sweep(&directory);
                Output::Staged(Box::new(StagedFile::create(path, access, replaces)?), directory)
            }
        })
    }
}

enum Output {
    Stream(File),
    Staged(Box<StagedFile>, PathBuf),
}

impl Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Output::Stream(file) => file.write_all(bytes),
            Output::Staged(file, _) => file.write(&mut [IoSlice::new(bytes)]),
        }
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Output::Stream(file) if file.metadata()?.file_type().is_block_device() => {
                file.sync_all()
            }
            Output::Stream(_) => Ok(()),
            Output::Staged(mut file, directory) => {
                file.seal()?;
                file.commit()?;
                sync_directory(&directory)
            }
        }
    }
}
