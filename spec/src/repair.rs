//! A proved repair program for any node of any code.

use alloc::vec::Vec;

use crate::{
    bounds,
    code::{AnyCode, Code, Symbol},
    data_repair::repair_data_node,
    parity_repair::repair_parity_node,
    program::Program,
};

/// A program that rebuilds one node, and the sub-chunks that its plan fetches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repair {
    /// In order of node and sub-chunk. The program reads nothing else.
    pub reads: Vec<Symbol>,
    /// Writes the α sub-chunks of the node.
    pub program: Program,
}

/// Algorithm 2 or Algorithm 3, whichever applies to the node, before any proof.
pub fn by_the_paper(code: &AnyCode, node: usize) -> Option<Repair> {
    let program = if node < code.shape().k() {
        repair_data_node(code, node)?
    } else {
        repair_parity_node(code, node)
    };
    Some(Repair { reads: program.reads(), program })
}

/// The code, with the lists of what Algorithms 2 and 3 read. `None` if it is not of their form.
pub fn with_papers_lists(code: Code) -> Option<Code> {
    let lists = (0..code.shape().n()).map(|node| Some(by_the_paper(&code, node)?.reads));
    let lists = lists.collect::<Option<_>>()?;
    code.with_repair_lists(lists).ok()
}

/// How to look for a node's repair.
pub(crate) enum Route {
    /// The paper's algorithm is proved to work.
    Proved(Repair),
    /// The listed reads include the lost node.
    ReadsItself,
    /// The node's symbols have to be sought in the [span](crate::span) of these sorted reads.
    Eliminate(Vec<Symbol>),
}

/// The route for a node: from the code's own list if it has one, and else from at most k shards.
pub(crate) fn route(code: &AnyCode, node: usize) -> Route {
    let listed = code.repair_lists().map(|lists| &lists[node]);
    if listed.is_some_and(|list| list.iter().any(|read| read.node == node)) {
        return Route::ReadsItself;
    }
    if let Some(Repair { reads, program }) = by_the_paper(code, node)
        && (listed.is_some() || reads.len() <= bounds::reed_solomon_reads(code.shape()))
    {
        let reads = listed.cloned().unwrap_or(reads);
        if program.prove(code, |x| reads.binary_search(&x).is_ok(), &[node]).is_ok() {
            return Route::Proved(Repair { reads, program });
        }
    }
    let helpers = (0..code.shape().n()).filter(|&helper| helper != node).take(code.shape().k());
    let whole_shards = || helpers.flat_map(|helper| code.symbols(helper)).collect();
    Route::Eliminate(listed.cloned().unwrap_or_else(whole_shards))
}
