//! Which of the sets in some places a command works on.

use std::{ffi::OsStr, mem};

use itertools::Itertools;

use crate::{
    args::Files,
    error::{Error, Result},
    format::{VERSION, file_name::Family},
    output::{console::Console, text},
    place::{self, Place},
    set::{
        Set,
        survey::{Other, OtherKind, Survey},
    },
};

pub struct Selection {
    pub places: Vec<Box<dyn Place>>,
    pub survey: Survey,
    /// At least one.
    pub sets: Vec<Set>,
    /// Why a run over all the files cannot call the places sound, whatever `sets` turn out to be.
    pub doubts: Vec<Error>,
}

impl Selection {
    /// Surveys the places, and warns of all that is left out.
    pub fn new(files: &Files, console: &mut Console) -> Result<Selection> {
        let places = place::for_reading(&files.places)?;
        let name = files.name.as_deref().map(OsStr::as_encoded_bytes);
        let is_wanted = |set: &Set| {
            name.is_none_or(|name| set.split.name == name)
                && files.set.as_ref().is_none_or(|id| set.split.id.to_string().starts_with(id))
        };
        let mut survey = Survey::of(&places, name);
        if name.is_some()
            && !survey.sets.iter().any(|set| is_wanted(set) && set.looks_recoverable())
        {
            // Its shards may have been renamed.
            survey = Survey::of(&places, None);
        }
        for (index, place) in places.iter().enumerate() {
            if let Some(cause) = survey.failure(index) {
                console.warn(format!("cannot reach {place}, so its shards count as lost: {cause}"));
            }
        }

        let (wanted, unwanted): (Vec<Set>, Vec<Set>) =
            mem::take(&mut survey.sets).into_iter().partition(is_wanted);
        let mut sets = Vec::new();
        for set in &wanted {
            if is_remnant(set, &wanted) {
                let locations = set.shards.iter().map(|shard| &shard.location).join(", ");
                console.warn(format!("ignoring shards of another split, {set}: {locations}"));
            } else {
                sets.push(set.clone());
            }
        }
        let doubts = survey.others.iter().filter_map(doubt);
        if sets.is_empty() {
            let doubt = doubts.min_by_key(Error::exit).filter(|_| unwanted.is_empty());
            return Err(doubt.unwrap_or_else(|| nothing_found(files, &places, &survey, &unwanted)));
        }
        let doubts = doubts.filter(|_| name.is_none() && files.set.is_none()).collect();
        Ok(Selection { places, survey, sets, doubts })
    }

    /// The one file to join.
    pub fn take_one(&mut self, output_name: Option<&OsStr>, console: &mut Console) -> Result<Set> {
        let (mut whole, mut partial): (Vec<Set>, Vec<Set>) =
            mem::take(&mut self.sets).into_iter().partition(Set::looks_recoverable);
        let listing = whole.iter().chain(&partial).join(", ");
        let ambiguous = || {
            Error::BadInput(format!("these places hold {listing}; choose one with --name or --set"))
        };

        // A killed `split --force` leaves the old set beside a new one that it never vouched for.
        whole.sort_by_key(|set| (set.unfinished, usize::MAX - set.whole_nodes()));
        let Some((best, rivals)) = whole.split_first() else {
            partial.sort_by_key(Set::whole_nodes);
            let best = partial.pop().ok_or_else(ambiguous)?;
            partial.iter().for_each(|set| console.warn(format!("{set} also has too few shards")));
            return Ok(best);
        };
        let yields = |rival: &Set| {
            rival.split.name == best.split.name
                && (rival.contents == best.contents || rival.unfinished && !best.unfinished)
        };
        // Whoever writes to the name of a lost file does not want another file there.
        let is_meant =
            |set: &Set| output_name.is_some_and(|name| name.as_encoded_bytes() == set.split.name);
        if !rivals.iter().all(yields) || partial.iter().any(is_meant) {
            return Err(ambiguous());
        }
        for other in rivals.iter().chain(&partial) {
            console.warn(format!("joining {best}, and not {other}"));
        }
        Ok(best.clone())
    }
}

/// Whether a set with too few shards is debris, and not a file that has been lost: another split of
/// a file that is there, or shards that were copied over those of a file that is there.
fn is_remnant(set: &Set, all: &[Set]) -> bool {
    let recoverable = || all.iter().filter(|other| other.looks_recoverable());
    let is_misfiled = |name: &OsStr| {
        let family = Family::of_shard(name);
        family.is_some_and(|(family, _)| {
            recoverable().any(|other| other.split.id.short() == family.set)
        })
    };
    !set.looks_recoverable()
        && (recoverable().any(|other| other.split.name == set.split.name)
            || set.shards.iter().all(|shard| is_misfiled(&shard.entry.name)))
}

fn doubt(Other { location, kind }: &Other) -> Option<Error> {
    Some(match kind {
        OtherKind::Stray => return None,
        OtherKind::Unreadable(cause) => Error::Io(format!("cannot read {location}: {cause}")),
        OtherKind::Version(version) => Error::BadInput(format!(
            "{location} has shard format version {version}, and this release reads version {VERSION}"
        )),
        OtherKind::Ruined => Error::Unrecoverable(format!(
            "{location} is named like a shard, but no shard of its set has a sound label"
        )),
    })
}

fn nothing_found(files: &Files, places: &place::Places, survey: &Survey, others: &[Set]) -> Error {
    let wanted = match (&files.name, &files.set) {
        (_, Some(id)) => format!("shards of set {id}"),
        (Some(name), _) => format!("shards of {}", text::of_path(name)),
        _ => "shards".into(),
    };
    let mut message = format!("found no {wanted} in {}", places.iter().join(", "));
    if !others.is_empty() {
        message += &format!(", only {}", others.iter().join(", "));
    }
    match (0..places.len()).find_map(|index| Some((&places[index], survey.outage(index)?))) {
        Some((place, cause)) => Error::Io(format!("{message}; cannot reach {place}: {cause}")),
        None => Error::BadInput(message),
    }
}
