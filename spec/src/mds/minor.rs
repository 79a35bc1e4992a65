//! The square matrix of a loss, and its blocks.

use alloc::vec::Vec;

use itertools::Itertools;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use crate::{base_code::Equations, field::AnyField, matrix::Matrix, transform};

/// Some data nodes to solve for, and as many parities to solve from, both in rising order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Minor {
    /// The unknown data nodes.
    pub data: Vec<usize>,
    /// The known parities, numbered from 0.
    pub parities: Vec<usize>,
}

impl Minor {
    /// The minor of the base code that instance `v` is left with.
    pub fn in_instance(&self, r: usize, v: usize) -> Minor {
        let parities = self.parities.iter().map(|&a| transform::base_parity(r, a, v));
        Minor { data: self.data.clone(), parities: parities.sorted().collect() }
    }

    /// The dependencies among the sorted `rows`, as pairs of places in it: the equations of the
    /// first hold an unknown of the second.
    pub fn dependencies(&self, equations: &Equations, rows: &[usize]) -> Vec<(usize, usize)> {
        let mut edges = Vec::new();
        for (from, &row) in rows.iter().enumerate() {
            for term in self.parities.iter().flat_map(|&l| &equations[l][row]) {
                if term.row != row && self.data.contains(&term.node) {
                    edges.extend(rows.binary_search(&term.row).map(|to| (from, to)));
                }
            }
        }
        edges
    }

    /// Splits the sorted `rows` into irreducible blocks, each after those that it depends on.
    pub fn blocks(&self, equations: &Equations, rows: &[usize]) -> Vec<Vec<usize>> {
        let edges = self.dependencies(equations, rows);
        let mut graph = DiGraph::<usize, (), usize>::with_capacity(rows.len(), edges.len());
        rows.iter().for_each(|&row| _ = graph.add_node(row));
        graph.extend_with_edges(edges);
        let sorted_rows = |block: Vec<_>| block.into_iter().map(|at| graph[at]).sorted().collect();
        kosaraju_scc(&graph).into_iter().map(sorted_rows).collect()
    }

    /// The matrix of a block of sorted rows.
    ///
    /// With e = |data|, row b·e + p is the equation of `parities[p]` in `rows[b]`, and column
    /// b·e + d is the unknown of `data[d]` in `rows[b]`.
    pub fn matrix(
        &self,
        field: impl Into<AnyField>,
        equations: &Equations,
        rows: &[usize],
    ) -> Matrix {
        let e = self.data.len();
        let mut matrix = Matrix::zero(field, rows.len() * e, rows.len() * e);
        for (equation, (&row, &l)) in rows.iter().cartesian_product(&self.parities).enumerate() {
            for term in &equations[l][row] {
                if let Ok(d) = self.data.binary_search(&term.node)
                    && let Ok(b) = rows.binary_search(&term.row)
                {
                    matrix[(equation, b * e + d)] = term.coefficient;
                }
            }
        }
        matrix
    }

    /// [`Minor::blocks`] of all the rows.
    pub fn all_blocks(&self, equations: &Equations) -> Vec<Vec<usize>> {
        self.blocks(equations, &(0..equations[0].len()).collect_vec())
    }
}
