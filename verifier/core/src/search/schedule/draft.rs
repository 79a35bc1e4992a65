//! A schedule as plain data, and the ways to build a large one from small ones.

use hashtag_plus_spec::{
    params::{Construction, Params},
    schedule::{Placement, Schedule},
};
use itertools::Itertools;

/// What is to be scheduled. Unlike [`Params`], it can be a part of a code, with any k and β.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    pub k: usize,
    pub r: usize,
    pub beta: usize,
    /// Whether slot (l, i) is paired with slot (r − l, i).
    pub paired: bool,
}

impl Problem {
    pub fn new(params: Params) -> Self {
        let paired = params.construction() == Construction::HashTagPlus;
        Problem { k: params.shape().k(), r: params.shape().r(), beta: params.beta(), paired }
    }

    pub fn with_beta(self, beta: usize) -> Self {
        Problem { beta, ..self }
    }

    pub fn slot_capacity(self) -> usize {
        self.k.div_ceil(self.r)
    }

    /// The number of symbols to place.
    pub fn size(self) -> u64 {
        (self.k * self.beta) as u64
    }

    /// What a move costs, where one in a tiny problem costs 1. It recounts the slots of two rows,
    /// and those that carry them.
    pub fn work_per_move(self) -> u64 {
        let slots = (2 * (self.k + self.r)).min(self.beta * (self.r - 1));
        1 + (slots * self.slot_capacity() * self.k.div_ceil(64) / 100) as u64
    }

    /// Whether every node fills every slot of its repair rows.
    pub fn is_full(self) -> bool {
        self.beta.is_multiple_of(self.r)
    }
}

/// Where a symbol is solved from: a slot, or with parity 0 its own row, which is a repair row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    row: u16,
    parity: u16,
}

impl Slot {
    pub fn new(row: usize, parity: usize) -> Self {
        Slot { row: row as u16, parity: parity as u16 }
    }

    pub fn row(self) -> usize {
        self.row.into()
    }

    pub fn parity(self) -> usize {
        self.parity.into()
    }

    pub fn in_row(self, row: usize) -> Self {
        Slot { row: row as u16, ..self }
    }
}

/// The slot of every row of every data node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draft {
    pub problem: Problem,
    slots: Vec<Slot>,
}

impl Draft {
    fn from_fn(problem: Problem, slot: impl Fn(usize, usize) -> Slot) -> Self {
        let cells = (0..problem.k).cartesian_product(0..problem.beta);
        Draft { problem, slots: cells.map(|(node, row)| slot(node, row)).collect() }
    }

    pub fn slot(&self, node: usize, row: usize) -> Slot {
        self.slots[node * self.problem.beta + row]
    }

    pub fn set(&mut self, node: usize, row: usize, slot: Slot) {
        self.slots[node * self.problem.beta + row] = slot;
    }

    pub fn copy_from(&mut self, other: &Draft) {
        self.slots.copy_from_slice(&other.slots);
    }

    /// Any valid draft.
    pub fn random(problem: Problem, rng: &mut fastrand::Rng) -> Self {
        let mut draft = Draft::from_fn(problem, |_, row| Slot::new(row, 0));
        let mut rows = (0..problem.beta).collect_vec();
        for node in 0..problem.k {
            rng.shuffle(&mut rows);
            let (own, carried) = rows.split_at(problem.beta.div_ceil(problem.r));
            let mut slots = own.iter().cartesian_product(1..problem.r).collect_vec();
            rng.shuffle(&mut slots);
            for (&row, (&slot_row, parity)) in carried.iter().zip(slots) {
                draft.set(node, row, Slot::new(slot_row, parity));
            }
        }
        draft
    }

    /// The digit schedule on each power of r in β, one after another.
    pub fn by_digits(problem: Problem) -> Self {
        let Problem { r, beta, .. } = problem;
        let digits = beta.ilog(r).min(problem.slot_capacity() as u32);
        let size = if digits == 0 { beta } else { r.pow(digits) };
        let first = Draft::from_fn(problem.with_beta(size), |node, row| {
            if digits == 0 {
                // Nodes that share a repair row start from different parities.
                let (own, turn) = (node % beta, node / beta * (beta - 1));
                let distance = (row + beta - own) % beta;
                let parity = if distance == 0 { 0 } else { 1 + (distance - 1 + turn) % (r - 1) };
                return Slot::new(own, parity);
            }
            let weight = size / r.pow((node / r) as u32 % digits + 1);
            let (digit, own) = (row / weight % r, node % r);
            Slot::new(row - digit * weight + own * weight, (digit + r - own) % r)
        });
        let whole = first.repeated(beta / size);
        match beta % size {
            0 => whole,
            rest => whole.followed_by(&Draft::by_digits(problem.with_beta(rest))),
        }
    }

    /// This draft, which must be full, and then another on further rows. The costs add up.
    pub fn followed_by(&self, other: &Draft) -> Self {
        let first = self.problem.beta;
        Draft::from_fn(self.problem.with_beta(first + other.problem.beta), |node, row| {
            let Some(row) = row.checked_sub(first) else { return self.slot(node, row) };
            let slot = other.slot(node, row);
            slot.in_row(first + slot.row())
        })
    }

    /// Each row of a full draft made into `times` adjacent rows. The share of reads is kept.
    pub fn repeated(&self, times: usize) -> Self {
        Draft::from_fn(self.problem.with_beta(self.problem.beta * times), |node, row| {
            let slot = self.slot(node, row / times);
            slot.in_row(slot.row() * times + row % times)
        })
    }

    /// A full draft with r more nodes, which get a new digit of the row number to themselves.
    /// They read nothing outside their repair rows, and add nothing to what the others read.
    pub fn with_new_digit(&self) -> Self {
        let Problem { k, r, beta, .. } = self.problem;
        Draft::from_fn(Problem { k: k + r, beta: beta * r, ..self.problem }, |node, row| {
            let (digit, rest) = (row / beta, row % beta);
            match node.checked_sub(r) {
                None => Slot::new(node * beta + rest, (digit + r - node) % r),
                Some(node) => {
                    let slot = self.slot(node, rest);
                    slot.in_row(digit * beta + slot.row())
                }
            }
        })
    }

    /// The same draft with row `order[i]` renamed to i. No node's number of reads changes.
    pub fn reordered(&self, order: &[usize]) -> Self {
        let mut renamed = vec![0; order.len()];
        order.iter().enumerate().for_each(|(new, &old)| renamed[old] = new);
        Draft::from_fn(self.problem, |node, row| {
            let slot = self.slot(node, order[row]);
            slot.in_row(renamed[slot.row()])
        })
    }

    /// The reference's checked form.
    pub fn schedule(&self, params: Params) -> Schedule {
        let placement = |slot: &Slot| match slot.parity() {
            0 => Placement::RepairRow,
            parity => Placement::Carried { parity, row: slot.row() },
        };
        let nodes = self.slots.chunks(self.problem.beta);
        Schedule::new(params, nodes.map(|rows| rows.iter().map(placement).collect()).collect())
            .expect("every way to make or change a draft keeps it valid")
    }
}
