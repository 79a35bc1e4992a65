//! What a folder holds: the files that a check takes, and those that it would pass over.

use std::{
    collections::BTreeSet,
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use hashtag_plus_spec::limits::MAX_FILE_BYTES;
use walkdir::WalkDir;

use crate::{
    files::{self, CERTIFICATE, CODEC},
    warning::{Concern, Warning},
};

/// How much of a file is read to tell what it is.
const HEAD_BYTES: usize = 64 << 10;

/// A folder and all below it.
pub struct Tree {
    /// Each certificate in order of name, with the codec beside it.
    pub codes: Vec<(PathBuf, Option<PathBuf>)>,
    /// The other code files and codecs.
    pub skipped: Vec<Warning>,
}

impl Tree {
    pub fn walk(folder: &Path) -> Result<Self> {
        let (mut codes, mut others) = (Vec::new(), Vec::new());
        for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name() {
            let entry = entry.with_context(|| format!("cannot search {}", files::show(folder)))?;
            if entry.file_name() == CERTIFICATE {
                let codec = entry.path().with_file_name(CODEC);
                codes.push((entry.into_path(), codec.symlink_metadata().is_ok().then_some(codec)));
            } else if entry.file_type().is_file() {
                others.push(entry.into_path());
            }
        }
        let taken: BTreeSet<_> = codes.iter().filter_map(|code| code.1.as_ref()).collect();
        let skipped = others.iter().filter(|path| !taken.contains(path)).filter_map(|path| {
            let unreadable =
                |error: anyhow::Error| Concern::Unreadable(error.root_cause().to_string());
            Some(recognise(path).unwrap_or_else(|error| Some(unreadable(error)))?.about(path))
        });
        Ok(Tree { skipped: skipped.collect(), codes })
    }
}

/// The codecs beside a code file that seem to be its own, by their name or by this fingerprint.
pub fn codecs_beside(file: &Path, fingerprint: &str) -> Vec<PathBuf> {
    let mut codecs = BTreeSet::from([file.with_extension("rs")]);
    if file.ends_with(CERTIFICATE) || !file.with_file_name(CERTIFICATE).exists() {
        codecs.insert(file.with_file_name(CODEC));
    }
    codecs.retain(|codec| codec != file && codec.symlink_metadata().is_ok());

    let entries = fs::read_dir(file.with_file_name(".")).into_iter().flatten().flatten();
    let names_it = |path: &PathBuf| {
        path.extension() == Some(OsStr::new("rs"))
            && path.is_file()
            && ascii(path, HEAD_BYTES)
                .is_ok_and(|head| is_codec(&head) && head.contains(fingerprint))
    };
    codecs.extend(entries.map(|entry| file.with_file_name(entry.file_name())).filter(names_it));
    codecs.into_iter().collect()
}

/// Whether a file is meant as a code file or a codec. It may be a broken one.
fn recognise(path: &Path) -> Result<Option<Concern>> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    if name == CERTIFICATE {
        return Ok(Some(Concern::CodeFileSkipped));
    }
    if name == CODEC {
        return Ok(Some(Concern::CodecSkipped));
    }
    let head = ascii(path, HEAD_BYTES)?;
    if (head.starts_with('{') || name.contains(".json"))
        && is_code_file(&ascii(path, MAX_FILE_BYTES)?)
    {
        return Ok(Some(Concern::CodeFileSkipped));
    }
    Ok(is_codec(&head).then_some(Concern::CodecSkipped))
}

/// The visible ASCII in the start of a file, which is the same in any encoding and any layout.
fn ascii(path: &Path, limit: usize) -> Result<String> {
    Ok(files::read(path, limit)?.into_iter().filter(u8::is_ascii_graphic).map(char::from).collect())
}

/// What `--json` prints has some of the same keys, but no `format`.
fn is_code_file(text: &str) -> bool {
    let has = |key: &str| text.contains(&format!("\"{key}\":"));
    let usual = ["n", "k", "alpha", "field", "parity"].into_iter().filter(|key| has(key)).count();
    if has("format") { usual >= 2 } else { usual >= 3 && has("parity") && !has("obligations") }
}

fn is_codec(head: &str) -> bool {
    let programs = ["//@generatedby`verifier", "//@generatedby`hashtag-verifier"];
    programs.iter().any(|start| head.starts_with(start)) || head.contains("staticCODE:Generated=")
}
