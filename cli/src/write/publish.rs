//! Putting a new set in place, such that a kill at any point loses nothing and a rerun succeeds.
//!
//! A new set's file names are its own, so it is written beside any set that it replaces, and that
//! one is removed last. Meanwhile a marker says that the split is unfinished, which lets a rerun
//! replace it without `--force`.

use std::{collections::BTreeSet, ffi::OsStr, fmt::Display};

use itertools::Itertools;

use crate::{
    error::{Error, Result},
    file_name::{self, Family},
    format::SetId,
    pipeline,
    place::{NewFile, Place, Places, interrupt},
    set::{
        Set,
        survey::{Purpose, Survey},
        trace::Trace,
        wanted::{Sought, Wanted},
    },
    write::{erase, writer::SealedShard},
};

/// What the places already hold under the name of a file that is being split.
pub struct Predecessors<'a> {
    places: &'a Places,
    pub sets: Vec<&'a Set>,
    /// Sets of which only ruined files are left.
    ruins: Vec<&'a Trace>,
    markers: Vec<&'a (usize, Family)>,
    force: bool,
}

/// A set that this run has put in place.
pub struct Published {
    pub name: Vec<u8>,
    id: SetId,
    replaced: Vec<SetId>,
}

impl<'a> Predecessors<'a> {
    /// Fails if the name is taken, or if it cannot be told whether it is.
    pub fn find(places: &'a Places, survey: &'a Survey, name: &[u8], force: bool) -> Result<Self> {
        let wanted = Wanted::named(name);
        let ruins = Vec::from_iter(survey.traces.iter().filter(|trace| {
            !trace.is_lookalike() && trace.family.as_ref().is_some_and(|it| wanted.may_have(it))
        }));
        if let Some(trace) = ruins.iter().find(|trace| !trace.is_ruined()) {
            return Err(match trace.read_errors().next() {
                Some((location, cause)) => Error::Io(format!(
                    "these places seem to hold {trace} already, but cannot read {location}: {cause}"
                )),
                None => trace.error(),
            });
        }
        let is_old = |set: &&Set| wanted.has(set) && set.own().next().is_some();
        let sets = survey.sets.iter().filter(is_old).collect_vec();
        if !force {
            sets.iter().filter(|set| !set.unfinished).try_for_each(|set| Err(taken(set)))?;
            ruins.iter().try_for_each(|ruin| Err(taken(ruin)))?;
        }
        let others = || survey.sets.iter().filter(|set| !is_old(set));
        let markers = Vec::from_iter(survey.markers.iter().filter(|(_, family)| {
            wanted.may_have(family) && others().all(|other| other.split.id.short() != family.set)
        }));
        Ok(Predecessors { places, sets, ruins, markers, force })
    }

    /// Fails if a store would refuse to remove them, so that reruns do not pile up sets. It asks
    /// each to remove the marker of the new `family`, which does not exist yet.
    pub fn check_removable(&self, family: &Family) -> Result<()> {
        let shards = self.sets.iter().flat_map(|set| set.own()).map(|shard| shard.place);
        let holders = shards.chain(self.markers.iter().map(|(place, _)| *place)).sorted().dedup();
        holders.map(|place| &self.places[place]).filter(|place| place.is_remote()).try_for_each(
            |place| {
                place.remove(&family.marker_name()).map_err(Error::io("remove files from", place))
            },
        )
    }

    /// `sealed` holds the shards that `set` lists.
    pub fn replace_with(&self, set: &Set, sealed: Vec<SealedShard>) -> Result<Published> {
        // Its split never finished, but it may still be someone's only copy of other contents.
        let is_precious = |old: &&Set| {
            (old.whole_nodes() >= old.split.shape.k || old.may_have_enough_cells())
                && old.contents() != set.contents()
        };
        if let Some(old) = self.sets.iter().copied().find(is_precious).filter(|_| !self.force) {
            return Err(taken(old));
        }

        let _hold = interrupt::hold_off().map_err(Error::io("store", set))?;
        let (places, marker) = (self.places, set.family().marker_name());
        let committed = mark(&*places[0], &marker).and_then(|()| {
            pipeline::at_once(sealed, SealedShard::commit).into_iter().collect::<Result<()>>()?;
            erase::sync(places)?;
            // Ctrl-C also ends the writer of a pipe. What was read by then must replace nothing.
            interrupt::hold_off().map(drop).map_err(Error::io("store", set))
        });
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
        erase::markers(places, self.markers.iter().copied())?;
        // Not synced: a marker that comes back after a crash endangers nothing.
        erase::file(&*places[0], &marker)?;
        let replaced = self.sets.iter().map(|old| old.split.id).collect();
        Ok(Published { name: set.split.name.clone(), id: set.split.id, replaced })
    }
}

/// Those of `published` beside which the places now hold other shards under the same name.
pub fn contested<'a>(places: &Places, published: &'a [Published]) -> Vec<&'a Published> {
    if published.is_empty() {
        return Vec::new();
    }
    let stem = |set: &Published| file_name::stem(&set.name);
    let ours: BTreeSet<String> = published.iter().map(|set| set.id.short()).collect();
    let stems = published.iter().map(stem).collect();
    let listings = pipeline::at_once(places, |place| place.list(&stems, None));
    let files = listings.iter().flatten().flat_map(|listing| &listing.files);
    let families = files.filter_map(|file| Some(Family::of_shard(&file.name)?.0));
    let others =
        BTreeSet::from_iter(families.filter(|it| !ours.contains(&it.set)).map(|it| it.stem));
    published.iter().filter(|set| others.contains(&stem(set))).collect()
}

impl Published {
    /// Looks for splits of the same name that ran beside this one, and returns their sets. Of two
    /// that finish, at least one sees the other here. With `force` it then removes all but the
    /// latest, which every run takes to be the same one.
    ///
    /// It also removes the shards that a repair has added to a replaced set meanwhile.
    pub fn settle_races(&self, places: &Places, force: bool) -> Result<Vec<SetId>> {
        let wanted = Wanted::named(&self.name);
        let mut sets = Survey::of(places, wanted, Purpose::Replace).sets;
        sets.retain(|set| wanted.has(set) && !set.unfinished && set.own().next().is_some());
        let is_replaced = |id: &SetId| self.replaced.contains(id);
        let latest = sets.iter().filter(|set| set.is_intact()).map(|set| set.split.id.rank()).max();
        let is_outdated = |set: &&Set| {
            force && Some(set.split.id.rank()) < latest
                || is_replaced(&set.split.id) && !set.looks_recoverable()
        };
        let outdated = sets.iter().filter(is_outdated).collect_vec();
        if !outdated.is_empty() {
            outdated.iter().try_for_each(|set| erase::shards(places, set))?;
            erase::latecomers(
                places,
                wanted,
                &outdated.iter().map(|set| set.split.id).collect_vec(),
            )?;
            erase::sync(places)?;
        }
        Ok(sets
            .iter()
            .map(|set| set.split.id)
            .filter(|id| *id != self.id && !is_replaced(id))
            .collect())
    }
}

fn taken(set: impl Display) -> Error {
    Error::BadInput(format!(
        "these places already hold {set}; replace it with --force, or give another --name"
    ))
}

fn mark(place: &dyn Place, name: &OsStr) -> Result<()> {
    let write = || {
        let mut sink = place.create(&NewFile::empty(name))?;
        sink.seal()?;
        sink.commit()?;
        place.sync()
    };
    write().map_err(Error::io("write", place.locate(name)))
}
