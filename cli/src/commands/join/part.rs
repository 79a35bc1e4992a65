//! Which bytes of a file are asked for.

use std::ops::Range;

use crate::{
    args::Join,
    error::{Error, Result},
    format::Ending,
    output::text,
    set::Set,
};

#[derive(Clone, Copy)]
pub struct Part {
    offset: u64,
    /// `None` for all to the end.
    length: Option<u64>,
}

impl Part {
    pub fn of(args: &Join) -> Part {
        Part { offset: args.offset.unwrap_or(0), length: args.length }
    }

    /// Whether it is the whole file, which the digest can vouch for.
    pub fn is_all_of(self, set: &Set) -> bool {
        self.offset == 0 && self.length.is_none_or(|length| Some(length) == len_of(set))
    }

    /// Whether the file is known to go on to the end of the part.
    pub fn ends_within(self, set: &Set) -> bool {
        let end = self.length.map_or(len_of(set), |length| self.offset.checked_add(length));
        end.is_some_and(|end| self.offset <= end && end <= set.extent())
    }

    /// Its bytes. Where the file's end is not known, those that are known to have been there.
    pub fn within(self, set: &Set) -> Result<Range<u64>> {
        let (offset, extent) = (self.offset, set.extent());
        if len_of(set).is_some() && !self.ends_within(set) {
            let length = self.length.map(|length| format!(" with --length {length}"));
            return Err(Error::BadInput(format!(
                "--offset {offset}{} goes past the end of {set}, which has {}",
                length.unwrap_or_default(),
                text::count(extent, "byte")
            )));
        }
        let end = self.length.map_or(extent, |length| offset.saturating_add(length));
        Ok(offset.min(extent)..end.min(extent))
    }
}

fn len_of(set: &Set) -> Option<u64> {
    (!matches!(set.ending, Ending::Reach(_))).then(|| set.extent())
}
