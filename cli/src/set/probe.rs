//! What the two ends of one file say.

use std::{
    io,
    ops::Range,
    time::{Duration, Instant},
};

use super::shard::ReadError;
use crate::{
    file_name::Family,
    format::{Contents, Label, NotALabel, PROBE_LEN, SEARCH_LEN, Sighting},
    place::{self, Entry, Pending, Place, Tally},
};

pub struct Probe {
    pub place: usize,
    pub entry: Entry,
    pub start: Result<Label, NotALabel>,
    /// The trailer that the file ends in, or else a label that a search has found.
    end: Option<Sighting>,
    error: Option<io::Error>,
    pub reads: Tally,
    is_searched: bool,
}

/// When to stop waiting, and how long that was from the start.
pub type Deadline = Option<(Instant, Duration)>;

impl Probe {
    /// Starts to read both ends, and returns the step that waits for them.
    pub fn start(
        from: &dyn Place,
        place: usize,
        entry: Entry,
    ) -> impl FnOnce(Deadline) -> Probe + use<> {
        let len = entry.len.min(PROBE_LEN);
        let reads = start_ends(from, &entry, len);
        move |deadline| {
            let [start, end] = match reads {
                Ok(reads) => reads.map(|read| finish(read, len, deadline)),
                Err(cause) => [Err(cause), Ok(Vec::new())],
            };
            let trailer = Label::from_end(end.as_deref().unwrap_or_default());
            Probe {
                place,
                start: Label::from_start(start.as_deref().unwrap_or_default()),
                end: trailer.map(|(label, contents)| Sighting {
                    label,
                    trailer: Some((contents, entry.len)),
                }),
                error: start.and(end).err(),
                reads: Tally { bytes: 2 * len, requests: 2 * len.min(1) },
                is_searched: false,
                entry,
            }
        }
    }

    /// Looks further into both ends for a label that agrees with the file's name.
    pub fn search(&mut self, from: &dyn Place) {
        let Some((family, node)) =
            self.hint().filter(|_| !self.is_searched && self.error.is_none())
        else {
            return;
        };
        self.is_searched = true;
        let len = self.entry.len.min(SEARCH_LEN);
        let Ok(reads) = start_ends(from, &self.entry, len) else { return };
        self.reads.add(2 * len, 2 * len.min(1));
        let mut sightings = Vec::new();
        for (read, offset) in reads.into_iter().zip([0, self.entry.len - len]) {
            let bytes = finish(read, len, None).map_err(|cause| self.error = Some(cause));
            sightings.extend(Label::within(&bytes.unwrap_or_default()).map(|found| Sighting {
                trailer: found.trailer.map(|(contents, end)| (contents, offset + end)),
                ..found
            }));
        }
        sightings
            .retain(|found| found.label.node == node && found.label.split.id.short() == family.set);
        self.end = sightings.into_iter().max_by_key(|found| found.trailer.is_some());
    }

    /// The set and node that the file's name gives, unless the file is of another format version.
    pub fn hint(&self) -> Option<(Family, usize)> {
        Family::of_shard(&self.entry.name).filter(|_| !self.is_of_another_version())
    }

    pub fn is_of_another_version(&self) -> bool {
        matches!(self.start, Err(NotALabel::Version { sealed: true, .. }))
    }

    /// The label at the start, or if that is damaged, the one at the end.
    pub fn label(&self) -> Option<&Label> {
        match &self.start {
            Ok(label) => Some(label),
            Err(_) if self.is_of_another_version() => None,
            Err(_) => self.end.as_ref().map(|end| &end.label),
        }
    }

    /// What the trailer says and where it ends, if it is this shard's.
    pub fn trailer(&self) -> Option<(Contents, u64)> {
        self.end.as_ref().filter(|end| Some(&end.label) == self.label())?.trailer
    }

    /// Whether it starts as one shard and ends as another.
    pub fn is_compound(&self) -> bool {
        self.end.as_ref().is_some_and(|end| Some(&end.label) != self.label())
    }

    pub fn error(&self) -> Option<ReadError> {
        self.error.as_ref().map(ReadError::from)
    }

    /// Whether it was removed between the listing and the look.
    pub fn is_gone(&self) -> bool {
        self.error.as_ref().is_some_and(|cause| cause.kind() == io::ErrorKind::NotFound)
    }

    pub fn was_too_slow(&self) -> bool {
        self.error.as_ref().is_some_and(place::is_too_slow)
    }
}

fn start_ends(from: &dyn Place, entry: &Entry, len: u64) -> io::Result<[Box<dyn Pending>; 2]> {
    let ranges: [Range<u64>; 2] = [0..len, entry.len - len..entry.len];
    from.open(&entry.name).map(|source| ranges.map(|range| source.start(range)))
}

fn finish(mut read: Box<dyn Pending>, len: u64, deadline: Deadline) -> io::Result<Vec<u8>> {
    match deadline {
        Some((at, patience))
            if !read.is_ready_within(at.saturating_duration_since(Instant::now())) =>
        {
            Err(place::too_slow(patience))
        }
        _ => read.into_vec(len as usize),
    }
}
