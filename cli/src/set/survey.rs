//! Finding out what some places hold, from the two ends of each file.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    ffi::OsString,
    io,
};

use itertools::Itertools;

use crate::{
    format::{
        Contents, Label, NotALabel, PROBE_LEN, Split,
        file_name::{self, Family},
    },
    pipeline,
    place::{Entry, Place, Places},
    set::{Damage, Set, Shard},
};

/// How many files are open, and being read, at once.
const BATCH: usize = 64;

pub struct Survey {
    /// By name.
    pub sets: Vec<Set>,
    /// For each place, the names in use there.
    pub listings: Vec<io::Result<BTreeSet<OsString>>>,
    /// The marks of unfinished splits, each with its place.
    pub markers: Vec<(usize, Family)>,
    /// Files that belong to no set.
    pub others: Vec<Other>,
}

pub struct Other {
    pub location: String,
    pub kind: OtherKind,
}

pub enum OtherKind {
    Stray,
    Unreadable(String),
    Version(u16),
    /// Named like a shard, but without a label, and with no labelled shard of its set in sight.
    Ruined,
}

/// What the two ends of a file say.
struct Probe {
    place: usize,
    entry: Entry,
    start: Result<Label, NotALabel>,
    end: Option<(Label, Contents)>,
    error: Option<String>,
}

impl Survey {
    /// With a `name`, files that are named as the shards of another file are not opened.
    pub fn of(places: &Places, name: Option<&[u8]>) -> Survey {
        let stem = name.map(file_name::stem);
        let is_relevant = |entry: &Entry| match (&stem, Family::of_shard(&entry.name)) {
            (Some(stem), Some((family, _))) => family.stem == *stem,
            _ => true,
        };
        let (mut listings, mut markers, mut files) = (Vec::new(), Vec::new(), Vec::new());
        for (place, listing) in
            pipeline::at_once(places, |place| place.list()).into_iter().enumerate()
        {
            for entry in listing.iter().flatten() {
                match Family::of_marker(&entry.name) {
                    Some(family) if entry.len == 0 => markers.push((place, family)),
                    _ if is_relevant(entry) => files.push((place, entry.clone())),
                    _ => {}
                }
            }
            listings
                .push(listing.map(|entries| entries.into_iter().map(|entry| entry.name).collect()));
        }
        let mut survey = Survey { sets: Vec::new(), listings, markers, others: Vec::new() };
        let probes = files.chunks(BATCH).flat_map(|batch| {
            let start = |(place, entry): &(usize, Entry)| {
                Probe::start(&*places[*place], *place, entry.clone())
            };
            batch.iter().map(start).collect::<Vec<_>>().into_iter().map(|finish| finish())
        });
        survey.sort(places, probes.collect());
        survey
    }

    /// Why a place could not be listed.
    pub fn failure(&self, place: usize) -> Option<&io::Error> {
        self.listings[place].as_ref().err()
    }

    /// The same, unless it is only a directory that has yet to be made.
    pub fn outage(&self, place: usize) -> Option<&io::Error> {
        self.failure(place).filter(|cause| cause.kind() != io::ErrorKind::NotFound)
    }

    fn sort(&mut self, places: &Places, probes: Vec<Probe>) {
        let mut groups: BTreeMap<Split, Vec<(usize, Probe)>> = BTreeMap::new();
        let mut unlabelled = Vec::new();
        for probe in probes {
            match probe.label().cloned() {
                Some(Label { split, node }) => groups.entry(split).or_default().push((node, probe)),
                None => unlabelled.push(probe),
            }
        }
        // Of sets with one short identity, the largest comes last, and stays.
        let by_size = groups.iter().sorted_by_key(|(_, group)| group.len());
        let by_short_id: BTreeMap<String, Split> =
            by_size.map(|(split, _)| (split.id.short(), split.clone())).collect();
        for probe in unlabelled {
            let hint = Family::of_shard(&probe.entry.name);
            if let Some((family, node)) = &hint
                && !matches!(probe.start, Err(NotALabel::Version { sealed: true, .. }))
                && let Some(split) =
                    by_short_id.get(&family.set).filter(|split| *node < split.shape.n)
            {
                groups.entry(split.clone()).or_default().push((*node, probe));
                continue;
            }
            let kind = match (probe.start, probe.error) {
                (Err(NotALabel::Version { version, .. }), _) => OtherKind::Version(version),
                (_, Some(cause)) => OtherKind::Unreadable(cause),
                _ if hint.is_some() => OtherKind::Ruined,
                _ => OtherKind::Stray,
            };
            self.others
                .push(Other { location: places[probe.place].locate(&probe.entry.name), kind });
        }
        self.sets =
            groups.into_iter().map(|(split, group)| self.set(places, split, group)).collect();
    }

    fn set(&self, places: &Places, split: Split, group: Vec<(usize, Probe)>) -> Set {
        // Trailers agree unless one was forged. Then the most nodes win.
        let mut votes: BTreeMap<Contents, BTreeSet<usize>> = BTreeMap::new();
        for (node, probe) in &group {
            if let Some(contents) = probe.contents() {
                votes.entry(contents).or_default().insert(*node);
            }
        }
        let contents = votes.into_iter().max_by_key(|(_, nodes)| nodes.len()).map(|vote| vote.0);
        let unfinished = self.markers.iter().any(|(_, family)| family.set == split.id.short());
        let mut set = Set { split, contents, shards: Vec::new(), unfinished };
        let shard_len = set.geometry().map(|geometry| geometry.shard_len());
        for (node, probe) in group {
            let damage = Damage {
                head: probe.start.is_err(),
                trailer: contents.is_none() || probe.contents() != contents,
                expected_len: shard_len.filter(|len| *len != probe.entry.len),
                read_error: probe.error,
                ..Damage::default()
            };
            let location = places[probe.place].locate(&probe.entry.name);
            set.shards.push(Shard {
                node,
                place: probe.place,
                entry: probe.entry,
                location,
                damage,
            });
        }
        set.shards.sort_by_key(|shard| {
            (shard.node, shard.is_unlabelled(), shard.is_damaged(), Reverse(shard.entry.len))
        });
        set
    }
}

/// The bytes that a survey reads from a file of this length.
pub fn probed_bytes(len: u64) -> u64 {
    2 * len.min(PROBE_LEN)
}

impl Probe {
    /// Starts to read both ends, and returns the step that waits for them.
    fn start(from: &dyn Place, place: usize, entry: Entry) -> impl FnOnce() -> Probe + use<> {
        let len = entry.len.min(PROBE_LEN);
        let ranges = [0..len, entry.len - len..entry.len];
        let reads = from.open(&entry.name).map(|source| ranges.map(|range| source.start(range)));
        move || {
            let [start, end] = match reads {
                Ok(reads) => reads.map(|read| read.into_vec(len as usize)),
                Err(cause) => [Err(cause), Ok(Vec::new())],
            };
            Probe {
                place,
                entry,
                error: start.as_ref().and(end.as_ref()).err().map(ToString::to_string),
                start: Label::from_start(&start.unwrap_or_default()),
                end: Label::from_end(&end.unwrap_or_default()),
            }
        }
    }

    /// The label at the start, or if that is damaged, the one at the end.
    fn label(&self) -> Option<&Label> {
        match &self.start {
            Ok(label) => Some(label),
            Err(NotALabel::Version { sealed: true, .. }) => None,
            Err(_) => self.end.as_ref().map(|(label, _)| label),
        }
    }

    /// What the trailer says, if it is this shard's.
    fn contents(&self) -> Option<Contents> {
        let (label, contents) = self.end.as_ref()?;
        (Some(label) == self.label()).then_some(*contents)
    }
}
