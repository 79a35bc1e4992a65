//! The names that the tool gives its files: `STEM.SET.NODE.shard` and `STEM.SET.unfinished`.
//!
//! A shard is recognised by its contents. Its name is only a hint, for when they are ruined.

use std::ffi::{OsStr, OsString};

/// Leaves room for the rest within the 255 bytes that file systems allow.
const MAX_STEM_LEN: usize = 200;

/// The stem of shards that are rebuilt when none of the others has kept its name.
pub const FALLBACK_STEM: &str = "rebuilt";

/// The part of a file's name that every file system and object store accepts.
pub fn stem(name: &[u8]) -> String {
    let mut stem = String::new();
    for c in String::from_utf8_lossy(name).chars() {
        let hides = c == '.' && stem.is_empty();
        let refused = c.is_control() || "/\\:*?\"<>|\u{fffd}".contains(c);
        if stem.len() + c.len_utf8() > MAX_STEM_LEN {
            break;
        }
        stem.push(if hides || refused { '_' } else { c });
    }
    stem
}

/// The names of one set's files.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Family {
    pub stem: String,
    /// The short form of the set's identity.
    pub set: String,
}

impl Family {
    pub fn shard_name(&self, node: usize, n: usize) -> OsString {
        self.free_shard_name(node, n, |_| false)
    }

    /// The usual name, or if another file has it, the first of `NODE-1`, `NODE-2`, … that is free.
    pub fn free_shard_name(
        &self,
        node: usize,
        n: usize,
        is_taken: impl Fn(&OsStr) -> bool,
    ) -> OsString {
        let width = if n > 100 { 3 } else { 2 };
        let start = format!("{}.{}.{node:0width$}", self.stem, self.set);
        let (mut name, mut attempt) = (format!("{start}.shard"), 0);
        while is_taken(name.as_ref()) {
            attempt += 1;
            name = format!("{start}-{attempt}.shard");
        }
        name.into()
    }

    /// The empty file that exists while a split is putting its shards in place.
    pub fn marker_name(&self) -> OsString {
        format!("{}.{}.unfinished", self.stem, self.set).into()
    }

    pub fn of_shard(file: &OsStr) -> Option<(Family, usize)> {
        let (family, node) = file.to_str()?.strip_suffix(".shard")?.rsplit_once('.')?;
        let (node, attempt) = node.split_once('-').unwrap_or((node, "1"));
        let is_number =
            |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let is_ours = (2..=3).contains(&node.len()) && is_number(node) && is_number(attempt);
        Some((Family::parse(family).filter(|_| is_ours)?, node.parse().ok()?))
    }

    pub fn of_marker(file: &OsStr) -> Option<Family> {
        Family::parse(file.to_str()?.strip_suffix(".unfinished")?)
    }

    fn parse(text: &str) -> Option<Family> {
        let (stem, set) = text.rsplit_once('.')?;
        let is_id = set.len() == 8 && set.bytes().all(|byte| byte.is_ascii_hexdigit());
        // No stem starts with a dot, and the sidecars and temporary files of other programs do.
        let is_stem = !stem.is_empty() && !stem.starts_with('.');
        (is_id && is_stem).then(|| Family { stem: stem.into(), set: set.into() })
    }
}
