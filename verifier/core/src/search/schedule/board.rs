//! A draft that keeps its cost current as it changes.
//!
//! Beyond what every schedule reads, the repair of node j reads in each instance
//!
//! - every extra that shares a slot with j and lies outside Dⱼ, and
//! - every slot that j does not use, if j uses its partner and it has an extra outside Dⱼ.
//!
//! Both are sums over slots, and a change touches few slots.

use std::ops::{Add, Sub};

use super::{
    draft::{Draft, Problem, Slot},
    node_set::NodeSet,
};

/// What the search lowers, in order of importance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// The extras for which their slot has no room.
    pub overflow: i32,
    /// The reads in one instance, over all data nodes, that another schedule might avoid.
    pub reads: i32,
}

impl Add for Cost {
    type Output = Cost;

    fn add(self, other: Cost) -> Cost {
        Cost { overflow: self.overflow + other.overflow, reads: self.reads + other.reads }
    }
}

impl Sub for Cost {
    type Output = Cost;

    fn sub(self, other: Cost) -> Cost {
        Cost { overflow: self.overflow - other.overflow, reads: self.reads - other.reads }
    }
}

/// A row of a node, and the slot that it moves to.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub node: usize,
    pub row: usize,
    pub slot: Slot,
}

const NO_ROW: u16 = u16::MAX;

pub struct Board<const W: usize> {
    draft: Draft,
    capacity: i32,
    has_spare_partners: bool,
    /// By slot: the nodes that use it. For parity 0, those that have its row as a repair row.
    users: Vec<NodeSet<W>>,
    /// By slot and node: the row that is solved from it.
    carried: Vec<u16>,
    costs: Vec<Cost>,
    total: Cost,
    /// The slots that the last change touched, with the cost that each had before.
    touched: Vec<(Slot, Cost)>,
    /// By slot: the number of the last change that touched it.
    stamps: Vec<u64>,
    changes_made: u64,
}

impl<const W: usize> Board<W> {
    pub fn new(draft: Draft) -> Self {
        let problem @ Problem { k, r, beta, paired } = draft.problem;
        let mut board = Board {
            draft,
            capacity: problem.slot_capacity() as i32,
            has_spare_partners: paired && !problem.is_full(),
            users: vec![NodeSet::EMPTY; beta * r],
            carried: vec![NO_ROW; beta * r * k],
            costs: vec![Cost::default(); beta * r],
            total: Cost::default(),
            touched: Vec::new(),
            stamps: vec![0; beta * r],
            changes_made: 1,
        };
        for row in 0..beta {
            (0..k).for_each(|node| board.fill(node, board.draft.slot(node, row), row as u16));
            (1..r).for_each(|parity| board.touch(Slot::new(row, parity)));
        }
        board.recount();
        board
    }

    pub fn draft(&self) -> &Draft {
        &self.draft
    }

    pub fn problem(&self) -> Problem {
        self.draft.problem
    }

    pub fn cost(&self) -> Cost {
        self.total
    }

    pub fn users(&self, slot: Slot) -> NodeSet<W> {
        self.users[self.index(slot)]
    }

    /// The nodes that have `row` as a repair row.
    pub fn owners(&self, row: usize) -> NodeSet<W> {
        self.users(Slot::new(row, 0))
    }

    /// The row of `node` that is solved from `slot`.
    pub fn carried(&self, node: usize, slot: Slot) -> Option<usize> {
        let row = self.carried[self.index(slot) * self.draft.problem.k + node];
        (row != NO_ROW).then_some(row.into())
    }

    /// The nodes whose repair reads a row of another data node.
    pub fn data_readers(&self, helper: usize, row: usize) -> NodeSet<W> {
        (self.owners(row) | self.users(self.draft.slot(helper, row))).without(helper)
    }

    /// The nodes whose repair reads the stored symbols that hold a slot.
    pub fn parity_readers(&self, slot: Slot) -> NodeSet<W> {
        match slot.parity() {
            0 => self.users(slot),
            _ => self.users(slot) | self.avoidable_reads(slot).1,
        }
    }

    /// Makes changes that together leave the draft valid, and turns them into their undoing.
    pub fn apply(&mut self, changes: &mut [Change]) {
        self.changes_made += 1;
        self.touched.clear();
        self.exchange(changes);
        for &Change { node, row, slot: old } in &*changes {
            let new = self.draft.slot(node, row);
            for slot in [old, new] {
                self.touch(slot);
                if self.has_spare_partners && slot.parity() != 0 {
                    self.touch(self.partner(slot));
                }
            }
            if (old.parity() == 0) != (new.parity() == 0) {
                (1..self.problem().r).for_each(|parity| self.touch(Slot::new(row, parity)));
                (0..self.problem().k).for_each(|other| self.touch(self.draft.slot(other, row)));
            }
        }
        self.recount();
    }

    /// Takes back the last [`Board::apply`], given what it left in `changes`.
    pub fn undo(&mut self, changes: &mut [Change]) {
        self.exchange(changes);
        while let Some((slot, before)) = self.touched.pop() {
            self.set_cost(slot, before);
        }
    }

    fn index(&self, slot: Slot) -> usize {
        slot.row() * self.draft.problem.r + slot.parity()
    }

    fn partner(&self, slot: Slot) -> Slot {
        Slot::new(slot.row(), self.draft.problem.r - slot.parity())
    }

    /// Puts a row into an empty slot, or [`NO_ROW`] into a filled one.
    fn fill(&mut self, node: usize, slot: Slot, row: u16) {
        let index = self.index(slot);
        self.users[index].toggle(node);
        self.carried[index * self.draft.problem.k + node] = row;
    }

    fn exchange(&mut self, changes: &mut [Change]) {
        for change in &*changes {
            self.fill(change.node, self.draft.slot(change.node, change.row), NO_ROW);
        }
        for Change { node, row, slot } in changes {
            self.fill(*node, *slot, *row as u16);
            let old = self.draft.slot(*node, *row);
            self.draft.set(*node, *row, std::mem::replace(slot, old));
        }
    }

    #[inline]
    fn touch(&mut self, slot: Slot) {
        let index = self.index(slot);
        if slot.parity() != 0 && self.stamps[index] != self.changes_made {
            self.stamps[index] = self.changes_made;
            self.touched.push((slot, self.costs[index]));
        }
    }

    fn recount(&mut self) {
        for at in 0..self.touched.len() {
            let slot = self.touched[at].0;
            let (extras, as_partner) = self.avoidable_reads(slot);
            let overflow = (self.users(slot).len() as i32 - self.capacity).max(0);
            self.set_cost(slot, Cost { overflow, reads: (extras + as_partner.len()) as i32 });
        }
    }

    fn set_cost(&mut self, slot: Slot, cost: Cost) {
        let index = self.index(slot);
        self.total = self.total + cost - std::mem::replace(&mut self.costs[index], cost);
    }

    /// How often a slot's extras are read from outside, and who reads it only as a partner.
    #[inline]
    fn avoidable_reads(&self, slot: Slot) -> (usize, NodeSet<W>) {
        let (k, users) = (self.draft.problem.k, self.users(slot));
        let rows = &self.carried[self.index(slot) * k..][..k];
        let as_partner = match self.has_spare_partners {
            true => self.users(self.partner(slot)) - users,
            false => NodeSet::EMPTY,
        };
        let (mut extras, mut can_compute) = (0, as_partner);
        for node in users.iter() {
            let owners = self.owners(rows[node].into());
            extras += (users - owners).len() - 1;
            can_compute = can_compute & owners;
        }
        (extras, as_partner - can_compute)
    }
}
