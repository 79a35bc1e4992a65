//! Giving each equation an unknown of its own to solve for.

use alloc::{collections::VecDeque, vec, vec::Vec};
use core::ops::Range;

use hashtag_plus_spec::matrix::Matrix;
use itertools::Itertools;

use super::system::System;

/// As many unknowns as equations, each with the row that solves for it.
pub(super) struct Matching {
    /// For each equation, an unknown of its row. Within a row they are in rising order.
    pub(super) unknowns: Vec<usize>,
    /// For each variable, its place in that list.
    places: Vec<Option<usize>>,
    /// For each row, its equations.
    pub(super) rows: Vec<Range<usize>>,
}

impl Matching {
    /// `None` if the equations are dependent, or leave out something that is wanted.
    pub(super) fn new(system: &mut System) -> Option<Matching> {
        let mentioned = system.equations.iter().flat_map(|x| &x.unknown).map(|term| term.0);
        let mentioned = mentioned.sorted_unstable().dedup().collect_vec();
        if mentioned.len() > system.equations.len() {
            drop_free_unknowns(system, &mentioned);
        }
        let mut unknowns = unknowns(system)?;
        let (mut rows, mut places) = (vec![0..0; system.alpha], vec![None; system.variables()]);
        let mut start = 0;
        for row in system.equations.chunk_by(|a, b| a.row == b.row) {
            let equations = start..start + row.len();
            unknowns[equations.clone()].sort_unstable();
            (start, rows[row[0].row]) = (equations.end, equations);
        }
        unknowns.iter().enumerate().for_each(|(at, &unknown)| places[unknown] = Some(at));
        let is_complete = system.wanted.iter().all(|&wanted| places[wanted].is_some());
        is_complete.then_some(Matching { unknowns, places, rows })
    }

    /// The place of one of the system's unknowns.
    pub(super) fn place(&self, unknown: usize) -> usize {
        self.places[unknown].expect("a square system has an equation for each unknown")
    }
}

/// Takes the unknowns that the equations leave free as zero. That changes none that they determine.
fn drop_free_unknowns(system: &mut System, mentioned: &[usize]) {
    let column = |unknown: usize| mentioned.partition_point(|&other| other < unknown);
    let mut matrix = Matrix::zero(system.field, system.equations.len(), mentioned.len());
    for (row, equation) in system.equations.iter().enumerate() {
        equation.unknown.iter().for_each(|&(unknown, c)| matrix[(row, column(unknown))] = c);
    }
    let kept = matrix.independent_columns();
    for equation in &mut system.equations {
        equation.unknown.retain(|term| kept.binary_search(&column(term.0)).is_ok());
    }
}

/// A different unknown for each equation, as far as possible one of its own row.
fn unknowns(system: &System) -> Option<Vec<usize>> {
    let equations = &system.equations;
    let (mut unknowns, mut holders) = (vec![None; equations.len()], vec![None; system.variables()]);
    for (at, equation) in equations.iter().enumerate() {
        let own = equation.unknown.iter().map(|term| term.0);
        // A parity has the highest number, and no other equation of the row holds it.
        unknowns[at] =
            own.filter(|&x| x % system.alpha == equation.row && holders[x].is_none()).max();
        unknowns[at].iter().for_each(|&unknown| holders[unknown] = Some(at));
    }

    // Each of the others takes one along the shortest chain of equations that can pass theirs on.
    let mut reached_from = vec![None; system.variables()];
    for first in 0..equations.len() {
        if unknowns[first].is_some() {
            continue;
        }
        let mut queue = VecDeque::from([first]);
        let mut next = 'search: loop {
            let at = queue.pop_front()?;
            for &(unknown, _) in &equations[at].unknown {
                if reached_from[unknown].is_none_or(|(search, _)| search != first) {
                    reached_from[unknown] = Some((first, at));
                    match holders[unknown] {
                        Some(holder) => queue.push_back(holder),
                        None => break 'search Some(unknown),
                    }
                }
            }
        };
        while let Some(unknown) = next {
            let (_, at) = reached_from[unknown]?;
            holders[unknown] = Some(at);
            next = unknowns[at].replace(unknown);
        }
    }
    unknowns.into_iter().collect()
}
