//! Finding out what some places hold, and opening no more files than that takes.

use std::{
    collections::{BTreeMap, BTreeSet},
    ffi::OsString,
    io, mem,
    path::PathBuf,
    thread,
    time::{Duration, Instant},
};

use super::{
    Set,
    gather::{Gathering, gather},
    probe::Probe,
    trace::Trace,
    versions,
    wanted::Sought,
};
use crate::{
    file_name::{self, Family},
    pipeline,
    place::{self, Entry, Listing, Place, Places},
};

/// How many files are open, and being read, at once.
const BATCH: usize = 64;
/// How often a set that looks short is listed again, in case another run is at work on it.
const MAX_LOOKS: usize = 6;
const PAUSE_FOR_A_SPLIT: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To pass a verdict, for which a split that is putting its shards in place is given a moment.
    Judge,
    /// To use the shards that are there. A store may get only so long to answer.
    Use(Option<Duration>),
    /// To see whether a name is taken, which it usually is not.
    Replace,
}

pub struct Survey {
    /// By name.
    pub sets: Vec<Set>,
    pub traces: Vec<Trace>,
    /// The locations of the files that were opened, and are no shards.
    pub strays: Vec<String>,
    /// For each place.
    pub listings: Vec<io::Result<Listing>>,
    /// The marks of unfinished splits, each with its place.
    pub markers: Vec<(usize, Family)>,
    /// Whether some answer was not waited for.
    pub was_hurried: bool,
}

impl Survey {
    /// Looks under the names that the wanted shards were given, and under others only while a set
    /// is short. In a directory, where a look costs little, files not named like shards are always
    /// opened.
    pub fn of<W: Sought>(places: &Places, wanted: W, purpose: Purpose) -> Survey {
        let mut surveyor = Surveyor::new(places, wanted, purpose);
        surveyor.open(|place, family| {
            family.map_or(!place.is_remote(), |family| wanted.may_have(family))
        });
        let mut short = surveyor.short_sets();
        let is_absent =
            |surveyor: &Surveyor<W>| !surveyor.survey.sets.iter().any(|set| wanted.has(set));
        if short.is_empty() && (purpose == Purpose::Replace || !is_absent(&surveyor)) {
            return surveyor.survey;
        }
        for _ in 0..MAX_LOOKS {
            surveyor.list_again();
            surveyor.open(|_, family| {
                family
                    .is_none_or(|family| wanted.may_have(family) || short.contains_key(&family.set))
            });
            let before = mem::replace(&mut short, surveyor.short_sets());
            if purpose == Purpose::Judge && surveyor.is_being_split(&short) {
                thread::sleep(PAUSE_FOR_A_SPLIT);
            } else if short.is_empty() || short == before {
                break;
            }
        }
        let is_lost =
            |set: &Set| !set.looks_recoverable() && short.contains_key(&set.split.id.short());
        if purpose != Purpose::Replace
            && (is_absent(&surveyor) || surveyor.survey.sets.iter().any(is_lost))
        {
            surveyor.open(|_, _| true);
        }
        surveyor.survey
    }

    /// Why a place could not be listed.
    pub fn failure(&self, place: usize) -> Option<&io::Error> {
        self.listings[place].as_ref().err()
    }

    /// The same, unless it is only a directory that has yet to be made.
    pub fn outage(&self, place: usize) -> Option<&io::Error> {
        self.failure(place).filter(|cause| cause.kind() != io::ErrorKind::NotFound)
    }

    /// Whether a place was seen to hold the shards of any file.
    pub fn is_in_use(&self, place: usize) -> bool {
        let is_shard = |file: &Entry| Family::of_shard(&file.name).is_some();
        let listing = self.listings[place].as_ref();
        listing.is_ok_and(|listing| listing.has_more_shards || listing.files.iter().any(is_shard))
    }

    /// The hidden files that runs have begun to write in the places.
    pub fn partial_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.listings.iter().flatten().flat_map(|listing| &listing.partial)
    }
}

/// A survey under way. No file is opened twice.
struct Surveyor<'a, W> {
    places: &'a Places,
    wanted: W,
    patience: Option<Duration>,
    probes: BTreeMap<(usize, OsString), Probe>,
    survey: Survey,
}

impl<'a, W: Sought> Surveyor<'a, W> {
    fn new(places: &'a Places, wanted: W, purpose: Purpose) -> Self {
        let patience = if let Purpose::Use(patience) = purpose { patience } else { None };
        let stems = wanted.stems();
        let listings = pipeline::at_once(places, |place| place.list(&stems, patience));
        let was_hurried =
            listings.iter().any(|listing| listing.as_ref().is_err_and(place::is_too_slow));
        let (sets, traces, strays, markers) = Default::default();
        let survey = Survey { sets, traces, strays, listings, markers, was_hurried };
        Surveyor { places, wanted, patience, probes: BTreeMap::new(), survey }
    }

    /// All names this time. A place that has failed is not waited for again.
    fn list_again(&mut self) {
        let any_stem = BTreeSet::new();
        let list = |index: usize| {
            self.survey
                .outage(index)
                .is_none()
                .then(|| self.places[index].list(&any_stem, self.patience))
        };
        for (index, listing) in
            pipeline::at_once(0..self.places.len(), list).into_iter().enumerate()
        {
            match listing {
                Some(Err(cause)) if place::is_too_slow(&cause) => self.survey.was_hurried = true,
                Some(listing) => self.survey.listings[index] = listing,
                None => {}
            }
        }
        self.probes.retain(|(place, name), probe| {
            let listing = self.survey.listings[*place].as_ref().ok();
            listing.is_none_or(|listing| {
                listing.file(name).is_some_and(|file| file.len == probe.entry.len)
            })
        });
    }

    /// Probes the files that `is_chosen` picks by place and by name, and sorts all that is known.
    fn open(&mut self, is_chosen: impl Fn(&dyn Place, Option<&Family>) -> bool) {
        let (mut markers, mut files) = (Vec::new(), Vec::<(usize, &Entry)>::new());
        for (place, listing) in self.survey.listings.iter().enumerate() {
            for entry in listing.iter().flat_map(|listing| &listing.files) {
                let family = Family::of_shard(&entry.name).map(|(family, _)| family);
                if let Some(family) = Family::of_marker(&entry.name).filter(|_| entry.len == 0) {
                    markers.push((place, family));
                } else if is_chosen(&*self.places[place], family.as_ref())
                    && !self.probes.contains_key(&(place, entry.name.clone()))
                {
                    files.push((place, entry));
                }
            }
        }
        for batch in files.chunks(BATCH) {
            let deadline = self.patience.map(|patience| (Instant::now() + patience, patience));
            let start = |&(place, entry): &(usize, &Entry)| {
                Probe::start(&*self.places[place], place, entry.clone())
            };
            for finish in batch.iter().map(start).collect::<Vec<_>>() {
                let probe = finish(deadline);
                self.survey.was_hurried |= probe.was_too_slow();
                self.probes.insert((probe.place, probe.entry.name.clone()), probe);
            }
        }
        self.survey.markers = markers;
        self.search_unlabelled_sets();
        self.sort();
    }

    fn search_unlabelled_sets(&mut self) {
        let labels = self.probes.values().filter_map(Probe::label);
        let known: BTreeSet<String> = labels.map(|label| label.split.id.short()).collect();
        for probe in self.probes.values_mut().filter(|probe| probe.label().is_none()) {
            if probe.hint().is_some_and(|(family, _)| !known.contains(&family.set)) {
                probe.search(&*self.places[probe.place]);
            }
        }
    }

    fn sort(&mut self) {
        let Gathering { mut sets, traces, strays } = gather(self.places, self.probes.values());
        let survey = &mut self.survey;
        let may_have_more = (0..self.places.len()).any(|place| survey.outage(place).is_some())
            || traces
                .iter()
                .any(|trace| trace.family.is_none() && trace.read_errors().next().is_some());
        for set in &mut sets {
            set.unfinished =
                survey.markers.iter().any(|(_, family)| family.set == set.split.id.short());
            set.may_have_more = may_have_more;
        }
        (survey.sets, survey.traces, survey.strays) = (sets, traces, strays);
    }

    /// Whether a split is unfinished under the name of one of these sets.
    fn is_being_split(&self, short: &BTreeMap<String, Vec<usize>>) -> bool {
        let mut sets =
            self.survey.sets.iter().filter(|set| short.contains_key(&set.split.id.short()));
        sets.any(|set| {
            self.survey
                .markers
                .iter()
                .any(|(_, family)| family.stem == file_name::stem(&set.split.name))
        })
    }

    /// The wanted sets that lack shards and are no debris: by short identity, what each lacks.
    fn short_sets(&self) -> BTreeMap<String, Vec<usize>> {
        let sets = self.survey.sets.iter().zip(versions::debris(&self.survey.sets));
        sets.filter(|(set, is_debris)| !is_debris && self.wanted.has(set))
            .map(|(set, _)| (set.split.id.short(), set.missing_nodes()))
            .filter(|(_, missing)| !missing.is_empty())
            .collect()
    }
}
