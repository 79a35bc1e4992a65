//! Putting a new set in place, such that a kill at any point loses nothing and a rerun succeeds.
//!
//! A new set's file names are its own, so it is written beside any set that it replaces, and that
//! one is removed last. Meanwhile a marker says that the split is unfinished, which lets a rerun
//! replace it without `--force`.

use std::ffi::OsStr;

use crate::{
    error::{Error, Result},
    format::file_name::{self, Family},
    pipeline,
    place::{Access, NewFile, Place, Places},
    set::{Set, survey::Survey},
    write::writer::SealedShard,
};

/// What the places already hold under the name of a file that is being split.
pub struct Predecessors<'a> {
    places: &'a Places,
    pub sets: Vec<Set>,
    markers: Vec<(usize, Family)>,
    force: bool,
}

impl<'a> Predecessors<'a> {
    /// Fails if a place is out of reach, or if the name is taken.
    pub fn find(places: &'a Places, name: &[u8], force: bool) -> Result<Self> {
        let survey = Survey::of(places, Some(name));
        for (index, place) in places.iter().enumerate() {
            if let Some(cause) = survey.outage(index) {
                return Err(Error::Io(format!("cannot reach {place}: {cause}")));
            }
        }
        let (sets, others): (Vec<Set>, Vec<Set>) =
            survey.sets.into_iter().partition(|set| set.split.name == name);
        if let Some(set) = sets.iter().find(|set| !force && !set.unfinished) {
            return Err(taken(set));
        }
        let (stem, mut markers) = (file_name::stem(name), survey.markers);
        markers.retain(|(_, family)| {
            family.stem == stem && others.iter().all(|other| other.split.id.short() != family.set)
        });
        Ok(Predecessors { places, sets, markers, force })
    }

    /// `sealed` holds the shards that `set` lists.
    pub fn replace_with(&self, set: &Set, sealed: Vec<SealedShard>) -> Result<()> {
        // Its split never finished, but it may still be someone's only copy of other contents.
        let is_precious = |old: &&Set| old.looks_recoverable() && old.contents != set.contents;
        if let Some(old) = self.sets.iter().find(is_precious).filter(|_| !self.force) {
            return Err(taken(old));
        }

        let (first, marker) = (&*self.places[0], set.family().marker_name());
        let committed = mark(first, &marker).and_then(|()| {
            pipeline::at_once(sealed, SealedShard::commit).into_iter().collect::<Result<()>>()?;
            self.sync()
        });
        if let Err(error) = committed {
            // If this fails too, the marker stays, and the rerun clears up.
            let _ = self.remove_shards(set).and_then(|()| remove(first, &marker));
            return Err(error);
        }

        if !self.sets.is_empty() {
            self.sets.iter().try_for_each(|old| self.remove_shards(old))?;
            self.sync()?;
        }
        for (place, family) in &self.markers {
            remove(&*self.places[*place], &family.marker_name())?;
        }
        // Not synced: a marker that comes back after a crash endangers nothing.
        remove(first, &marker)
    }

    fn remove_shards(&self, set: &Set) -> Result<()> {
        set.shards
            .iter()
            .try_for_each(|shard| remove(&*self.places[shard.place], &shard.entry.name))
    }

    fn sync(&self) -> Result<()> {
        let sync = |place: &dyn Place| place.sync().map_err(Error::io("sync", place));
        pipeline::at_once(self.places, |place| sync(&**place)).into_iter().collect()
    }
}

fn taken(set: &Set) -> Error {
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

fn remove(place: &dyn Place, name: &OsStr) -> Result<()> {
    place.remove(name).map_err(Error::io("remove", place.locate(name)))
}
