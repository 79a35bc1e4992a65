//! Which set to join. Where that is in doubt, the user is asked.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::{
    commands::select::{Selection, nothing_found},
    error::{Error, Result},
    file_name,
    output::text,
    place::Places,
    set::{Set, trace::Trace, versions, wanted::Wanted},
};

pub struct Choice {
    pub set: Set,
    /// What else is there.
    pub warnings: Vec<String>,
    /// If the set is lost: the latest version of its file that is not.
    pub older: Option<Set>,
}

pub fn choose(
    selection: &Selection,
    places: &Places,
    wanted: Wanted,
    salvages: bool,
) -> Result<Choice> {
    let sets = &selection.sets;
    // A killed `split --force` leaves the old set beside a new one that it never vouched for.
    let mut whole = sets.iter().filter(|set| set.looks_recoverable()).collect_vec();
    whole.sort_by_key(|set| (set.unfinished, Reverse(set.whole_nodes())));
    let partial = sets.iter().filter(|set| !set.looks_recoverable()).collect_vec();
    let newest_lost =
        partial.iter().copied().max_by_key(|set| (set.split.id.time(), set.whole_nodes()));
    let Some(best) = whole.first().copied().or(newest_lost) else {
        let doubt = selection.doubts.iter().map(Trace::error).max_by_key(Error::exit);
        return Err(doubt.unwrap_or_else(|| nothing_found(places, wanted, &selection.survey)));
    };

    // Files with no label to read, which may be any file of their stem, and of any age.
    let is_unknown = |trace: &&Trace| {
        trace
            .family
            .as_ref()
            .is_some_and(|family| sets.iter().all(|set| set.split.id.short() != family.set))
    };
    let unknown = selection.doubts.iter().filter(is_unknown).collect_vec();
    let stem = file_name::stem(&best.split.name);
    let is_one_file = sets.iter().all(|set| set.split.name == best.split.name)
        && unknown.iter().flat_map(|trace| &trace.family).all(|family| family.stem == stem);
    let ask = || ask(sets, &unknown, wanted, is_one_file);

    let mut choice = Choice { set: best.clone(), warnings: Vec::new(), older: None };
    if whole.is_empty() {
        if salvages && sets.len() + unknown.len() > 1 {
            return Err(ask());
        }
        let others = partial.iter().filter(|set| set.split != best.split);
        choice.warnings.extend(others.map(|set| format!("{set} also has too few shards")));
    } else if !is_one_file {
        return Err(ask());
    } else if let Some(lost) = newest_lost {
        if !whole.iter().all(|set| lost.split.id.is_after(set.split.id)) {
            return Err(ask());
        }
        choice.older = whole.iter().copied().max_by_key(|set| set.split.id.rank()).cloned();
        choice.set = lost.clone();
    } else {
        let yields = |rival: &&Set| {
            rival.contents() == best.contents() || rival.unfinished && !best.unfinished
        };
        if !whole.iter().all(yields) {
            return Err(ask());
        }
        let is_stale = |trace: &Trace| {
            versions::is_one_stale_place(trace.files.iter().map(|file| file.place), best)
        };
        if let Some(rival) = unknown.iter().find(|trace| !is_stale(trace)) {
            let id = best.split.id.short();
            return Err(rival
                .error()
                .and(format!("it may be a later version than {best}, which --set {id} gives")));
        }
        choice
            .warnings
            .extend(whole[1..].iter().map(|other| format!("joining {best}, and not {other}")));
    }
    choice.warnings.extend(selection.doubts.iter().map(|doubt| doubt.error().to_string()));
    Ok(choice)
}

fn ask(sets: &[Set], unknown: &[&Trace], wanted: Wanted, is_one_file: bool) -> Error {
    let describe = |set: &Set| {
        let time = set.split.id.time().and_then(text::time).filter(|_| is_one_file);
        let time = time.map(|time| format!(" split at {time}")).unwrap_or_default();
        format!("{set}{time}{}", if set.looks_recoverable() { "" } else { " with too few shards" })
    };
    let listing =
        text::list(sets.iter().map(describe).chain(unknown.iter().map(ToString::to_string)));
    let remedy = match (wanted.set, is_one_file) {
        (Some(_), _) => "give more of one's identity to --set",
        (None, true) => "choose one with --set",
        (None, false) => "choose one with --name",
    };
    Error::BadInput(format!("these places hold {listing}; {remedy}"))
}
