//! The order in which the sliding window settles the extras.
//!
//! A block falls *due* with the last of its extras in that order, so each is eliminated once. It
//! forbids that extra one value. So the extras that are in the most blocks come last, where the
//! earlier ones of their window can make room for them.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{
    blocks::{Block, Structure},
    determinant::MOST_VARIABLES,
};

/// Some extras, and the blocks that fall due with them.
pub struct Stop<'a> {
    pub extras: Vec<usize>,
    pub due: Vec<&'a Block>,
}

#[derive(Default)]
pub struct Route<'a> {
    /// The blocks that hold no extra of any stop.
    pub passed_by: Vec<&'a Block>,
    pub stops: Vec<Stop<'a>>,
    /// The most blocks that fall due with one extra.
    pub heaviest: usize,
}

impl<'a> Route<'a> {
    /// Through all extras, node by node. Each node has fresh extras for its own blocks, so this
    /// route gets furthest in a tight field.
    pub fn by_node(structure: &Structure<'_>, blocks: &'a [Block]) -> Self {
        let node = |extra: usize| structure.extras[extra].node;
        let mut by_node = vec![Vec::new(); structure.schedule.params().shape().k()];
        for block in blocks {
            let last = structure.extras_of(block).into_iter().max_set_by_key(|&extra| node(extra));
            by_node[last.first().map_or(0, |&extra| node(extra))].push((block, last));
        }
        let mut route = Route::default();
        by_node.into_iter().for_each(|blocks| route.extend(blocks, MOST_VARIABLES));
        route
    }

    /// Through the sorted `extras` alone, `width` at a time.
    pub fn through(
        structure: &Structure<'_>,
        blocks: &'a [Block],
        extras: &[usize],
        width: usize,
    ) -> Self {
        let with_extras = |block| {
            let held = structure.extras_of(block).into_iter();
            (block, held.filter(|extra| extras.binary_search(extra).is_ok()).collect())
        };
        let mut route = Route::default();
        route.extend(blocks.iter().map(with_extras).collect(), width);
        route
    }

    /// Adds stops for some blocks, each given with the extras that it may fall due with. Each time,
    /// the extra that is in most of the remaining blocks takes them, and comes before the others.
    fn extend(&mut self, blocks: Vec<(&'a Block, Vec<usize>)>, width: usize) {
        let mut holders = BTreeMap::<usize, Vec<usize>>::new();
        for (at, (block, extras)) in blocks.iter().enumerate() {
            extras.iter().for_each(|&extra| holders.entry(extra).or_default().push(at));
            self.passed_by.extend(extras.is_empty().then_some(block));
        }
        let mut counts: BTreeMap<_, _> = holders.iter().map(|(&e, held)| (e, held.len())).collect();
        let mut is_taken = vec![false; blocks.len()];
        let mut takers = Vec::new();
        while let Some((&extra, &count)) = counts.iter().max_by_key(|count| count.1) {
            // One that takes nothing stays 1, unless there is room for it in the last window.
            if count == 0 && takers.len().is_multiple_of(width) {
                break;
            }
            counts.remove(&extra);
            let mut due = Vec::with_capacity(count);
            for &at in &holders[&extra] {
                if !std::mem::replace(&mut is_taken[at], true) {
                    let (block, extras) = &blocks[at];
                    extras
                        .iter()
                        .for_each(|&other| _ = counts.entry(other).and_modify(|c| *c -= 1));
                    due.push(*block);
                }
            }
            self.heaviest = self.heaviest.max(count);
            takers.push((extra, due));
        }
        for window in takers.chunks(width).rev() {
            let extras = window.iter().rev().map(|taker| taker.0).collect();
            let due = window.iter().flat_map(|taker| &taker.1).copied().collect();
            self.stops.push(Stop { extras, due });
        }
    }
}
