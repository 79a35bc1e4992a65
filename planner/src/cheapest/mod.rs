//! The cheapest way found to get any symbols from any k or more nodes.
//!
//! A stripe satisfies r·α check equations. A plan is a subset of them that determines the wanted
//! symbols, and it costs the available symbols that it mentions. Several losses, an absent helper, a
//! slow node and a read of part of a node differ only in their [`Request`].
//!
//! The search is deterministic, and its work is bounded by a count. It is not exhaustive, so a
//! cheaper plan may exist. A [decoding](crate::decode) is the plan to beat.

mod checks;
mod ledger;
mod search;
mod solve;
mod tableau;

use alloc::{collections::BTreeSet, vec::Vec};

use itertools::Itertools;

use crate::{decode::decode, lower::rename};

use hashtag_plus_spec::{
    bounds,
    code::{Code, Symbol},
    program::{Program, Slot},
    repair::Repair,
};

/// What is wanted, and what reading costs.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// Sorted symbols of nodes that are not available.
    pub wanted: &'a [Symbol],
    /// For each of the n nodes, the cost of one of its symbols, or `None` if it is not available.
    pub costs: &'a [Option<u32>],
}

/// What a plan reads. The lesser price is the better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Price {
    /// The sum of the symbols' costs.
    pub cost: u64,
    /// The number of symbols.
    pub symbols: usize,
    /// The number of runs of consecutive symbols.
    pub ranges: usize,
}

impl Request<'_> {
    /// The price of these sorted reads, if all are available.
    pub fn price(&self, reads: &[Symbol]) -> Option<Price> {
        let cost = reads.iter().map(|x| self.costs[x.node].map(u64::from)).sum::<Option<_>>()?;
        let touch = |a: &Symbol, b: &Symbol| a.node == b.node && a.sub_chunk + 1 == b.sub_chunk;
        Some(Price { cost, symbols: reads.len(), ranges: reads.chunk_by(touch).count() })
    }

    /// Whether the sorted `reads` can be had, are at most k shards' worth, and are no worse than `others`.
    pub fn prefers(&self, code: &Code, reads: &[Symbol], others: &[Symbol]) -> bool {
        reads.len() <= bounds::reed_solomon_reads(code.shape())
            && self.price(reads).is_some_and(|price| Some(price) <= self.price(others))
    }

    /// The part of a program that computes the wanted symbols, and writes no others.
    fn trim(&self, code: &Code, program: Program) -> Repair {
        let scratch = program.assignments().filter_map(|assignment| match assignment.target {
            Slot::Scratch(index) => Some(index + 1),
            Slot::Stored(_) => None,
        });
        let first_free = scratch.max().unwrap_or(0);
        let written: BTreeSet<_> =
            program.assignments().filter_map(|x| x.target.stored()).collect();
        let program = rename(program, |slot| match slot.stored() {
            Some(x) if written.contains(&x) && self.wanted.binary_search(&x).is_err() => {
                Slot::Scratch(first_free + x.node * code.shape().alpha() + x.sub_chunk)
            }
            _ => slot,
        });
        let program = program.without_dead_code(&self.nodes());
        Repair { reads: program.reads(), program }
    }

    fn nodes(&self) -> Vec<usize> {
        self.wanted.iter().map(|x| x.node).dedup().collect()
    }
}

/// A program for the wanted symbols that reads at most k shards' worth. It is yet to be proved.
///
/// `None` if the k cheapest nodes do not determine the data.
pub fn cheapest(code: &Code, request: Request<'_>) -> Option<Repair> {
    let (k, alpha) = (code.shape().k(), code.shape().alpha());
    let nodes = request.costs.iter().positions(Option::is_some);
    let nodes = nodes.sorted_by_key(|&node| request.costs[node]).collect_vec();
    let least = request.costs[*nodes.first()?];
    // A search reads every available data node, so the dearest nodes are also left out in turn.
    let fewest = nodes.partition_point(|&node| request.costs[node] == least).max(k);

    let decoding = |count: usize| {
        let program = decode(code, nodes.get(..count)?, &request.nodes())?;
        let plan = request.trim(code, program);
        Some((request.price(&plan.reads)?, plan)).filter(|plan| plan.0.symbols <= k * alpha)
    };
    let decodings = [nodes.len(), fewest, k].into_iter().dedup().filter_map(decoding);
    let (mut price, mut plan) = decodings.min_by_key(|plan| plan.0)?;

    // In an MDS code, no k − 1 nodes say anything of another.
    let floor: u64 = nodes[..k].iter().filter_map(|&x| request.costs[x]).map(u64::from).sum();
    for count in (fewest..=nodes.len()).rev() {
        if price <= (Price { cost: floor, symbols: k, ranges: k }) {
            break;
        }
        let mut costs = request.costs.to_vec();
        nodes[count..].iter().for_each(|&node| costs[node] = None);
        let found = search::search(code, Request { costs: &costs, ..request });
        let Some((_, checks)) = found.filter(|found| found.0 < price) else { continue };
        let symbols = checks.iter().flat_map(|check| check.sum.terms()).map(|term| term.0);
        let reads = symbols.filter(|x| costs[x.node].is_some()).sorted().dedup().collect_vec();
        let parities = checks.into_iter().flat_map(|check| check.parts).collect();
        plan = request.trim(code, solve::solve(code, &parities, &reads)?);
        price = request.price(&plan.reads)?;
    }
    Some(plan)
}
