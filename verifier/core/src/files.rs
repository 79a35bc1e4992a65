//! Reading up to a limit, writing all or nothing, and naming files in messages.

use std::{
    fs::{self, File},
    io::{self, BufWriter, ErrorKind, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

use crate::program;

pub const CERTIFICATE: &str = "certificate.json";
pub const CODEC: &str = "codec.rs";
pub const REPORT: &str = "report.html";

/// A path for a terminal, on which control characters would act.
pub fn show(path: &Path) -> String {
    let shown = |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
    path.to_string_lossy().chars().map(shown).collect()
}

/// A path as one argument in a POSIX shell.
pub fn quote(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = if text.starts_with('-') { format!("./{text}") } else { text.into() };
    shlex::try_quote(&text).map_or_else(|_| show(path), String::from)
}

/// The command that writes a code's codec, in backticks.
pub fn generate_command(code_file: &Path, codec: &Path) -> String {
    let [from, to] = [code_file, codec].map(|path| show(quote(path).as_ref()));
    format!("`{} generate {from} --out {to}`", program::name())
}

/// The way out for a codec that is refused or refuted.
pub fn how_to_regenerate(code_file: &Path, codec: &Path) -> String {
    format!("to regenerate it, run {}", generate_command(code_file, codec))
}

/// Waits until a file is stored.
pub fn sync(file: &File) -> io::Result<()> {
    or_plain_sync(file.sync_all(), file)
}

/// On macOS `sync_all` also asks the drive to empty its cache, which SMB shares and some others
/// refuse. A plain `fsync` is then the most that can be had.
#[cfg(unix)]
fn or_plain_sync(full_sync: io::Result<()>, file: &File) -> io::Result<()> {
    use rustix::io::Errno;

    let refusals = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::NOTTY, Errno::INVAL];
    match full_sync.as_ref().err().and_then(Errno::from_io_error) {
        Some(errno) if refusals.contains(&errno) => Ok(rustix::fs::fsync(file)?),
        _ => full_sync,
    }
}

#[cfg(not(unix))]
fn or_plain_sync(full_sync: io::Result<()>, _: &File) -> io::Result<()> {
    full_sync
}

/// The start of a file: all of it, or one byte more than `limit`.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", show(path)))?;
    Ok(bytes)
}

/// Refuses an output that is one of the inputs.
pub fn spare<'a>(inputs: impl IntoIterator<Item = &'a Path>, output: &Path) -> Result<()> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    let is_target = |input: &Path| input.canonicalize().is_ok_and(|input| input == target);
    ensure!(!inputs.into_iter().any(is_target), "will not write over the input {}", show(output));
    Ok(())
}

/// A file that takes the place of its path, whole, on [`Output::commit`], and else leaves no trace.
pub struct Output {
    writer: BufWriter<File>,
    /// From where to where it is moved. A device or a pipe is written directly.
    moved: Option<(TempPath, PathBuf)>,
    failure: String,
}

impl Output {
    pub fn create(path: &Path) -> Result<Self> {
        let failure = format!("cannot write {}", show(path));
        let (file, moved) = Self::open(path).with_context(|| failure.clone())?;
        Ok(Output { writer: BufWriter::new(file), moved, failure })
    }

    /// [`Output::create`], with its content.
    pub fn with(path: &Path, content: &str) -> Result<Self> {
        let mut output = Self::create(path)?;
        let written = output.write_all(content.as_bytes()).and_then(|()| output.flush());
        written.with_context(|| output.failure.clone())?;
        Ok(output)
    }

    fn open(path: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            return Ok((File::create(path)?, None));
        }
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let (folder, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::IsADirectory)?;
        fs::create_dir_all(folder)?;
        let target = folder.canonicalize()?.join(name);
        // Unlike tempfile's own, this file gets the permissions of any other new file.
        let temporary = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = temporary.into_parts();
        Ok((file, Some((temporary, target))))
    }

    pub fn has_target_of(&self, other: &Output) -> bool {
        self.moved.as_ref().zip(other.moved.as_ref()).is_some_and(|(a, b)| a.1 == b.1)
    }

    pub fn commit(self) -> Result<()> {
        let finish = || -> io::Result<()> {
            let file = self.writer.into_inner()?;
            let Some((temporary, target)) = self.moved else { return Ok(()) };
            sync(&file)?;
            Ok(temporary.persist(target)?)
        };
        finish().context(self.failure)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

#[cfg(all(test, unix))]
mod tests {
    use rustix::io::Errno;

    use super::*;

    #[test]
    fn a_full_sync_that_is_refused_is_made_up_for_but_one_that_fails_is_not() {
        let file = tempfile::tempfile().unwrap();
        assert!(or_plain_sync(Err(Errno::NOTSUP.into()), &file).is_ok());
        assert!(or_plain_sync(Err(Errno::IO.into()), &file).is_err());
    }
}
