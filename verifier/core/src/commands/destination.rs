//! The folder that receives a new code. A certificate that is already there is never lost: shards
//! may depend on it, and another version of Z3 would not find it again.

use std::{
    fs::{self, File},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use hashtag_plus_spec::limits::MAX_FILE_BYTES;

use crate::files::{self, CERTIFICATE, CODEC, Output, REPORT};

pub struct Destination(PathBuf);

pub struct Written {
    pub files: [PathBuf; 3],
    /// Where the certificate that was replaced is now.
    pub kept: Option<PathBuf>,
}

impl Destination {
    /// Fails now, and not after a long search, if the folder cannot be written. Creates nothing.
    pub fn new(folder: PathBuf) -> Result<Self> {
        let failure = || format!("cannot write into {}", files::show(&folder));
        let absolute = std::path::absolute(&folder).with_context(failure)?;
        let existing = absolute.ancestors().find(|path| path.exists()).unwrap_or(&absolute);
        ensure!(existing.is_dir(), "{}: {} is not a folder", failure(), files::show(existing));
        tempfile::tempfile_in(existing).with_context(failure)?;
        let destination = Destination(folder);
        for path in destination.files() {
            let is_other = path.exists() && !path.is_file();
            ensure!(!is_other, "cannot write {}: it is not a regular file", files::show(&path));
        }
        Ok(destination)
    }

    fn files(&self) -> [PathBuf; 3] {
        [CERTIFICATE, CODEC, REPORT].map(|name| self.0.join(name))
    }

    /// Writes every file in full before any takes the place of an older one. Without a new codec,
    /// the old one goes: it would pass for the new certificate's.
    pub fn write(&self, certificate: &str, codec: Option<&str>, report: &str) -> Result<Written> {
        let files = self.files();
        let contents = files.iter().zip([Some(certificate), codec, Some(report)]);
        let outputs = contents.filter_map(|(path, content)| Some(Output::with(path, content?)));
        let outputs: Vec<_> = outputs.collect::<Result<_>>()?;
        let kept = self.keep(&files[0], certificate).with_context(|| {
            format!("cannot keep a copy of {}, so it is not replaced", files::show(&files[0]))
        })?;
        if codec.is_none() && files[1].exists() {
            let failure = || format!("cannot remove {}", files::show(&files[1]));
            fs::remove_file(&files[1]).with_context(failure)?;
        }
        outputs.into_iter().try_for_each(Output::commit)?;
        Ok(Written { files, kept })
    }

    /// Copies a different certificate to the first free name, unless it has such a copy already.
    fn keep(&self, path: &Path, new: &str) -> Result<Option<PathBuf>> {
        if !path.exists() {
            return Ok(None);
        }
        let old = files::read(path, MAX_FILE_BYTES)?;
        if old == new.as_bytes() {
            return Ok(None);
        }
        let is_copy = |name: &Path| {
            old.len() <= MAX_FILE_BYTES
                && name.symlink_metadata().is_ok_and(|existing| existing.is_file())
                && files::read(name, MAX_FILE_BYTES).is_ok_and(|bytes| bytes == old)
        };
        for name in (1u32..).map(|number| self.0.join(format!("certificate.old-{number}.json"))) {
            match File::create_new(&name) {
                Ok(copy) => fill(copy, path).inspect_err(|_| _ = fs::remove_file(&name))?,
                Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error)?,
                Err(_) if is_copy(&name) => {}
                Err(_) => continue,
            }
            return Ok(Some(name));
        }
        anyhow::bail!("no name is free")
    }
}

fn fill(mut copy: File, original: &Path) -> io::Result<()> {
    io::copy(&mut File::open(original)?, &mut copy)?;
    files::sync(&copy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_certificate_without_a_codec_does_not_inherit_the_old_one() {
        let folder = tempfile::tempdir().unwrap();
        let destination = Destination::new(folder.path().into()).unwrap();
        destination.write("old", Some("old codec"), "old report").unwrap();
        let Written { files, kept } = destination.write("new", None, "report").unwrap();
        let read = |path| fs::read_to_string(path).ok();
        assert_eq!(files.map(read), [Some("new".into()), None, Some("report".into())]);
        assert_eq!(kept.and_then(read), Some("old".into()));
    }
}
