//! How many places a set can lose.

use std::{cmp::Reverse, collections::BTreeMap, convert::identity};

use itertools::Itertools;

use super::{Set, Shard};
use crate::{format::Shape, place::Places};

/// The most choices of places that are tried. Beyond that, duplicates are not counted on.
const MAX_CHOICES: usize = 50_000;

/// Whether a split can use this many places: one, or a number that gets equal shares, small enough
/// that any one place can be lost.
pub fn is_even_spread(Shape { n, k, .. }: Shape, places: usize) -> bool {
    places == 1 || n.is_multiple_of(places) && n / places <= n - k
}

/// For each node, the places of some shards. Places with the same `unit` count as one.
fn holders<'a>(
    shards: impl Iterator<Item = &'a Shard>,
    unit: impl Fn(usize) -> usize,
) -> Vec<Vec<usize>> {
    let nodes = shards.filter(|shard| !shard.is_borrowed).chunk_by(|shard| shard.node);
    nodes
        .into_iter()
        .map(|(_, copies)| copies.map(|shard| unit(shard.place)).sorted().dedup().collect())
        .collect()
}

/// Over how many places or devices a set is spread, and how many can be lost, whichever they are.
pub struct Margin {
    pub among: usize,
    pub spare: usize,
}

pub fn of_places(set: &Set) -> Margin {
    margin(set, identity)
}

/// Each store counts as a device of its own.
pub fn of_devices(set: &Set, places: &Places) -> Margin {
    let devices = places.iter().map(|place| place.devices().first()).collect_vec();
    let first_on_its_device = |place: usize| {
        devices
            .iter()
            .position(|other| other.is_some() && *other == devices[place])
            .unwrap_or(place)
    };
    margin(set, first_on_its_device)
}

/// Shards with bad data cannot be counted on.
fn margin(set: &Set, unit: impl Fn(usize) -> usize) -> Margin {
    let is_trusted = |shard: &&Shard| {
        shard.damage.bad_stripes.is_empty()
            && shard.damage.read_error.is_none()
            && !shard.is_unlabelled()
    };
    Margin {
        among: set.own().map(|shard| unit(shard.place)).sorted().dedup().count(),
        spare: spare(&holders(set.whole().filter(is_trusted), unit), set.split.shape.k),
    }
}

fn spare(holders: &[Vec<usize>], k: usize) -> usize {
    // With one copy of each node, the fullest places are the worst to lose.
    let loads = loads(holders.iter().filter_map(|places| places.first().copied()));
    let left = loads.into_values().sorted_by_key(|load| Reverse(*load)).scan(
        holders.len(),
        |left, load| {
            *left -= load;
            Some(*left)
        },
    );
    let certain = left.take_while(|left| *left >= k).count();
    if holders.iter().all(|places| places.len() == 1) {
        return certain;
    }
    let places = holders.iter().flatten().sorted().dedup().collect_vec();
    let survives = |lost: Vec<&usize>| {
        holders.iter().filter(|places| places.iter().any(|place| !lost.contains(&place))).count()
            >= k
    };
    let mut choices = 0..MAX_CHOICES;
    let is_safe = |count: &usize| {
        places
            .iter()
            .copied()
            .combinations(*count)
            .all(|lost| choices.next().is_some() && survives(lost))
    };
    certain + (certain + 1..places.len()).take_while(is_safe).count()
}

fn loads(places: impl Iterator<Item = usize>) -> BTreeMap<usize, usize> {
    places.fold(BTreeMap::new(), |mut loads, place| {
        *loads.entry(place).or_default() += 1;
        loads
    })
}

/// A place with more than its share of a set, so that fewer places may be lost than were planned.
pub struct Pile {
    pub place: usize,
    pub shards: usize,
    /// The even spread that it is measured against, and how many places that can lose.
    pub planned_places: usize,
    pub planned_spare: usize,
}

/// Shards do not record over how many places they were spread. That is taken to be the places
/// that hold them and the `vacant` ones, if a split could have used just those, and otherwise the
/// fewest that a split could have used.
pub fn pile(set: &Set, vacant: usize) -> Option<Pile> {
    let (shape, holders) = (set.split.shape, holders(set.shards.iter(), identity));
    let in_use = holders.iter().flatten().sorted().dedup().count();
    let named = Some(in_use + vacant).filter(|_| holders.len() == shape.n);
    let planned_places =
        named.into_iter().chain(in_use..=shape.n).find(|places| is_even_spread(shape, *places))?;
    let share = shape.n / planned_places;
    let planned_spare = (shape.n - shape.k) / share;
    let only_copies = holders.iter().filter_map(|places| places.iter().copied().exactly_one().ok());
    let (place, shards) = loads(only_copies).into_iter().max_by_key(|(_, load)| *load)?;
    (shards > share && of_places(set).spare < planned_spare).then_some(Pile {
        place,
        shards,
        planned_places,
        planned_spare,
    })
}
