//! Which place gets which shard.

use itertools::Itertools;

use crate::{
    error::{Error, Result},
    format::Shape,
    output::text,
    place::Places,
    set::{Set, Shard, margin::is_even_spread, survey::Survey},
};

/// The place that a split gives a node.
pub fn home(node: usize, places: usize) -> usize {
    node % places
}

/// Several places must get equal shares, small enough that any one place can be lost.
pub fn check_spread(shape: Shape, places: usize) -> Result<()> {
    let Shape { n, k, .. } = shape;
    let fits = |places: &usize| is_even_spread(shape, *places);
    if fits(&places) {
        return Ok(());
    }
    let counts = (1..n).filter(fits).join(", ");
    Err(Error::BadInput(format!(
        "the code {shape} takes {counts} or {n} places, not {places}: each must get an equal share \
         of its {n} shards, and at most the {} that it can lose",
        n - k
    )))
}

/// The room that some places have for the shards of one set. None gets more than its share, which
/// would weaken the set.
pub struct Room {
    places: Vec<Candidate>,
    share: usize,
    /// Shards that are kept together, in a place that the set could not do without, stay together.
    is_gathered: bool,
    /// If the places were named in another order than for the split, a node's home means nothing.
    in_order: bool,
    /// Whether more places are named than a split would take, so that some are spares.
    has_spares: bool,
}

struct Candidate {
    state: State,
    load: usize,
    /// Whether it holds the shards of any file.
    is_in_use: bool,
    has_failed: bool,
}

/// The best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Exists,
    ToBeMade,
    /// On the file system that the other places' disks are mounted on: most likely a mount point
    /// whose disk is gone.
    Unmounted,
    UnmountedAndToBeMade,
    Unreachable,
}

impl Room {
    pub fn new(set: &Set, places: &Places, survey: &Survey) -> Room {
        let is_at_home = |shard: &Shard| shard.place == home(shard.node, places.len());
        // A duplicate takes no room, for the set loses nothing with it.
        let copies = set.own().chunk_by(|shard| shard.node);
        let counted: Vec<&Shard> = copies
            .into_iter()
            .filter_map(|(_, copies)| copies.min_by_key(|shard| !is_at_home(shard)))
            .collect();
        let devices = places.iter().map(|place| place.devices()).collect_vec();
        let in_use = counted.iter().map(|shard| devices[shard.place]).collect_vec();
        let candidate = |place: usize| {
            let is_in_use = survey.is_in_use(place);
            let is_unmounted = !is_in_use && is_under_mounts(devices[place], &in_use);
            let state = match (survey.failure(place), is_unmounted) {
                _ if survey.outage(place).is_some() => State::Unreachable,
                (None, false) => State::Exists,
                (Some(_), false) => State::ToBeMade,
                (None, true) => State::Unmounted,
                (Some(_), true) => State::UnmountedAndToBeMade,
            };
            let load = counted.iter().filter(|shard| shard.place == place).count();
            Candidate { state, load, is_in_use, has_failed: false }
        };
        let places = (0..places.len()).map(candidate).collect_vec();
        let Shape { n, k, .. } = set.split.shape;
        let fullest = places.iter().map(|place| place.load).max().unwrap_or_default();
        let is_gathered = places.len() == 1 || fullest > n - k;
        Room {
            share: if is_gathered { n } else { (n / places.len()).clamp(fullest, n - k).max(1) },
            is_gathered,
            in_order: counted.into_iter().all(is_at_home),
            has_spares: !n.is_multiple_of(places.len()),
            places,
        }
    }

    /// Nodes that can go home choose first, so that no other takes their room.
    pub fn order(&self, nodes: &mut [usize]) {
        nodes.sort_by_key(|&node| (self.places[home(node, self.places.len())].state, node));
    }

    /// The best place for a node that has no copy of it yet.
    pub fn take(&mut self, set: &Set, node: usize, places: &Places) -> Result<usize> {
        let has_copy = |index| set.own().any(|shard| (shard.node, shard.place) == (node, index));
        let with_room = (self.places.iter().enumerate()).filter(|(index, place)| {
            place.load < self.share && !place.has_failed && !has_copy(*index)
        });
        let best = with_room.min_by_key(|(index, place)| {
            let is_home = self.in_order && *index == home(node, self.places.len());
            // Whoever names a spare beside an empty home means the spare.
            let is_welcome = is_home && (place.is_in_use || !self.has_spares);
            let is_apart = self.is_gathered && place.load == 0;
            (place.state, is_apart, !is_welcome, place.load, !place.is_in_use, is_home)
        });
        let Some((index, _)) = best else {
            return Err(Error::BadInput(format!(
                "there is no place for shard {node} of {set}: each of these holds {} already; \
                 name an empty place as well",
                text::count(self.share, "shard")
            )));
        };
        self.places[index].load += 1;
        match self.places[index].state {
            State::Unreachable => Err(Error::Io(format!(
                "cannot rebuild shard {node} of {set} in {}, which is out of reach; try again \
                 later, or name a spare place as well",
                places[index]
            ))),
            _ => Ok(index),
        }
    }

    /// Gives no more shards to a place that has refused one.
    pub fn give_up_on(&mut self, place: usize) {
        self.places[place].has_failed = true;
    }
}

/// Whether a place's own device is one that the places `in_use` are mounted on, but none is on.
fn is_under_mounts(devices: &[u64], in_use: &[&[u64]]) -> bool {
    devices.first().is_some_and(|own| {
        in_use.iter().any(|other| other.contains(own))
            && in_use.iter().all(|other| other.first() != Some(own))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_mount_point_is_told_from_a_disk() {
        let mounted: [&[u64]; 3] = [&[11, 1], &[12, 1], &[]];
        assert!(is_under_mounts(&[1], &mounted));
        assert!(!is_under_mounts(&[17, 1], &mounted));
        assert!(!is_under_mounts(&[], &mounted));
        // The root's own disk is a place like any other if it holds a shard already.
        assert!(!is_under_mounts(&[1], &[&[11, 1], &[1]]));
    }
}
