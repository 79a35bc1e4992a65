//! Among drafts of equal traffic: fewer contiguous ranges, and then a lower worst node.

use fastrand::Rng;
use itertools::Itertools;

use super::{
    board::Board,
    draft::{Draft, Problem, Slot},
    moves,
    node_set::NodeSet,
};

/// The tie-breaks, in order of importance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tidiness {
    /// The contiguous ranges that the repairs of all data nodes read.
    pub ranges: usize,
    /// The most that one data node reads in one instance.
    pub worst: usize,
}

pub fn tidiness<const W: usize>(board: &Board<W>) -> Tidiness {
    Readers::new(board).tidiness()
}

/// Alternates between renumbering the rows and a walk over drafts of the same cost.
pub fn tidy<const W: usize>(draft: Draft, moves: u64, rng: &mut Rng) -> (Tidiness, Draft) {
    const ROUNDS: u64 = 4;
    let mut board = Board::<W>::new(draft);
    let mut changes = Vec::new();
    let mut now = tidiness(&board);
    for _ in 0..ROUNDS {
        let renumbered = Board::new(board.draft().reordered(&Readers::new(&board).short_order()));
        let after = tidiness(&renumbered);
        if after < now {
            (now, board) = (after, renumbered);
        }
        for _ in 0..moves / ROUNDS {
            let cost = board.cost();
            moves::draw(&board, rng, &mut changes);
            board.apply(&mut changes);
            let is_level = !changes.is_empty() && board.cost() <= cost;
            match is_level.then(|| tidiness(&board)) {
                Some(after) if (board.cost(), after) <= (cost, now) => now = after,
                _ => board.undo(&mut changes),
            }
        }
    }
    (now, board.draft().clone())
}

/// For each row, and in it each data node and then each base parity: whose repair reads it.
struct Readers<const W: usize> {
    problem: Problem,
    sets: Vec<NodeSet<W>>,
}

impl<const W: usize> Readers<W> {
    fn new(board: &Board<W>) -> Self {
        let problem @ Problem { k, r, beta, .. } = board.problem();
        let mut sets = Vec::with_capacity(beta * (k + r));
        for row in 0..beta {
            sets.extend((0..k).map(|helper| board.data_readers(helper, row)));
            sets.extend((0..r).map(|parity| board.parity_readers(Slot::new(row, parity))));
        }
        Readers { problem, sets }
    }

    fn row(&self, row: usize) -> &[NodeSet<W>] {
        let n = self.problem.k + self.problem.r;
        &self.sets[row * n..][..n]
    }

    /// The ranges that run on from row `a` into row `b`, were they neighbours in one instance.
    fn joins(&self, a: usize, b: usize) -> usize {
        self.row(a).iter().zip(self.row(b)).map(|(&a, &b)| (a & b).len()).sum()
    }

    /// The ranges that run on from the last row of one instance into the first row of the next,
    /// where each parity node holds the base parity before.
    fn joins_across(&self, last: usize, first: usize) -> usize {
        let Problem { k, r, .. } = self.problem;
        let next = |at| if at < k { at } else { k + (at - k + r - 1) % r };
        (0..k + r).map(|at| (self.row(last)[at] & self.row(first)[next(at)]).len()).sum()
    }

    fn instances(&self) -> usize {
        if self.problem.paired { self.problem.r } else { 1 }
    }

    fn tidiness(&self) -> Tidiness {
        let Problem { k, beta, .. } = self.problem;
        let mut reads = vec![0; k];
        self.sets.iter().flat_map(|set| set.iter()).for_each(|node| reads[node] += 1);
        let joins: usize = (1..beta).map(|row| self.joins(row - 1, row)).sum();
        let ranges = self.instances() * (reads.iter().sum::<usize>() - joins)
            - (self.instances() - 1) * self.joins_across(beta - 1, 0);
        Tidiness { ranges, worst: reads.into_iter().max().unwrap_or(0) }
    }

    /// An order of the rows with many joins: a travelling salesman's tour, improved by 2-opt from
    /// the present order and from nearest neighbours.
    fn short_order(&self) -> Vec<usize> {
        let beta = self.problem.beta;
        let pairs = (0..beta).cartesian_product(0..beta);
        let table = pairs.map(|(a, b)| self.joins(a, b) as u32).collect_vec();
        let joins = |a: usize, b: usize| table[a * beta + b] as usize;
        // What the step from place `at` to the next is worth. The last one closes the tour.
        let weight = |at: usize| self.instances() - usize::from(at == beta - 1);
        let worth = |order: &Vec<usize>| -> usize {
            (0..beta).map(|at| weight(at) * joins(order[at], order[(at + 1) % beta])).sum()
        };
        let nearest_neighbours = |first: usize| {
            let mut order = (0..beta).collect_vec();
            order.swap(0, first);
            for at in 1..beta {
                let next = (at..beta).rev().max_by_key(|&to| joins(order[at - 1], order[to]));
                order.swap(at, next.unwrap_or(at));
            }
            order
        };
        let two_opt = |mut order: Vec<usize>| {
            let mut improved = true;
            while std::mem::take(&mut improved) {
                for (from, to) in (0..beta).tuple_combinations().filter(|&s| s != (0, beta - 1)) {
                    let before = (from + beta - 1) % beta;
                    let (left, right) = (order[before], order[(to + 1) % beta]);
                    let ends =
                        |a, b| weight(before) * joins(left, a) + weight(to) * joins(b, right);
                    if ends(order[to], order[from]) > ends(order[from], order[to]) {
                        order[from..=to].reverse();
                        improved = true;
                    }
                }
            }
            order
        };
        let firsts = (0..beta).take((256 / beta).max(1));
        let starts = firsts.map(nearest_neighbours).chain([(0..beta).collect()]);
        starts.map(two_opt).max_by_key(worth).unwrap_or_default()
    }
}
