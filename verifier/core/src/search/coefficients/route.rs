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
            by_node[structure.extras_of(block).into_iter().map(node).max().unwrap_or(0)]
                .push(block);
        }
        let mut route = Route::default();
        for (last, blocks) in by_node.into_iter().enumerate() {
            route.extend(structure, blocks, |extra| node(extra) == last, MOST_VARIABLES);
        }
        route
    }

    /// Through the sorted `extras` alone, `width` at a time.
    pub fn through(
        structure: &Structure<'_>,
        blocks: &'a [Block],
        extras: &[usize],
        width: usize,
    ) -> Self {
        let mut route = Route::default();
        route.extend(structure, blocks, |extra| extras.binary_search(&extra).is_ok(), width);
        route
    }

    /// Adds stops for some blocks, which fall due with an extra that `is_open`. Each time, the extra
    /// that is in most of the remaining blocks takes them, and comes before the others.
    fn extend(
        &mut self,
        structure: &Structure<'_>,
        blocks: impl IntoIterator<Item = &'a Block>,
        is_open: impl Fn(usize) -> bool,
        width: usize,
    ) {
        // Found again when it is needed: kept for every block, it would double the search's memory.
        let open_in =
            |block| structure.extras_of(block).into_iter().filter(|&extra| is_open(extra));
        let blocks = blocks.into_iter().collect_vec();
        let mut holders = BTreeMap::<usize, Vec<u32>>::new();
        for (at, &block) in (0..).zip(&blocks) {
            let mut extras = open_in(block).peekable();
            self.passed_by.extend(extras.peek().is_none().then_some(block));
            extras.for_each(|extra| holders.entry(extra).or_default().push(at));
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
            for at in holders[&extra].iter().map(|&at| at as usize) {
                if !std::mem::replace(&mut is_taken[at], true) {
                    for other in open_in(blocks[at]) {
                        counts.entry(other).and_modify(|count| *count -= 1);
                    }
                    due.push(blocks[at]);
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
