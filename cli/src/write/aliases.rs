//! Finding two places that are one, where their names do not show it: two mounts of one share, names
//! that differ in case, or two addresses of one server.

use std::ffi::OsString;

use itertools::Itertools;

use crate::{
    error::{Error, Result},
    place::{self, NewFile, Places, interrupt, partial},
    write::erase,
};

/// Puts an empty file in each place that could be another, and fails if the other then has it too.
pub fn check(places: &Places) -> Result<()> {
    for (index, place) in places.iter().enumerate() {
        let others = places[index + 1..].iter();
        let suspects =
            others.filter(|other| other.bucket_path() == place.bucket_path()).collect_vec();
        if suspects.is_empty() {
            continue;
        }
        let _hold = interrupt::hold_off().map_err(Error::io("write to", place))?;
        // Under this name, it is cleared away if the run is killed.
        let name = OsString::from(partial::new_name());
        let written = place.create(&NewFile::empty(&name)).and_then(|sink| sink.commit());
        written.map_err(Error::io("write to", place))?;
        let alias = suspects.into_iter().find(|other| other.has(&name).is_ok_and(|has| has));
        erase::file(&**place, &name)?;
        if let Some(alias) = alias {
            return Err(place::named_twice(place, alias));
        }
    }
    Ok(())
}
