//! From the command line's PLACEs to places.

use std::{
    collections::BTreeMap,
    ffi::{OsStr, OsString},
    fmt::Display,
    path::{Path, PathBuf},
};

use super::{
    Place,
    directory::Directory,
    parent_of,
    store::{Store, settings::Settings},
};
use crate::{
    error::{Error, Result},
    file_name::Family,
    output::text,
};

/// Places to look for shards in. A file stands for its directory, with only the named files in it.
/// What is named twice counts once.
pub fn for_reading(arguments: &[OsString]) -> Result<Vec<Box<dyn Place>>> {
    let mut locations: Vec<(Identity, Location)> = Vec::new();
    for argument in arguments {
        let location = Location::parse(argument)?;
        let identity = location.identity();
        match (locations.iter_mut().find(|(known, _)| *known == identity), location) {
            (None, location) => locations.push((identity, location)),
            (Some((_, Location::Directory(known))), Location::Directory(more)) => {
                known.only = known.only.take().zip(more.only).map(|(mut names, more)| {
                    names.extend(more);
                    names
                });
            }
            (Some(_), _) => {}
        }
    }
    open(locations.into_iter().map(|(_, location)| location).collect())
}

/// Places to spread new shards over, which must all differ.
pub fn for_writing(arguments: &[OsString]) -> Result<Vec<Box<dyn Place>>> {
    let mut seen = BTreeMap::new();
    let mut locations = Vec::new();
    for argument in arguments {
        let location = Location::parse(argument)?;
        let shown = text::of_path(argument);
        if let Location::Directory(Directory { only: Some(_), .. }) = location {
            return Err(Error::BadInput(format!("{shown} is a file, not a directory")));
        }
        if let Some(first) = seen.insert(location.identity(), shown.clone()) {
            return Err(named_twice(first, shown));
        }
        locations.push(location);
    }
    open(locations)
}

pub fn named_twice(first: impl Display, second: impl Display) -> Error {
    Error::BadInput(format!(
        "one place is named twice, as {first} and as {second}; give each share a place of its own"
    ))
}

fn open(locations: Vec<Location>) -> Result<Vec<Box<dyn Place>>> {
    let among = locations.len();
    let open = |location| -> Result<Box<dyn Place>> {
        Ok(match location {
            Location::Directory(directory) => Box::new(directory),
            Location::Store(settings) => Box::new(Store::new(settings, among)?),
        })
    };
    locations.into_iter().map(open).collect()
}

enum Location {
    Directory(Directory),
    Store(Settings),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Identity {
    Directory((Option<(u64, u64)>, PathBuf)),
    Store(Vec<String>),
}

impl Location {
    fn parse(argument: &OsStr) -> Result<Location> {
        if argument.is_empty() {
            return Err(Error::BadInput("a place cannot be the empty string".into()));
        }
        if let Some((scheme, rest)) = argument.to_string_lossy().split_once("://")
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric())
        {
            return match argument.to_str() {
                Some(_) => Settings::parse(scheme, rest).map(Location::Store),
                None => Err(Error::BadInput(format!("a {scheme}:// place must be UTF-8 text"))),
            };
        }
        let path = Path::new(argument);
        let is_file = |name: &&OsStr| match path.metadata() {
            Ok(found) => !found.is_dir(),
            Err(_) => Family::of_shard(name).is_some(),
        };
        Ok(Location::Directory(match path.file_name().filter(is_file) {
            Some(name) => Directory::new(parent_of(path), Some(name)),
            None => Directory::new(path, None),
        }))
    }

    fn identity(&self) -> Identity {
        match self {
            Location::Directory(directory) => Identity::Directory(directory.identity()),
            Location::Store(settings) => Identity::Store(settings.identity()),
        }
    }
}
