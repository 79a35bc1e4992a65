//! Sorting files into sets, by what their ends say.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{
    Damage, Set, Shard,
    probe::Probe,
    trace::{Reason, Trace, Unknown},
};
use crate::{
    file_name::{self, FALLBACK_STEM, Family},
    format::{Contents, Geometry, Label, NotALabel, Split},
    place::Places,
};

#[derive(Default)]
pub struct Gathering {
    /// By name.
    pub sets: Vec<Set>,
    pub traces: Vec<Trace>,
    /// The locations of the files that are no shards.
    pub strays: Vec<String>,
}

type Group<'a> = Vec<(usize, &'a Probe)>;

pub fn gather<'a>(places: &Places, probes: impl Iterator<Item = &'a Probe>) -> Gathering {
    let mut groups: BTreeMap<&Split, Group> = BTreeMap::new();
    let mut unlabelled = Vec::new();
    for probe in probes.filter(|probe| !probe.is_gone()) {
        match probe.label() {
            Some(Label { split, node }) => groups.entry(split).or_default().push((*node, probe)),
            None => unlabelled.push(probe),
        }
    }
    // Of sets with one short identity, the largest comes last, and stays.
    let by_size = groups.iter().sorted_by_key(|(_, group)| group.len());
    let by_short_id: BTreeMap<String, &Split> =
        by_size.map(|(split, _)| (split.id.short(), *split)).collect();

    let mut found = Gathering::default();
    let mut families: BTreeMap<Family, Vec<Unknown>> = BTreeMap::new();
    for probe in unlabelled {
        let (place, name) = (probe.place, probe.entry.name.clone());
        let location = places[place].locate(&name);
        if let Some((family, node)) = probe.hint()
            && let Some(split) = by_short_id.get(&family.set)
        {
            let group = groups.entry(split).or_default();
            match is_named_for(probe, &family, node, split, group) {
                true => group.push((node, probe)),
                false => found.strays.push(location),
            }
            continue;
        }
        let reason = match (&probe.start, probe.error()) {
            (Err(NotALabel::Version { version, .. }), _) => Reason::Version(*version),
            (_, Some(error)) => Reason::Unreadable(error.cause),
            _ => Reason::Ruined,
        };
        let is_meant = places[place].is_picked() && matches!(reason, Reason::Unreadable(_));
        let file = Unknown { place, name, location, reason };
        match Family::of_shard(&file.name) {
            Some((family, _)) => families.entry(family).or_default().push(file),
            None if is_meant || probe.is_of_another_version() => {
                found.traces.push(Trace { family: None, files: vec![file] })
            }
            None => found.strays.push(file.location),
        }
    }
    found
        .traces
        .extend(families.into_iter().map(|(family, files)| Trace { family: Some(family), files }));
    found.sets = groups.into_iter().map(|(split, group)| set_of(places, split, &group)).collect();
    found
}

/// Whether a file with no label has just the name that the tool would have given this shard.
fn is_named_for(probe: &Probe, family: &Family, node: usize, split: &Split, group: &Group) -> bool {
    let shares_family =
        |(_, other): &(usize, &Probe)| other.hint().is_some_and(|(other, _)| other == *family);
    let has_stem = family.stem == file_name::stem(&split.name)
        || family.stem == FALLBACK_STEM
        || group.iter().any(shares_family);
    let is_usual = family.shard_name(node, split.shape.n) == probe.entry.name;
    let is_usual_or_needed = is_usual || group.iter().all(|(other, _)| *other != node);
    node < split.shape.n && has_stem && is_usual_or_needed
}

fn set_of(places: &Places, split: &Split, group: &Group) -> Set {
    // Trailers agree unless one was forged. Then the most nodes win.
    let mut votes: BTreeMap<Contents, BTreeSet<usize>> = BTreeMap::new();
    for (node, probe) in group {
        if let Some((contents, _)) = probe.trailer() {
            votes.entry(contents).or_default().insert(*node);
        }
    }
    let contents = votes.into_iter().max_by_key(|(_, nodes)| nodes.len()).map(|vote| vote.0);
    let shard = |&(node, probe): &(usize, &Probe)| {
        let location = places[probe.place].locate(&probe.entry.name);
        let mut shard = Shard::new(node, probe.place, probe.entry.clone(), location);
        let trailer = probe.trailer().filter(|(said, _)| Some(*said) == contents);
        shard.damage = Damage {
            head: probe.start.is_err(),
            trailer: trailer.is_none(),
            read_error: probe.error(),
            ..Damage::default()
        };
        if let Some((contents, end)) = trailer.filter(|_| shard.damage.head) {
            shard.shift = Geometry::new(split, contents.len).shift(end);
        }
        shard.is_borrowed = probe.is_compound() && !shard.has_shard_name();
        shard
    };
    let mut set = Set::new(split.clone(), contents, group.iter().map(shard).collect());
    group.iter().for_each(|(_, probe)| set.reads.add(probe.reads.bytes, probe.reads.requests));
    set
}
