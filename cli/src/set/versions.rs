//! Telling a lost file from debris, where the places hold several sets.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Set, Shard};
use crate::file_name::Family;

/// For each of `sets`, which are in order of name: whether it has too few shards, and yet nothing
/// is lost with it.
pub fn debris(sets: &[Set]) -> Vec<bool> {
    let recoverable = sets.iter().filter(|set| set.looks_recoverable());
    let ids: BTreeSet<String> = recoverable.map(|set| set.split.id.short()).collect();
    // Copied over a shard of a file that is there, or still on its way in from another program.
    let is_misplaced = |shard: &Shard| {
        (shard.is_borrowed || shard.has_hidden_name()) && !ids.is_empty()
            || Family::of_shard(&shard.entry.name)
                .is_some_and(|(family, _)| ids.contains(&family.set))
    };
    let judge = |set: &Set, versions: &[Set]| {
        let mut whole = versions.iter().filter(|other| other.looks_recoverable());
        !set.looks_recoverable()
            && (whole.any(|whole| supersedes(whole, set)) || set.shards.iter().all(is_misplaced))
    };
    let files = sets.chunk_by(|a, b| a.split.name == b.split.name);
    files.flat_map(|versions| versions.iter().map(|set| judge(set, versions))).collect()
}

fn supersedes(whole: &Set, partial: &Set) -> bool {
    let (id, partial_id) = (whole.split.id, partial.split.id);
    partial.unfinished
        || partial.contents() == whole.contents()
        || id.is_after(partial_id)
        || !partial_id.is_after(id)
            && is_one_stale_place(partial.shards.iter().map(|shard| shard.place), whole)
}

/// For shards whose age is not known: whether they all lie in one place, which `whole` can do
/// without. That is what a disk looks like that missed a split.
pub fn is_one_stale_place(mut places: impl Iterator<Item = usize>, whole: &Set) -> bool {
    places.all_equal_value().is_ok_and(|stale| {
        let others = whole.whole().filter(|shard| shard.place != stale);
        others.map(|shard| shard.node).dedup().count() >= whole.split.shape.k
    })
}
