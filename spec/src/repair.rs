//! A proved repair program for any node of any code.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use itertools::Itertools;

use crate::{
    bounds,
    code::{Code, Symbol},
    data_repair::repair_data_node,
    form::Form,
    limits::{self, TooMuchWork},
    matrix::Matrix,
    parity_repair::repair_parity_node,
    program::{Assignment, Program},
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
pub fn by_the_paper(code: &Code, node: usize) -> Option<Repair> {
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
    /// The node's symbols have to be sought in the span of the reads.
    Eliminate(Span),
}

/// The route for a node: from the code's own list if it has one, and else from at most k shards.
pub(crate) fn route(code: &Code, node: usize) -> Route {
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
    Route::Eliminate(Span { node, reads: listed.cloned().unwrap_or_else(whole_shards) })
}

/// The question whether a node's symbols lie in the span of some sorted reads.
pub(crate) struct Span {
    node: usize,
    reads: Vec<Symbol>,
}

impl Span {
    fn parity_reads(&self, code: &Code) -> &[Symbol] {
        &self.reads[self.reads.partition_point(|read| read.node < code.shape().k())..]
    }

    /// A bound on the multiplications that [`Span::solve`] takes.
    pub(crate) fn work(&self, code: &Code) -> Result<u64, TooMuchWork> {
        let (shape, parities) = (code.shape(), self.parity_reads(code).len());
        let unread = shape.k() * shape.alpha() - (self.reads.len() - parities);
        limits::admit_matrix(unread, parities + shape.alpha())
    }

    /// The repair, if the reads determine the node.
    pub(crate) fn solve(self, code: &Code) -> Option<Repair> {
        let (field, parity_reads) = (code.field(), self.parity_reads(code));
        let is_read = |symbol: &Symbol| self.reads.binary_search(symbol).is_ok();
        let given = parity_reads.iter().map(|&x| code.generator_row(x)).collect_vec();
        let wanted = code.symbols(self.node).map(|x| code.generator_row(x)).collect_vec();

        // The parity reads must cancel every data symbol that is not read. The rest is added after.
        let data = (0..code.shape().k()).flat_map(|node| code.symbols(node));
        let unread: BTreeMap<Symbol, usize> = data.filter(|x| !is_read(x)).zip(0..).collect();
        let columns = |forms: &[Form<Symbol>]| {
            let mut matrix = Matrix::zero(field, unread.len(), forms.len());
            for (column, form) in forms.iter().enumerate() {
                for (symbol, c) in form.terms() {
                    if let Some(&row) = unread.get(symbol) {
                        matrix[(row, column)] = *c;
                    }
                }
            }
            matrix
        };
        let weights = columns(&given).solve(&columns(&wanted))?;

        let step = |(column, target): (usize, Symbol)| {
            let used = (0..given.len()).map(|p| (p, weights[(p, column)])).filter(|w| w.1 != 0);
            let parts = used.clone().map(|(p, weight)| (&given[p], weight));
            let rest = Form::combine(field, parts.chain([(&wanted[column], 1)]));
            let parities = used.map(|(p, weight)| (parity_reads[p], weight));
            vec![Assignment::new(target, rest.terms().iter().copied().chain(parities))]
        };
        let program = Program { steps: code.symbols(self.node).enumerate().map(step).collect() };
        program.prove(code, |x| is_read(&x), &[self.node]).ok()?;
        Some(Repair { reads: self.reads, program })
    }
}
