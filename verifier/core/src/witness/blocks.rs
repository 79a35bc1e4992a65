//! The block triangular form of a system: it is regular exactly when each diagonal block is.

use std::collections::VecDeque;

use hashtag_plus_spec::{
    code::Symbol,
    field::{AnyField, Element},
    limits,
    matrix::Matrix,
};
use itertools::Itertools;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use super::system::{Equation, System};

/// Some equations of a system, and as many of its unknowns, in rising order.
struct Part {
    equations: Vec<usize>,
    unknowns: Vec<usize>,
}

/// A system cut into parts, whose equations hold only their own and earlier parts' unknowns.
pub struct Triangular {
    system: System,
    parts: Vec<Part>,
}

/// A square diagonal block, or all of a system that is not square. Its equations are sorted, so that
/// equal blocks are equal values.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block {
    pub equations: Vec<Equation>,
    pub unknowns: usize,
}

impl Block {
    pub fn square(equations: Vec<Equation>) -> Self {
        Block { unknowns: equations.len(), equations }
    }

    /// With 0 = 0 for each equation that it is short of.
    pub fn whole(System { mut equations, unknowns, .. }: System) -> Self {
        equations.resize(equations.len().max(unknowns), Vec::new());
        Block { equations: equations.into_iter().sorted().collect(), unknowns }
    }

    /// The number of equations, which is at least that of the unknowns.
    pub fn size(&self) -> usize {
        self.equations.len()
    }

    pub fn terms(&self) -> usize {
        self.equations.iter().map(Vec::len).sum()
    }

    pub fn matrix(&self, field: AnyField) -> Matrix {
        let mut matrix = Matrix::zero(field, self.size(), self.unknowns);
        for (row, equation) in self.equations.iter().enumerate() {
            equation.iter().for_each(|&(column, c)| matrix[(row, column)] = c);
        }
        matrix
    }
}

impl Triangular {
    /// Finds the irreducible blocks of a square system. The search is not trusted: `None` if its result fails the check.
    pub fn new(system: System) -> Option<Self> {
        let equation_of = matching(&system);
        let mut graph = DiGraph::<(), (), usize>::default();
        equation_of.iter().for_each(|_| _ = graph.add_node(()));
        for (unknown, &equation) in equation_of.iter().enumerate() {
            graph.extend_with_edges(system.equations[equation].iter().map(|t| (unknown, t.0)));
        }
        let part = |component: Vec<petgraph::graph::NodeIndex<usize>>| {
            let unknowns = component.iter().map(|node| node.index()).sorted().collect_vec();
            Part { equations: unknowns.iter().map(|&u| equation_of[u]).collect(), unknowns }
        };
        let parts = kosaraju_scc(&graph).into_iter().map(part).collect_vec();
        is_triangular(&system, &parts).then_some(Triangular { system, parts })
    }

    /// The diagonal blocks.
    pub fn blocks(&self) -> impl Iterator<Item = Block> {
        self.parts.iter().map(|part| Block::square(self.diagonal(part).sorted().collect()))
    }

    fn diagonal(&self, part: &Part) -> impl Iterator<Item = Equation> {
        let own = |&(unknown, c): &(usize, Element)| {
            Some((part.unknowns.binary_search(&unknown).ok()?, c))
        };
        let terms = |&equation: &usize| self.system.equations[equation].iter();
        part.equations.iter().map(terms).map(move |terms| terms.filter_map(own).sorted().collect())
    }

    /// The lost data of a non-zero solution. `None` if there is none, or a block is past the limits.
    pub fn null_vector(&self) -> Option<Vec<(Symbol, Element)>> {
        let field = self.system.field;
        let mut x = vec![0; self.system.unknowns];
        // Everything is zero before the first singular block. A later one starts afresh.
        let mut found = false;
        for part in &self.parts {
            let size = part.unknowns.len();
            limits::admit_matrix(size, size).ok()?;
            let matrix = Block::square(self.diagonal(part).collect()).matrix(field);
            let earlier = Matrix::from_fn(field, size, 1, |row, _| {
                let terms = self.system.equations[part.equations[row]].iter();
                terms.fold(0, |sum, &(unknown, c)| sum ^ field.mul(c, x[unknown]))
            });
            let values = match found.then(|| matrix.solve(&earlier)).flatten() {
                Some(solution) => (0..size).map(|row| solution[(row, 0)]).collect(),
                None => {
                    let Some(values) = matrix.null_vector() else { continue };
                    x.fill(0);
                    found = true;
                    values
                }
            };
            part.unknowns.iter().zip(values).for_each(|(&unknown, value)| x[unknown] = value);
        }
        found.then(|| self.system.lost_data.iter().copied().zip(x).collect())
    }
}

fn is_triangular(system: &System, parts: &[Part]) -> bool {
    let (mut solved, mut used) = (vec![false; system.unknowns], vec![false; system.unknowns]);
    let first_time = |seen: &mut [bool], at: usize| !std::mem::replace(&mut seen[at], true);
    let in_order = parts.iter().all(|Part { equations, unknowns }| {
        equations.len() == unknowns.len()
            && unknowns.iter().all(|&unknown| first_time(&mut solved, unknown))
            && equations.iter().all(|&equation| first_time(&mut used, equation))
            && equations.iter().flat_map(|&e| &system.equations[e]).all(|term| solved[term.0])
    });
    in_order && !solved.contains(&false)
}

/// An equation for each unknown: a maximum matching by augmenting paths, and then any that are left.
///
/// petgraph's matching is for general graphs, and too slow to run once for every loss pattern.
fn matching(system: &System) -> Vec<usize> {
    let size = system.unknowns;
    let (mut equation_of, mut unknown_of) = (vec![None; size], vec![None; size]);
    // For each unknown, the last search that reached it, and from which equation.
    let mut reached = vec![(usize::MAX, 0); size];
    let (mut queue, mut unmatched) = (VecDeque::new(), Vec::new());
    for start in 0..size {
        queue.clear();
        queue.push_back(start);
        let mut free = None;
        while let (None, Some(equation)) = (free, queue.pop_front()) {
            free = system.equations[equation].iter().map(|term| term.0).find(|&unknown| {
                if reached[unknown].0 == start {
                    return false;
                }
                reached[unknown] = (start, equation);
                queue.extend(equation_of[unknown]);
                equation_of[unknown].is_none()
            });
        }
        unmatched.extend(free.is_none().then_some(start));
        while let Some(unknown) = free {
            let equation = reached[unknown].1;
            equation_of[unknown] = Some(equation);
            free = unknown_of[equation].replace(unknown);
        }
    }
    equation_of.into_iter().filter_map(|equation| equation.or_else(|| unmatched.pop())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_cut_fails_the_check() {
        let equations = vec![vec![(0, 1)], vec![(0, 1), (1, 1)]];
        let system = System {
            field: hashtag_plus_spec::field::Field::Gf4.into(),
            lost_data: Vec::new(),
            unknowns: 2,
            equations,
        };
        let part = |e: &[usize], u: &[usize]| Part { equations: e.into(), unknowns: u.into() };
        assert!(is_triangular(&system, &[part(&[0], &[0]), part(&[1], &[1])]));
        for wrong in [
            [part(&[1], &[1]), part(&[0], &[0])],
            [part(&[0], &[0]), part(&[0], &[1])],
            [part(&[0], &[0]), part(&[], &[])],
            [part(&[0], &[0, 1]), part(&[1], &[])],
        ] {
            assert!(!is_triangular(&system, &wrong));
        }
    }
}
