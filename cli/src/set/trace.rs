//! Files that seem to be shards, but whose labels this release cannot read.

use std::{ffi::OsString, fmt};

use crate::{error::Error, file_name::Family, format::VERSION, output::text};

/// The files that are named as the shards of one set, or a single file under another name.
pub struct Trace {
    pub family: Option<Family>,
    /// At least one.
    pub files: Vec<Unknown>,
}

pub struct Unknown {
    pub place: usize,
    pub name: OsString,
    pub location: String,
    pub reason: Reason,
}

/// In falling order of how much they explain.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Version(u16),
    Unreadable(String),
    Ruined,
}

impl Trace {
    pub fn is_ruined(&self) -> bool {
        self.files.iter().all(|file| file.reason == Reason::Ruined)
    }

    /// One file with no label is more likely named so by chance than the last of a set.
    pub fn is_lookalike(&self) -> bool {
        self.files.len() == 1 && self.is_ruined()
    }

    /// Why the places cannot be called sound.
    pub fn error(&self) -> Error {
        let first = self.files.iter().min_by_key(|file| &file.reason);
        match first.map(|file| (&file.location, &file.reason)) {
            Some((location, Reason::Version(version))) => Error::BadInput(format!(
                "{location} has shard format version {version}, and this release reads version {VERSION}"
            )),
            Some((location, Reason::Ruined)) => Error::Unrecoverable(format!(
                "cannot recover {self}: {location} is named like a shard, but no shard of its set has a sound label"
            )),
            _ => Error::Undecided(format!(
                "cannot tell what {self} holds: no label could be read from its {}",
                text::count(self.files.len(), "file")
            )),
        }
    }

    /// The files that could not be read, each with the cause.
    pub fn read_errors(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().filter_map(|file| match &file.reason {
            Reason::Unreadable(cause) => Some((file.location.as_str(), cause.as_str())),
            _ => None,
        })
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.family {
            Some(Family { stem, set }) => write!(f, "{stem} (set {set})"),
            None => self.files.iter().try_for_each(|file| f.write_str(&file.location)),
        }
    }
}
