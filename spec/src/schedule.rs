//! The index arrays of Definition 1: which parity row carries which extra symbol.
//!
//! Data node j has a set Dⱼ of ⌈β/r⌉ *repair rows*. Each of its other rows is carried once, as an
//! *extra*, in a slot (parity l ≥ 1, row i ∈ Dⱼ) that carries no other row of j. The schedule alone
//! decides the repair traffic.

use alloc::{collections::BTreeSet, vec::Vec};

use itertools::Itertools;

use crate::params::Params;

/// The part that one row of one data node plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Placement {
    /// The row is in Dⱼ.
    RepairRow,
    /// The row is an extra of a slot.
    Carried {
        /// The slot's base parity, at least 1.
        parity: usize,
        /// The slot's row, which is in Dⱼ.
        row: usize,
    },
}

/// A data symbol, and the slot that carries it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Extra {
    /// The symbol's data node.
    pub node: usize,
    /// The symbol's row.
    pub row: usize,
    /// The slot's base parity.
    pub parity: usize,
    /// The slot's row.
    pub slot_row: usize,
}

/// A valid placement of every row of every data node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    params: Params,
    nodes: Vec<Vec<Placement>>,
}

/// The rule that a proposed schedule breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its field is")]
pub enum ScheduleError {
    #[error("a schedule places β rows for each of k data nodes")]
    Size,
    #[error("data node {0} does not have ⌈β/r⌉ repair rows")]
    RepairRows(usize),
    #[error("data node {0} uses a slot twice, or one outside parities 1..r and its repair rows")]
    Slot(usize),
}

impl Schedule {
    /// Checks `nodes[j][i]`, the placement of row i of data node j.
    pub fn new(params: Params, nodes: Vec<Vec<Placement>>) -> Result<Self, ScheduleError> {
        let shape = params.shape();
        if nodes.len() != shape.k() || nodes.iter().any(|rows| rows.len() != params.beta()) {
            return Err(ScheduleError::Size);
        }
        for (j, rows) in nodes.iter().enumerate() {
            let mut slots = BTreeSet::new();
            for &placement in rows {
                if let Placement::Carried { parity, row } = placement {
                    let in_range = (1..shape.r()).contains(&parity)
                        && rows.get(row) == Some(&Placement::RepairRow);
                    if !in_range || !slots.insert(placement) {
                        return Err(ScheduleError::Slot(j));
                    }
                }
            }
            if rows.len() - slots.len() != params.repair_rows() {
                return Err(ScheduleError::RepairRows(j));
            }
        }
        Ok(Schedule { params, nodes })
    }

    /// The closed form for a β that r divides, which is optimal at β = r^⌈k/r⌉.
    ///
    /// Rows have m digits in base r, for the largest r^m that divides β. Node g·r + t repairs from
    /// the rows whose digit g mod m is t, and slot (l, i) carries row i with l added to that digit.
    pub fn by_digits(params: Params) -> Option<Self> {
        let (r, beta) = (params.shape().r(), params.beta());
        let digits = (1..).take_while(|&m| beta.is_multiple_of(r.pow(m))).last()?;
        let place = |node: usize, row: usize| {
            let (group, t) = ((node / r) as u32, node % r);
            let weight = beta / r.pow(group % digits + 1);
            let digit = row / weight % r;
            match (digit + r - t) % r {
                0 => Placement::RepairRow,
                parity => Placement::Carried { parity, row: row - digit * weight + t * weight },
            }
        };
        let rows = |node| (0..beta).map(|row| place(node, row)).collect();
        Some(Schedule { params, nodes: (0..params.shape().k()).map(rows).collect() })
    }

    /// The parameters that it is for.
    pub fn params(&self) -> Params {
        self.params
    }

    /// The placement of each row of a data node.
    pub fn placements(&self, node: usize) -> &[Placement] {
        &self.nodes[node]
    }

    /// Every extra, by node and then by row.
    pub fn extras(&self) -> impl Iterator<Item = Extra> {
        let cells = (0..self.nodes.len()).cartesian_product(0..self.params.beta());
        cells.filter_map(|(node, row)| match self.nodes[node][row] {
            Placement::RepairRow => None,
            Placement::Carried { parity, row: slot_row } => {
                Some(Extra { node, row, parity, slot_row })
            }
        })
    }

    /// The most extras in one slot.
    ///
    /// Definition 1 leaves room for [`Params::slot_capacity`], but a few valid parameters, such as
    /// k = r = 4 with β = 3, have no schedule within that. So [`Schedule::new`] does not insist.
    pub fn fullest_slot(&self) -> usize {
        let slots = self.extras().map(|extra| (extra.parity, extra.slot_row)).sorted();
        slots.dedup_with_count().map(|(count, _)| count).max().unwrap_or(0)
    }
}
