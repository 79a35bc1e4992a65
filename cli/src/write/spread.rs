//! Which place gets which shard.

use itertools::Itertools;

use crate::{
    error::{Error, Result},
    format::Shape,
    output::text,
    place::Places,
    set::{Set, Shard, survey::Survey},
};

/// The place that a split gives a node.
pub fn home(node: usize, places: usize) -> usize {
    node % places
}

/// Several places must get equal shares, small enough that any one place can be lost.
pub fn check_spread(shape: Shape, places: usize) -> Result<()> {
    let Shape { n, k, .. } = shape;
    let fits = |places: &usize| *places == 1 || n.is_multiple_of(*places) && n / places <= n - k;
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

/// A place for each missing node. None gets more than its share, which would weaken the set.
pub fn for_missing(set: &Set, places: &Places, survey: &Survey) -> Vec<(usize, Result<usize>)> {
    let is_at_home = |shard: &Shard| shard.place == home(shard.node, places.len());
    // A duplicate takes no room, for the set loses nothing with it.
    let copies = set.shards.chunk_by(|a, b| a.node == b.node);
    let counted: Vec<&Shard> =
        copies.filter_map(|copies| copies.iter().min_by_key(|shard| !is_at_home(shard))).collect();
    let mut loads = vec![0; places.len()];
    counted.iter().for_each(|shard| loads[shard.place] += 1);
    let Shape { n, k, .. } = set.split.shape;
    let fullest = loads.iter().copied().max().unwrap_or_default();
    // Shards that are kept together, in a place that the set could not do without, stay together.
    let is_gathered = places.len() == 1 || fullest > n - k;
    let share = if is_gathered { n } else { (n / places.len()).clamp(fullest, n - k) };
    // If the places were named in another order than for the split, a node's home means nothing.
    let in_order = counted.into_iter().all(is_at_home);

    let choose = |node: usize| {
        let with_room = (0..places.len()).filter(|&place| loads[place] < share);
        let best = with_room.min_by_key(|&place| {
            let is_home = in_order && place == home(node, places.len());
            let is_apart = is_gathered && loads[place] == 0;
            (survey.outage(place).is_some(), !is_home, is_apart, loads[place])
        });
        let Some(place) = best else {
            return Err(Error::BadInput(format!(
                "there is no place for shard {node} of {set}: each of these holds {} already; \
                 name an empty place as well",
                text::count(share, "shard")
            )));
        };
        loads[place] += 1;
        match survey.outage(place) {
            None => Ok(place),
            Some(cause) => Err(Error::Io(format!(
                "cannot rebuild shard {node} of {set} in {}: {cause}; name another place instead",
                places[place]
            ))),
        }
    };
    // Nodes that can go home choose first, so that no other takes their room.
    let mut missing = set.missing_nodes();
    missing.sort_by_key(|&node| survey.outage(home(node, places.len())).is_some());
    missing.iter().copied().zip(missing.iter().copied().map(choose)).collect()
}
