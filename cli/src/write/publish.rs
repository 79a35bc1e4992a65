//! Putting a new set in place, such that a kill at any point loses nothing and a rerun succeeds.
//!
//! A new set's file names are its own, so it is written beside any set that it replaces, and that
//! one is removed last. Meanwhile a marker says that the split is unfinished, which lets a rerun
//! replace it without `--force`.

use std::{ffi::OsStr, fmt::Display};

use itertools::Itertools;

use crate::{
    error::{Error, Result},
    format::{
        SetId,
        file_name::{self, Family},
    },
    pipeline,
    place::{self, Access, NewFile, Place, Places},
    set::{
        Set,
        survey::{Purpose, Survey, Wanted},
        trace::Trace,
    },
    write::{erase, writer::SealedShard},
};

/// What the places already hold under the name of a file that is being split.
pub struct Predecessors<'a> {
    places: &'a Places,
    pub sets: Vec<Set>,
    /// Sets of which only ruined files are left.
    ruins: Vec<Trace>,
    markers: Vec<(usize, Family)>,
    force: bool,
}

impl<'a> Predecessors<'a> {
    /// Fails if the name is taken, or if it cannot be told whether it is.
    pub fn find(places: &'a Places, name: &[u8], force: bool) -> Result<Self> {
        let wanted = Wanted { name: Some(name), set: None };
        let survey = Survey::of(places, wanted, Purpose::Replace);
        for (index, place) in places.iter().enumerate() {
            if let Some(cause) = survey.outage(index) {
                return Err(Error::Io(format!("cannot reach {place}: {cause}")));
            }
        }
        let Survey { sets, traces: mut ruins, mut markers, .. } = survey;
        ruins.retain(|trace| {
            !trace.is_lookalike() && trace.family.as_ref().is_some_and(|it| wanted.may_have(it))
        });
        if let Some(trace) = ruins.iter().find(|trace| !trace.is_ruined()) {
            return Err(match trace.read_errors().next() {
                Some((location, cause)) => Error::Io(format!(
                    "these places seem to hold {trace} already, but cannot read {location}: {cause}"
                )),
                None => trace.error(),
            });
        }
        let (sets, others): (Vec<Set>, Vec<Set>) =
            sets.into_iter().partition(|set| wanted.has(set) && set.own().next().is_some());
        if !force {
            sets.iter().filter(|set| !set.unfinished).try_for_each(|set| Err(taken(set)))?;
            ruins.iter().try_for_each(|ruin| Err(taken(ruin)))?;
        }
        markers.retain(|(_, family)| {
            wanted.may_have(family)
                && others.iter().all(|other| other.split.id.short() != family.set)
        });
        Ok(Predecessors { places, sets, ruins, markers, force })
    }

    /// Fails if a store would refuse to remove them, so that reruns do not pile up sets. It asks
    /// each to remove the marker of the new `family`, which does not exist yet.
    pub fn check_removable(&self, family: &Family) -> Result<()> {
        let shards = self.sets.iter().flat_map(Set::own).map(|shard| shard.place);
        let holders = shards.chain(self.markers.iter().map(|(place, _)| *place)).sorted().dedup();
        holders.map(|place| &self.places[place]).filter(|place| place.is_remote()).try_for_each(
            |place| {
                place.remove(&family.marker_name()).map_err(Error::io("remove files from", place))
            },
        )
    }

    /// `sealed` holds the shards that `set` lists.
    pub fn replace_with(&self, set: &Set, sealed: Vec<SealedShard>) -> Result<()> {
        // Its split never finished, but it may still be someone's only copy of other contents.
        let is_precious =
            |old: &&Set| old.whole_nodes() >= old.split.shape.k && old.contents() != set.contents();
        if let Some(old) = self.sets.iter().find(is_precious).filter(|_| !self.force) {
            return Err(taken(old));
        }

        place::halt_if_interrupted();
        let (places, marker) = (self.places, set.family().marker_name());
        let committed = mark(&*places[0], &marker).and_then(|()| {
            pipeline::at_once(sealed, SealedShard::commit).into_iter().collect::<Result<()>>()?;
            erase::sync(places)
        });
        place::halt_if_interrupted();
        if let Err(error) = committed {
            // If this fails too, the marker stays, and the rerun clears up.
            let _ = erase::shards(places, set).and_then(|()| erase::file(&*places[0], &marker));
            return Err(error);
        }

        if !self.sets.is_empty() || !self.ruins.is_empty() {
            self.ruins.iter().try_for_each(|ruin| erase::trace(places, ruin))?;
            self.sets.iter().try_for_each(|old| erase::shards(places, old))?;
            erase::sync(places)?;
        }
        erase::markers(places, &self.markers)?;
        // Not synced: a marker that comes back after a crash endangers nothing.
        erase::file(&*places[0], &marker)
    }

    /// Looks for splits of the same name that ran beside the one that has just published `ours`,
    /// and returns their sets. Of two that finish, at least one sees the other here. With
    /// `--force` it then removes all but the latest, which every run takes to be the same one.
    pub fn settle_races(&self, ours: &Set) -> Result<Vec<SetId>> {
        let wanted = Wanted { name: Some(&ours.split.name), set: None };
        let (start, id) = (file_name::stem(&ours.split.name) + ".", ours.split.id);
        let listings = pipeline::at_once(self.places, |place| place.list(&start, None));
        let files = listings.iter().flatten().flat_map(|listing| &listing.files);
        let mut families = files.filter_map(|file| Family::of_shard(&file.name));
        if !families.any(|(family, _)| wanted.may_have(&family) && family.set != id.short()) {
            return Ok(Vec::new());
        }
        let mut sets = Survey::of(self.places, wanted, Purpose::Replace).sets;
        sets.retain(|set| wanted.has(set) && !set.unfinished);
        let latest = sets.iter().filter(|set| set.is_intact()).map(|set| set.split.id.rank()).max();
        if let Some(latest) = latest.filter(|_| self.force) {
            let mut earlier = sets.iter().filter(|set| set.split.id.rank() < latest);
            earlier.try_for_each(|set| erase::shards(self.places, set))?;
            erase::sync(self.places)?;
        }
        Ok(sets.iter().map(|set| set.split.id).filter(|other| *other != id).collect())
    }
}

fn taken(set: impl Display) -> Error {
    Error::BadInput(format!(
        "these places already hold {set}; replace it with --force, or give another --name"
    ))
}

fn mark(place: &dyn Place, name: &OsStr) -> Result<()> {
    let file = NewFile {
        name: name.into(),
        access: Access::DEFAULT,
        replaces: false,
        len: Some(0),
        among: 1,
    };
    let write = || {
        let mut sink = place.create(&file)?;
        sink.seal()?;
        sink.commit()?;
        place.sync()
    };
    write().map_err(Error::io("write", place.locate(name)))
}
