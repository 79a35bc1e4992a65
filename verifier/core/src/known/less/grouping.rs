//! Which sub-chunks each band of LESS holds, and so what its repairs read. No point matters here.

use hashtag_plus_spec::{
    code::Symbol,
    limits::{self, MAX_PATTERNS, TooMuchWork},
    params::{ParamsError, Shape, choices},
};
use itertools::Itertools;

/// The most losses that may share one node. Past it, even in gf65536 nearly every value of a point
/// makes one of them singular.
const MOST_LOAD: u64 = 400_000;

/// A shape at which LESS exists, and whose search and proof are within the limits.
#[derive(Clone, Copy, Debug)]
pub struct Grouping(Shape);

/// Why a shape has no LESS code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refused {
    /// One parity.
    #[error("LESS needs at least 2 parities")]
    Parities,
    /// α is out of range.
    #[error("α = {alpha} is not valid: LESS takes 2 ≤ α ≤ r = {r}")]
    #[expect(missing_docs, reason = "the message says what the fields are")]
    Alpha { alpha: usize, r: usize },
    /// Too many loss patterns.
    #[error(
        "this stripe is too wide for LESS, whose points must suit every loss pattern: the limits \
         are {MAX_PATTERNS} patterns, and {MOST_LOAD} that share a node"
    )]
    Patterns,
    /// No code has this shape.
    #[error(transparent)]
    Shape(#[from] ParamsError),
    /// The rank checks cost too much.
    #[error("{0}; try a smaller α, or fewer nodes")]
    Work(#[from] TooMuchWork),
}

impl Grouping {
    /// Checks 2 ≤ α ≤ r and the limits.
    pub fn new(n: usize, k: usize, alpha: usize) -> Result<Self, Refused> {
        let r = Shape::new(n, k, 1)?.r();
        if r < 2 {
            return Err(Refused::Parities);
        }
        if !(2..=r).contains(&alpha) {
            return Err(Refused::Alpha { alpha, r });
        }
        let grouping = Grouping(Shape::new(n, k, alpha)?);
        if grouping.0.patterns() > MAX_PATTERNS || grouping.load() > MOST_LOAD {
            return Err(Refused::Patterns);
        }
        limits::admit_work(grouping.pattern_work().saturating_mul(grouping.0.patterns()))?;
        Ok(grouping)
    }

    /// n, k and α.
    pub fn shape(self) -> Shape {
        self.0
    }

    /// The most multiplications that the rank check of one loss takes.
    pub(super) fn pattern_work(self) -> u64 {
        ((self.0.r() * self.0.alpha()) as u64).pow(3) / 3
    }

    /// The losses of r nodes that take any one node.
    pub(super) fn load(self) -> u64 {
        choices(self.0.n() - 1, self.0.r() - 1)
    }

    /// A node's group, from 0 to α, and its place in that group. The first groups are the larger.
    pub(super) fn group_and_place(self, node: usize) -> (usize, usize) {
        let groups = self.0.alpha() + 1;
        let (small, larger) = (self.0.n() / groups, self.0.n() % groups);
        match node.checked_sub(larger * (small + 1)) {
            None => (node / (small + 1), node % (small + 1)),
            Some(rest) => (larger + rest / small, rest % small),
        }
    }

    pub(super) fn group(self, node: usize) -> usize {
        self.group_and_place(node).0
    }

    /// The two bands that hold a symbol. Band α is the sum of the others, in which whatever two of
    /// those hold has cancelled.
    pub(super) fn bands(self, symbol: Symbol) -> [usize; 2] {
        let group = self.group(symbol.node);
        [group, if symbol.sub_chunk == group { self.0.alpha() } else { symbol.sub_chunk }]
    }

    /// The symbols of some nodes, in order.
    pub(super) fn symbols(self, nodes: impl IntoIterator<Item = usize>) -> Vec<Symbol> {
        let pairs = nodes.into_iter().cartesian_product(0..self.0.alpha());
        pairs.map(|(node, sub_chunk)| Symbol { node, sub_chunk }).collect()
    }

    /// What each node's repair reads.
    pub fn repair_lists(self) -> Vec<Vec<Symbol>> {
        (0..self.0.n()).map(|node| self.repair_list(node)).collect()
    }

    /// The band of a node's group is a Reed-Solomon code with r checks. The node is α of its
    /// symbols, so r − α others need not be read. Those are the last from outside the group.
    fn repair_list(self, lost: usize) -> Vec<Symbol> {
        let (k, alpha, group) = (self.0.k(), self.0.alpha(), self.group(lost));
        let others = (0..self.0.n()).filter(|&node| node != lost);
        let (mates, outside): (Vec<_>, Vec<_>) =
            others.clone().partition(|&node| self.group(node) == group);
        if mates.len() + 1 >= k {
            // A group this large saves nothing on k whole shards.
            return self.symbols(others.take(k));
        }
        let asked = outside.into_iter().take(k + alpha - 1 - mates.len());
        let mut reads = self.symbols(mates.iter().copied().merge(asked));
        reads.retain(|&symbol| self.bands(symbol).contains(&group));
        reads
    }
}
