//! Which sets a command is about.

use std::collections::BTreeSet;

use super::Set;
use crate::file_name::{self, Family};

/// A choice of sets, which a survey can look for.
pub trait Sought: Copy {
    fn has(self, set: &Set) -> bool;

    /// Whether files of these names would be the shards of such a set.
    fn may_have(self, family: &Family) -> bool;

    /// The stems of those files, or none if they may have any.
    fn stems(self) -> BTreeSet<String>;
}

/// The sets that `--name` and `--set` pick.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub name: Option<&'a [u8]>,
    /// The start of an identity, in hex.
    pub set: Option<&'a str>,
}

impl Wanted<'_> {
    /// Every version of one file.
    pub fn named(name: &[u8]) -> Wanted<'_> {
        Wanted { name: Some(name), set: None }
    }

    pub fn is_all(&self) -> bool {
        self.name.is_none() && self.set.is_none()
    }
}

impl Sought for Wanted<'_> {
    fn has(self, set: &Set) -> bool {
        self.name.is_none_or(|name| set.split.name == name)
            && self.set.is_none_or(|id| set.split.id.to_string().starts_with(id))
    }

    fn may_have(self, family: &Family) -> bool {
        self.name.is_none_or(|name| family.stem == file_name::stem(name))
            && self.set.is_none_or(|id| family.set.starts_with(id) || id.starts_with(&family.set))
    }

    fn stems(self) -> BTreeSet<String> {
        self.name.map(file_name::stem).into_iter().collect()
    }
}

/// Every version of several files.
pub struct Names<'a> {
    names: BTreeSet<&'a [u8]>,
    stems: BTreeSet<String>,
}

impl<'a> FromIterator<&'a [u8]> for Names<'a> {
    fn from_iter<I: IntoIterator<Item = &'a [u8]>>(names: I) -> Self {
        let names = BTreeSet::from_iter(names);
        Names { stems: names.iter().copied().map(file_name::stem).collect(), names }
    }
}

impl Sought for &Names<'_> {
    fn has(self, set: &Set) -> bool {
        self.names.contains(&set.split.name[..])
    }

    fn may_have(self, family: &Family) -> bool {
        self.stems.contains(&family.stem)
    }

    fn stems(self) -> BTreeSet<String> {
        self.stems.clone()
    }
}
