//! What has to be regular: the irreducible blocks of every minor of the base code.

use std::collections::BTreeMap;

use hashtag_plus_spec::{
    base_code::{self, Term},
    field::{Element, Field},
    matrix::Matrix,
    mds::Minor,
    schedule::{Extra, Schedule},
};
use itertools::Itertools;
use rayon::prelude::*;

/// A coefficient of the base code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coefficient {
    /// That of a data node's symbol in the same row of a parity.
    InRow { parity: usize, row: usize, node: usize },
    /// That of the extra at this place in [`Structure::extras`].
    Extra(usize),
}

/// Rows that can only be solved together, when some data nodes are solved from as many parities.
#[derive(Clone, Debug)]
pub struct Block {
    /// The number of nodes. Then the nodes, the parities and the rows, each in rising order.
    indices: Box<[u16]>,
}

impl Block {
    fn new(minor: &Minor, rows: &[usize]) -> Self {
        let indices = [&[minor.data.len()][..], &minor.data, &minor.parities, rows].concat();
        Block { indices: indices.iter().map(|&at| at as u16).collect() }
    }

    fn parts(&self) -> [&[u16]; 3] {
        let losses = self.indices[0].into();
        let (nodes, rest) = self.indices[1..].split_at(losses);
        let (parities, rows) = rest.split_at(losses);
        [nodes, parities, rows]
    }

    /// The number of its equations, and of its unknowns.
    pub fn size(&self) -> usize {
        let [nodes, _, rows] = self.parts();
        nodes.len() * rows.len()
    }
}

/// A non-zero place in the matrix of a block.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub equation: usize,
    pub unknown: usize,
    pub coefficient: Coefficient,
}

/// Where a schedule has coefficients.
pub struct Structure<'a> {
    pub schedule: &'a Schedule,
    /// By node and then by row.
    pub extras: Vec<Extra>,
    /// By node and slot row: the places in `extras`.
    by_slot_row: Vec<Vec<usize>>,
}

impl<'a> Structure<'a> {
    pub fn new(schedule: &'a Schedule) -> Self {
        let (k, beta) = (schedule.params().shape().k(), schedule.params().beta());
        let extras = schedule.extras().collect_vec();
        let mut by_slot_row = vec![Vec::new(); k * beta];
        for (at, extra) in extras.iter().enumerate() {
            by_slot_row[extra.node * beta + extra.slot_row].push(at);
        }
        Structure { schedule, extras, by_slot_row }
    }

    /// The equations of the base code, given its coefficients.
    pub fn equations(&self, value: impl Fn(Coefficient) -> Element) -> Vec<Vec<Vec<Term>>> {
        let places: BTreeMap<Extra, usize> = self.extras.iter().copied().zip(0..).collect();
        base_code::hashtag(
            self.schedule,
            |parity, row, node| value(Coefficient::InRow { parity, row, node }),
            |extra| value(Coefficient::Extra(places[&extra])),
        )
    }

    /// Every block of at least `least_rows` rows. One of a single row holds no extra.
    pub fn blocks(&self, least_rows: usize) -> Vec<Block> {
        let shape = self.schedule.params().shape();
        let (k, r) = (shape.k(), shape.r());
        let mut equations = self.equations(|_| 1);
        // Only the extras decide the blocks.
        equations.iter_mut().flatten().for_each(|terms| _ = terms.drain(..k));
        let of_nodes = |data: Vec<usize>| {
            let mut blocks = Vec::new();
            for parities in (0..r).combinations(data.len()) {
                let minor = Minor { data: data.clone(), parities };
                let all = minor.all_blocks(&equations);
                let large = all.iter().filter(|rows| rows.len() >= least_rows);
                blocks.extend(large.map(|rows| Block::new(&minor, rows)));
            }
            blocks
        };
        let node_sets = (1..=k.min(r)).flat_map(|losses| (0..k).combinations(losses));
        node_sets.collect_vec().into_par_iter().flat_map_iter(of_nodes).collect()
    }

    /// The entries of a block that are extras, each with its place in `extras`.
    pub fn for_each_extra(&self, block: &Block, mut visit: impl FnMut(usize, Entry)) {
        let [nodes, parities, rows] = block.parts();
        let (beta, losses) = (self.schedule.params().beta(), nodes.len());
        for (d, &node) in nodes.iter().enumerate() {
            for (b, &row) in rows.iter().enumerate() {
                for &at in &self.by_slot_row[usize::from(node) * beta + usize::from(row)] {
                    let extra = self.extras[at];
                    if let Ok(p) = parities.binary_search(&(extra.parity as u16))
                        && let Ok(from) = rows.binary_search(&(extra.row as u16))
                    {
                        let (equation, unknown) = (b * losses + p, from * losses + d);
                        visit(at, Entry { equation, unknown, coefficient: Coefficient::Extra(at) });
                    }
                }
            }
        }
    }

    /// The places in `extras` of those that a block holds, in no order.
    pub fn extras_of(&self, block: &Block) -> Vec<usize> {
        let mut extras = Vec::new();
        self.for_each_extra(block, |at, _| extras.push(at));
        extras
    }

    /// Every entry of a block, laid out as in [`Minor::matrix`].
    pub fn for_each_entry(&self, block: &Block, mut visit: impl FnMut(Entry)) {
        let [nodes, parities, rows] = block.parts();
        let losses = nodes.len();
        for (b, &row) in rows.iter().enumerate() {
            for (p, &parity) in parities.iter().enumerate() {
                for (d, &node) in nodes.iter().enumerate() {
                    let [parity, row, node] = [parity, row, node].map(usize::from);
                    let coefficient = Coefficient::InRow { parity, row, node };
                    visit(Entry { equation: b * losses + p, unknown: b * losses + d, coefficient });
                }
            }
        }
        self.for_each_extra(block, |_, entry| visit(entry));
    }

    /// The rank check of a block, given its coefficients.
    pub fn is_singular(
        &self,
        block: &Block,
        field: Field,
        value: impl Fn(Coefficient) -> Element,
    ) -> bool {
        let mut matrix = Matrix::zero(field, block.size(), block.size());
        self.for_each_entry(block, |entry| {
            matrix[(entry.equation, entry.unknown)] = value(entry.coefficient);
        });
        matrix.rank() < block.size()
    }
}
