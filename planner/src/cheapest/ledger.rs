//! What a set of checks reads, kept up to date as checks come and go.

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::{code::Symbol, params::Shape};

use crate::question::{Price, Question};

/// A symbol's place in a ledger. A gap lies between nodes, so that no range spans two.
pub(super) fn place(alpha: usize, x: Symbol) -> usize {
    1 + x.node * (alpha + 1) + x.sub_chunk
}

/// The 64ths of a symbol's cost that its first mention adds, its second, and so on.
///
/// A row is saved only when its last check goes. This rewards the steps on the way there.
const SHARES: [u64; 4] = [40, 16, 8, 0];

#[derive(Clone)]
pub(super) struct Ledger {
    /// By place: what the symbol costs, and how many checks mention it.
    entries: Vec<(u32, u32)>,
    /// k shards' worth.
    most_symbols: usize,
    price: Price,
    /// The cost as [`SHARES`] counts it.
    smooth_cost: u64,
}

impl Ledger {
    /// With no checks yet.
    pub(super) fn new(shape: Shape, question: &Question) -> Ledger {
        let mut entries = vec![(0, 0)];
        for node in 0..shape.n() {
            let costs = question.of_node(node).iter().map(|role| role.cost().unwrap_or(0));
            entries.extend(costs.chain([0]).map(|cost| (cost, 0)));
        }
        let most_symbols = shape.k() * shape.alpha();
        Ledger { entries, most_symbols, price: Price::default(), smooth_cost: 0 }
    }

    pub(super) fn price(&self) -> Price {
        Price { is_excessive: self.price.symbols > self.most_symbols, ..self.price }
    }

    /// What annealing lowers, in 64ths. A range counts as a 64th of a symbol that costs `unit`.
    pub(super) fn energy(&self, unit: u64) -> u64 {
        self.smooth_cost + self.price.ranges as u64 * unit
    }

    /// What reading these as well would add to the cost.
    pub(super) fn extra_cost(&self, places: &[usize]) -> u64 {
        let entries = places.iter().map(|&at| self.entries[at]);
        entries.map(|(cost, mentions)| u64::from(if mentions == 0 { cost } else { 0 })).sum()
    }

    fn next_share(&self, at: usize) -> u64 {
        let (cost, mentions) = self.entries[at];
        u64::from(cost) * SHARES[(mentions as usize).min(SHARES.len() - 1)]
    }

    fn neighbours(&self, at: usize) -> usize {
        usize::from(self.entries[at - 1].1 > 0) + usize::from(self.entries[at + 1].1 > 0)
    }

    pub(super) fn add(&mut self, places: &[usize]) {
        for &at in places {
            self.smooth_cost += self.next_share(at);
            self.entries[at].1 += 1;
            if let (cost, 1) = self.entries[at] {
                self.price.cost += u64::from(cost);
                self.price.symbols += 1;
                self.price.ranges = self.price.ranges + 1 - self.neighbours(at);
            }
        }
    }

    pub(super) fn remove(&mut self, places: &[usize]) {
        for &at in places {
            self.entries[at].1 -= 1;
            self.smooth_cost -= self.next_share(at);
            if let (cost, 0) = self.entries[at] {
                self.price.cost -= u64::from(cost);
                self.price.symbols -= 1;
                self.price.ranges = self.price.ranges + self.neighbours(at) - 1;
            }
        }
    }
}
