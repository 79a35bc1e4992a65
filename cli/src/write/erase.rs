//! Removing files from places.

use std::ffi::OsStr;

use crate::{
    error::{Error, Result},
    file_name::Family,
    format::SetId,
    pipeline,
    place::{Place, Places},
    set::{
        Set,
        survey::{Purpose, Survey},
        trace::Trace,
        wanted::Wanted,
    },
};

pub fn file(place: &dyn Place, name: &OsStr) -> Result<()> {
    place.remove(name).map_err(Error::io("remove", place.locate(name)))
}

pub fn shards(places: &Places, set: &Set) -> Result<()> {
    set.own().try_for_each(|shard| file(&*places[shard.place], &shard.entry.name))
}

/// Looks again for sets that have just been removed, and removes what a repair has added meanwhile.
pub fn latecomers(places: &Places, wanted: Wanted, removed: &[SetId]) -> Result<()> {
    // Another round is only needed if a further repair has ended during this one.
    const MAX_ROUNDS: usize = 8;
    for _ in 0..MAX_ROUNDS {
        let mut late = Survey::of(places, wanted, Purpose::Replace).sets;
        late.retain(|set| removed.contains(&set.split.id) && set.own().next().is_some());
        if late.is_empty() {
            return Ok(());
        }
        late.iter().try_for_each(|set| shards(places, set))?;
    }
    Err(Error::Io(
        "the removed shards keep coming back; stop what writes them, and run this again".into(),
    ))
}

pub fn trace(places: &Places, trace: &Trace) -> Result<()> {
    trace.files.iter().try_for_each(|found| file(&*places[found.place], &found.name))
}

pub fn markers<'a>(
    places: &Places,
    markers: impl IntoIterator<Item = &'a (usize, Family)>,
) -> Result<()> {
    markers
        .into_iter()
        .try_for_each(|(place, family)| file(&*places[*place], &family.marker_name()))
}

/// Makes the changes to all these places last.
pub fn sync<'a>(places: impl IntoIterator<Item = &'a Box<dyn Place>>) -> Result<()> {
    let sync = |place: &dyn Place| place.sync().map_err(Error::io("sync", place));
    pipeline::at_once(places, |place| sync(&**place)).into_iter().collect()
}
