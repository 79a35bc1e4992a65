//! `remove`: deleting one file, or one set.

use itertools::Itertools;

use crate::{
    args::Files,
    commands::{
        leftovers::Leftovers,
        select::{nothing_found, tell_failures},
    },
    error::{Error, Result},
    file_name::Family,
    output::{
        console::Console,
        report::{Checked, Report, Status},
        text,
    },
    place,
    set::{
        Set,
        survey::{Purpose, Survey},
        trace::Trace,
        wanted::Sought,
    },
    write::erase,
};

pub fn run(files: &Files, console: &mut Console) -> Result<()> {
    let (places, wanted) = (place::for_reading(&files.places)?, files.wanted());
    let survey = Survey::of(&places, wanted, Purpose::Use(None));
    tell_failures(&places, &survey, console);
    // What stayed behind there would later be reported as a lost file.
    if (0..places.len()).any(|place| survey.outage(place).is_some()) {
        return Err(Error::Io(
            "removed nothing, since not all of the places can be reached".into(),
        ));
    }
    Leftovers::Remove.handle(&survey, console);
    // The oldest first, so that no kill leaves an old version standing as the file.
    let sets: Vec<&Set> = survey
        .sets
        .iter()
        .filter(|set| wanted.has(set) && set.own().next().is_some())
        .sorted_by_key(|set| set.split.id.rank())
        .collect();
    let is_wanted = |trace: &&Trace| {
        trace.family.as_ref().is_some_and(|family| wanted.may_have(family))
            && (wanted.set.is_some() || !trace.is_lookalike())
    };
    let ruins: Vec<&Trace> = survey.traces.iter().filter(is_wanted).collect();
    if let Some(unknown) = ruins.iter().find(|trace| !trace.is_ruined()) {
        unknown.read_errors().for_each(|(location, cause)| console.cannot_read(location, cause));
        return Err(unknown.error().and("removed nothing"));
    }
    let ids = sets.iter().map(|set| set.split.id.to_string());
    let ids = ids
        .dedup()
        .chain(ruins.iter().filter_map(|ruin| Some(ruin.family.clone()?.set)))
        .collect_vec();
    if let Some(start) = wanted.set.filter(|_| ids.len() > 1) {
        return Err(Error::BadInput(format!(
            "the sets {} all start with {start}; give more of one's identity",
            text::list(ids.iter())
        )));
    }
    let is_kept = |family: &Family| {
        survey.sets.iter().any(|set| !wanted.has(set) && set.split.id.short() == family.set)
    };
    let markers = survey
        .markers
        .iter()
        .filter(|(_, family)| wanted.may_have(family) && !is_kept(family))
        .collect_vec();
    if ids.is_empty() && markers.is_empty() {
        return Err(nothing_found(&places, wanted, &survey));
    }

    for ruin in ruins {
        erase::trace(&places, ruin)?;
        console.warn(format!("removed the ruined shards of {ruin}"));
    }
    for &set in &sets {
        erase::shards(&places, set)?;
        let removed = format!("removed {}", text::count(set.own().count(), "file"));
        console.report(Report::new(set, Status::Removed, Checked::Ends).line(removed));
    }
    erase::latecomers(&places, wanted, &sets.iter().map(|set| set.split.id).collect_vec())?;
    erase::markers(&places, markers)?;
    erase::sync(
        (0..places.len())
            .filter(|&place| survey.failure(place).is_none())
            .map(|place| &places[place]),
    )
}
