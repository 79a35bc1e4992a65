//! Removing files from places.

use std::ffi::OsStr;

use crate::{
    error::{Error, Result},
    format::file_name::Family,
    pipeline,
    place::{Place, Places},
    set::{Set, trace::Trace},
};

pub fn file(place: &dyn Place, name: &OsStr) -> Result<()> {
    place.remove(name).map_err(Error::io("remove", place.locate(name)))
}

pub fn shards(places: &Places, set: &Set) -> Result<()> {
    set.own().try_for_each(|shard| file(&*places[shard.place], &shard.entry.name))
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
