//! The planner's one question, and the price of an answer.

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::{code::Symbol, params::Shape};
use itertools::Itertools;

/// What a question says of a sub-chunk. Where it says several things, the least counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// It is to be computed.
    Wanted,
    /// It is in memory already.
    AtHand,
    /// It can be fetched, at this cost.
    Readable(u32),
    /// It is lost, and nobody asks for it.
    Absent,
}

/// Sub-chunks that have one role. Sub-chunk s of node j has the number j·α + s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Run {
    /// The number of the first.
    pub start: u32,
    /// The number after the last.
    pub end: u32,
    /// Their role.
    pub role: Role,
}

/// How long the planner looks for a cheaper plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effort {
    /// About as long as it takes to plan a decoding. This suits a read of a few bytes.
    Quick,
    /// Some milliseconds.
    Thorough,
}

/// What a plan fetches. The lesser price is the better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Price {
    /// Whether it is more than k shards' worth.
    pub is_excessive: bool,
    /// The sum of the sub-chunks' costs.
    pub cost: u64,
    /// The number of sub-chunks.
    pub symbols: usize,
    /// The number of runs of consecutive sub-chunks.
    pub ranges: usize,
}

/// A role for each sub-chunk of a stripe.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Question {
    shape: Shape,
    roles: Vec<Role>,
}

impl Question {
    /// The runs may come in any order, and overlap. They lie within the stripe.
    pub fn new(shape: Shape, runs: &[Run]) -> Question {
        let mut roles = vec![Role::Absent; shape.n() * shape.alpha()];
        for run in runs {
            let run_roles = &mut roles[run.start as usize..run.end as usize];
            run_roles.iter_mut().for_each(|role| *role = run.role.min(*role));
        }
        let question = Question { shape, roles };
        if question.costs_differ() { question } else { question.without_costs() }
    }

    /// The question whose sub-chunks have these roles.
    pub fn from_fn(shape: Shape, role: impl Fn(Symbol) -> Role) -> Question {
        let symbol = |at| Symbol { node: at / shape.alpha(), sub_chunk: at % shape.alpha() };
        Question { shape, roles: (0..shape.n() * shape.alpha()).map(symbol).map(role).collect() }
    }

    /// The role of one sub-chunk.
    pub fn role(&self, x: Symbol) -> Role {
        self.roles[x.node * self.shape.alpha() + x.sub_chunk]
    }

    /// The roles of a node's sub-chunks.
    pub(crate) fn of_node(&self, node: usize) -> &[Role] {
        &self.roles[node * self.shape.alpha()..][..self.shape.alpha()]
    }

    /// Whether a plan may use a sub-chunk.
    pub fn is_available(&self, x: Symbol) -> bool {
        self.role(x).is_available()
    }

    /// The sub-chunks that have a role, in order.
    pub fn symbols(&self, role: Role) -> impl Iterator<Item = Symbol> {
        let alpha = self.shape.alpha();
        let places = self.roles.iter().positions(move |other| *other == role);
        places.map(move |at| Symbol { node: at / alpha, sub_chunk: at % alpha })
    }

    /// The cost of each sub-chunk that can be fetched.
    pub(crate) fn costs(&self) -> impl Iterator<Item = u32> {
        self.roles.iter().filter_map(|role| role.cost())
    }

    /// Whether some sub-chunks cost more to fetch than others.
    pub fn costs_differ(&self) -> bool {
        !self.costs().all_equal()
    }

    /// The same, where every sub-chunk that can be fetched costs 1.
    #[must_use]
    pub fn without_costs(&self) -> Question {
        let plain = |&role: &Role| role.cost().map_or(role, |_| Role::Readable(1));
        Question { shape: self.shape, roles: self.roles.iter().map(plain).collect() }
    }

    /// The same, where only the sub-chunks that are `allowed` can still be fetched.
    #[must_use]
    pub fn fetching_only(&self, allowed: impl Fn(Symbol) -> bool) -> Question {
        Question::from_fn(self.shape, |x| match self.role(x) {
            Role::Readable(_) if !allowed(x) => Role::Absent,
            role => role,
        })
    }

    /// The price of a plan that uses these sorted sub-chunks, if all are available.
    pub fn price(&self, reads: &[Symbol]) -> Option<Price> {
        let (mut price, mut next) = (Price::default(), None);
        for &x in reads.iter().filter(|&&x| self.role(x) != Role::AtHand) {
            price.cost += u64::from(self.role(x).cost()?);
            price.symbols += 1;
            price.ranges += usize::from(next != Some(x));
            next = Some(Symbol { sub_chunk: x.sub_chunk + 1, ..x });
        }
        Some(Price { is_excessive: price.symbols > self.shape.k() * self.shape.alpha(), ..price })
    }

    /// A price that is not worth trying to beat.
    pub fn floor(&self) -> Price {
        let (n, k) = (self.shape.n(), self.shape.k());
        // Here `min` compiles to a harmless branch on a role's padding, which valgrind reports.
        let cheapest = |node| self.of_node(node).iter().filter_map(|x| x.cost()).sorted().next();
        let costs = (0..n).filter_map(cheapest).map(u64::from).sorted().collect_vec();
        if !self.roles.contains(&Role::AtHand) {
            // In an MDS code, no k − 1 nodes say anything of another.
            let cost = costs.iter().take(k).sum();
            return Price { is_excessive: false, cost, symbols: k, ranges: k };
        }
        // Data says nothing of other data, so then each wanted sub-chunk takes one that is fetched.
        let is_data = (k..n).flat_map(|node| self.of_node(node)).all(|role| *role > Role::AtHand);
        let symbols = if is_data { self.symbols(Role::Wanted).count() } else { 0 };
        let cost = symbols as u64 * costs.first().unwrap_or(&0);
        Price { is_excessive: false, cost, symbols, ranges: usize::MAX }
    }
}

impl Role {
    pub(crate) fn is_available(self) -> bool {
        matches!(self, Role::AtHand | Role::Readable(_))
    }

    /// What fetching costs, if the sub-chunk is to be had that way.
    pub fn cost(self) -> Option<u32> {
        match self {
            Role::Readable(cost) => Some(cost),
            _ => None,
        }
    }
}
