//! Which of the sets in some places a command works on.

use std::mem;

use itertools::Itertools;

use crate::{
    commands::leftovers::Leftovers,
    error::{Error, Result},
    output::{console::Console, text},
    place::Places,
    read::{codes::Codes, sources},
    set::{
        Set, margin,
        survey::{Purpose, Survey},
        trace::Trace,
        versions,
        wanted::{Sought, Wanted},
    },
};

pub struct Selection {
    /// It keeps the sets that are not wanted.
    pub survey: Survey,
    pub sets: Vec<Set>,
    /// Sets with too few shards, with which nothing is lost.
    debris: Vec<Set>,
    /// Why the wanted files cannot be called sound, whatever `sets` turn out to be.
    pub doubts: Vec<Trace>,
    lookalikes: Vec<Trace>,
}

impl Selection {
    pub fn new(places: &Places, wanted: Wanted, purpose: Purpose, codes: &mut Codes) -> Selection {
        let mut survey = Survey::of(places, wanted, purpose);
        for set in survey.sets.iter_mut().filter(|set| wanted.has(set)) {
            sources::settle(set, places, codes);
        }
        let (mut sets, mut debris) = (Vec::new(), Vec::new());
        for (is_debris, set) in
            versions::debris(&survey.sets).into_iter().zip(mem::take(&mut survey.sets))
        {
            match (wanted.has(&set), is_debris) {
                (false, _) => survey.sets.push(set),
                (true, false) => sets.push(set),
                (true, true) => debris.push(set),
            }
        }
        // Whoever asks for just the debris is told that it cannot be recovered.
        if sets.is_empty() {
            mem::swap(&mut sets, &mut debris);
        }
        let traces =
            mem::take(&mut survey.traces).into_iter().filter(|trace| match &trace.family {
                Some(family) => wanted.may_have(family),
                None => wanted.is_all() || sets.is_empty(),
            });
        let (lookalikes, doubts) =
            traces.partition(|trace| trace.is_lookalike() && !sets.is_empty());
        Selection { survey, sets, debris, doubts, lookalikes }
    }

    /// The same for a command that passes a verdict on each set.
    pub fn to_judge(
        places: &Places,
        wanted: Wanted,
        leftovers: Leftovers,
        codes: &mut Codes,
        console: &mut Console,
    ) -> Result<Selection> {
        let selection = Selection::new(places, wanted, Purpose::Judge, codes);
        selection.warn(places, console);
        leftovers.handle(&selection.survey, console);
        if selection.sets.is_empty() && selection.doubts.is_empty() {
            return Err(nothing_found(places, wanted, &selection.survey));
        }
        Ok(selection)
    }

    /// Tells of all that is left out.
    pub fn warn(&self, places: &Places, console: &mut Console) {
        tell_failures(places, &self.survey, console);
        for set in &self.debris {
            let locations = set.shards.iter().map(|shard| &shard.location).join(", ");
            console.warn(format!("ignoring shards of another split, {set}: {locations}"));
        }
        for file in self.lookalikes.iter().flat_map(|trace| &trace.files) {
            console.warn(format!(
                "ignoring {}, which is named like a shard but has no label",
                file.location
            ));
        }
        for (location, cause) in self.doubts.iter().flat_map(Trace::read_errors) {
            console.cannot_read(location, cause);
        }
    }

    pub fn fail_on_doubts(&self, console: &mut Console) {
        self.doubts.iter().for_each(|doubt| console.fail(doubt.error()));
    }

    pub fn warn_of_pile(&self, set: &Set, places: &Places, console: &mut Console) {
        let is_vacant = |place: &usize| {
            set.own().all(|shard| shard.place != *place) && !self.survey.is_in_use(*place)
        };
        if let Some(pile) = margin::pile(set, (0..places.len()).filter(is_vacant).count()) {
            console.warn(format!(
                "{} shards of {set} have piled up in {}, so {} may be lost, fewer than the {} of an even \
                 spread over {} places; move the extra shards to places of their own",
                pile.shards,
                places[pile.place],
                text::count(margin::of_places(set).spare, "place"),
                pile.planned_spare,
                pile.planned_places
            ));
        }
    }
}

pub fn tell_failures(places: &Places, survey: &Survey, console: &mut Console) {
    for (index, place) in places.iter().enumerate() {
        match (survey.outage(index), survey.failure(index)) {
            (Some(cause), _) => console.cannot_reach(place.to_string(), cause),
            (_, Some(cause)) => {
                console.warn(format!("cannot reach {place}, so its shards count as lost: {cause}"))
            }
            _ => {}
        }
    }
}

/// `survey` holds the sets that were found instead.
pub fn nothing_found(places: &Places, wanted: Wanted, survey: &Survey) -> Error {
    let wanted = match (wanted.name, wanted.set) {
        (Some(name), Some(id)) => format!("shards of {} in set {id}", text::of_bytes(name)),
        (None, Some(id)) => format!("shards of set {id}"),
        (Some(name), None) => format!("shards of {}", text::of_bytes(name)),
        (None, None) => "shards".into(),
    };
    let mut message = format!("found no {wanted} in {}", places.iter().join(", "));
    if !survey.sets.is_empty() {
        message += &format!(", only {}", text::list(survey.sets.iter()));
    }
    match (0..places.len()).any(|place| survey.outage(place).is_some()) {
        true => Error::Undecided(message),
        false => Error::BadInput(message),
    }
}
