//! Whether some reads determine a node, for a code of any form: by elimination.
//!
//! The parity reads must cancel every data symbol that is not read. Two such symbols are linked
//! where one parity read holds both, and each set of linked symbols is a problem of its own.

use alloc::{collections::BTreeMap, vec, vec::Vec};
use core::ops::Range;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use crate::{
    code::{AnyCode, Symbol},
    field::{AnyField, Element},
    form::Form,
    limits::{self, TooMuchWork},
    matrix::Matrix,
    program::{Assignment, Program},
};

/// The question whether a node's symbols lie in the span of some reads.
pub struct Span<'a> {
    code: &'a AnyCode,
    node: usize,
    parity_reads: &'a [Symbol],
    /// The generator rows of the parity reads.
    given: Vec<Form<Symbol>>,
    /// The generator rows of the node.
    wanted: Vec<Form<Symbol>>,
    /// Those that the node's symbols touch.
    parts: Vec<Part>,
}

/// Linked symbols, and the rows that hold any of them.
#[derive(Default)]
struct Part {
    unread: Vec<Symbol>,
    given: Vec<Terms>,
    wanted: Vec<Terms>,
}

/// A place in the span's list of rows, and that row's terms by their place in a part.
type Terms = (usize, Vec<(usize, Element)>);

impl<'a> Span<'a> {
    /// `reads` is sorted, and has no symbol of `node`.
    pub fn new(code: &'a AnyCode, node: usize, reads: &'a [Symbol]) -> Self {
        let (k, alpha) = (code.shape().k(), code.shape().alpha());
        let (data_reads, parity_reads) = reads.split_at(reads.partition_point(|x| x.node < k));
        let given = parity_reads.iter().map(|&x| code.generator_row(x)).collect_vec();
        let wanted = code.symbols(node).map(|x| code.generator_row(x)).collect_vec();

        let index = |x: Symbol| x.node * alpha + x.sub_chunk;
        let mut is_read = vec![false; k * alpha];
        data_reads.iter().for_each(|&x| is_read[index(x)] = true);
        let unread = |form: &Form<Symbol>| {
            let terms = form.terms().iter().map(|&(x, c)| (index(x), c));
            terms.filter(|term| !is_read[term.0]).collect_vec()
        };
        let mut links = UnionFind::new(k * alpha);
        for form in &given {
            unread(form).iter().tuple_windows().for_each(|(a, b)| _ = links.union(a.0, b.0));
        }
        let part_of = links.into_labeling();

        let (mut parts, mut place) = (BTreeMap::<usize, Part>::new(), vec![0; k * alpha]);
        for x in (0..k).flat_map(|node| code.symbols(node)).filter(|&x| !is_read[index(x)]) {
            let part = parts.entry(part_of[index(x)]).or_default();
            place[index(x)] = part.unread.len();
            part.unread.push(x);
        }
        let mut share_out = |forms: &[Form<Symbol>], rows: fn(&mut Part) -> &mut Vec<Terms>| {
            for (at, form) in forms.iter().enumerate() {
                for (x, c) in unread(form) {
                    let rows = rows(parts.entry(part_of[x]).or_default());
                    match rows.last_mut() {
                        Some((last, terms)) if *last == at => terms.push((place[x], c)),
                        _ => rows.push((at, vec![(place[x], c)])),
                    }
                }
            }
        };
        share_out(&given, |part| &mut part.given);
        share_out(&wanted, |part| &mut part.wanted);
        let parts = parts.into_values().filter(|part| !part.wanted.is_empty()).collect();
        Span { code, node, parity_reads, given, wanted, parts }
    }

    /// A bound on the multiplications that [`Span::solve`] takes.
    pub fn work(&self) -> Result<u64, TooMuchWork> {
        let of_part = |part: &Part| {
            let terms: usize = part.given.iter().map(|row| self.given[row.0].terms().len()).sum();
            let columns = part.given.len() + part.wanted.len();
            let to_eliminate = limits::admit_matrix(part.unread.len(), columns)?;
            Ok(to_eliminate + terms as u64 * part.wanted.len() as u64)
        };
        self.parts.iter().map(of_part).sum()
    }

    /// A program that rebuilds the node, if the reads determine it. It is yet to be proved.
    pub fn solve(&self) -> Option<Program> {
        let field = self.code.field();
        let mut used = vec![Vec::new(); self.wanted.len()];
        for part in &self.parts {
            let weights = part.weights(field, 0..part.wanted.len())?;
            for (column, (wanted, _)) in part.wanted.iter().enumerate() {
                let weighted = part.given.iter().zip(0..).map(|(g, p)| (g.0, weights[(p, column)]));
                used[*wanted].extend(weighted.filter(|weighted| weighted.1 != 0));
            }
        }
        let step = |(mut used, target): (Vec<(usize, Element)>, Symbol)| {
            used.sort_unstable();
            // What the parities leave of the symbol is data that is read.
            let parities = used.iter().map(|&(p, weight)| (&self.given[p], weight));
            let rest = Form::combine(field, parities.chain([(&self.wanted[target.sub_chunk], 1)]));
            let parities = used.iter().map(|&(p, weight)| (self.parity_reads[p], weight));
            vec![Assignment::new(target, rest.terms().iter().copied().chain(parities))]
        };
        Some(Program {
            steps: used.into_iter().zip(self.code.symbols(self.node)).map(step).collect(),
        })
    }

    /// Data that makes every read zero but not the node, if the reads do not determine it.
    pub fn unseen_data(&self) -> Option<Vec<(Symbol, Element)>> {
        let field = self.code.field();
        let part = self.parts.iter().find(|p| p.weights(field, 0..p.wanted.len()).is_none())?;
        let mut outside = 0..part.wanted.len();
        while outside.len() > 1 {
            let middle = outside.start.midpoint(outside.end);
            match part.weights(field, outside.start..middle) {
                Some(_) => outside.start = middle,
                None => outside.end = middle,
            }
        }
        let rows = part.given.len() + 1;
        let mut matrix = Matrix::zero(field, rows, part.unread.len());
        for (row, (_, terms)) in part.given.iter().chain(&part.wanted[outside]).enumerate() {
            terms.iter().for_each(|&(column, c)| matrix[(row, column)] = c);
        }
        let last_is_one = Matrix::from_fn(field, rows, 1, |row, _| (row + 1 == rows).into());
        let values = matrix.solve(&last_is_one)?;
        Some(part.unread.iter().zip(0..).map(|(&x, row)| (x, values[(row, 0)])).collect())
    }
}

impl Part {
    /// For each of these wanted rows, a column of weights by which the given rows add up to it.
    fn weights(&self, field: AnyField, wanted: Range<usize>) -> Option<Matrix> {
        let as_columns = |rows: &[Terms]| {
            let mut matrix = Matrix::zero(field, self.unread.len(), rows.len());
            for (column, (_, terms)) in rows.iter().enumerate() {
                terms.iter().for_each(|&(row, c)| matrix[(row, column)] = c);
            }
            matrix
        };
        as_columns(&self.given).solve(&as_columns(&self.wanted[wanted]))
    }
}
