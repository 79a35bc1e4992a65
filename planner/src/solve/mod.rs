//! The one solver: from chosen equations to a program that loads each row once.
//!
//! The equations of one row of one instance share their inputs, and make one step. Rows that need
//! each other's unknowns form a block, and blocks are solved one after another.

mod block;
mod matching;
mod system;

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::{
    code::{Code, Symbol},
    program::Program,
};
use itertools::Itertools;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use self::{block::Solver, matching::Matching, system::System};
use crate::{pairs::Choice, question::Question};

/// The program that computes what is wanted, and nothing that it does not need. `is_known` says
/// which data it may read. `None` if the equations are singular.
pub(crate) fn solve(
    code: &Code,
    question: &Question,
    choice: Choice,
    is_known: impl Fn(Symbol) -> bool,
) -> Option<Program> {
    let mut system = System::new(code, question, choice, is_known)?;
    let matching = Matching::new(&mut system)?;
    let (mut solver, mut steps) = (Solver::new(&system, &matching), Vec::new());
    for block in blocks(&system, &matching, code.beta()) {
        steps.extend(solver.solve(&block)?);
    }
    let nodes = system.wanted.iter().map(|variable| variable / system.alpha).dedup().collect_vec();
    Some(Program { steps }.without_dead_code(&nodes))
}

/// The blocks that the wanted unknowns depend on, each with its rows sorted.
///
/// Each comes after those that it depends on, and otherwise as they lie in memory. The instances
/// that need nothing of another come first.
fn blocks(system: &System, matching: &Matching, beta: usize) -> Vec<Vec<usize>> {
    let row_of = |unknown: usize| system.equations[matching.place(unknown)].row;
    let mut graph = DiGraph::<(), (), usize>::with_capacity(system.alpha, system.equations.len());
    (0..system.alpha).for_each(|_| _ = graph.add_node(()));
    let mut waits = vec![false; system.alpha / beta];
    for equation in &system.equations {
        let others = equation.unknown.iter().map(|term| row_of(term.0));
        for other in others.filter(|&other| other != equation.row) {
            waits[equation.row / beta] |= other / beta != equation.row / beta;
            graph.add_edge(equation.row.into(), other.into(), ());
        }
    }

    // A block is due at its first row, or as soon as one that depends on it is due.
    let (mut is_needed, mut due) = (vec![false; system.alpha], Vec::new());
    system.wanted.iter().for_each(|&wanted| is_needed[row_of(wanted)] = true);
    due.extend((0..system.alpha).map(|row| (waits[row / beta], row)));
    let mut blocks = Vec::new();
    for nodes in kosaraju_scc(&graph).into_iter().rev() {
        let rows = nodes.iter().map(|node| node.index()).sorted().collect_vec();
        if rows.iter().any(|&row| is_needed[row]) {
            let own_due = rows.iter().fold(due[rows[0]], |least, &row| least.min(due[row]));
            for other in nodes.iter().flat_map(|&node| graph.neighbors(node)).map(|x| x.index()) {
                (is_needed[other], due[other]) = (true, due[other].min(own_due));
            }
            blocks.push((own_due, rows));
        }
    }
    blocks.into_iter().rev().sorted_by_key(|block| block.0).map(|block| block.1).collect()
}
