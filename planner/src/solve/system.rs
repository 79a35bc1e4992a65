//! Chosen equations, written out over numbered variables and grouped by the row that they load.

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::{Element, Field},
    program::Slot,
    transform,
};
use itertools::Itertools;

use crate::{
    pairs::{Choice, base_parity, base_terms, partner, position, unpaired},
    question::{Question, Role},
};

/// A sum that is always zero.
pub(super) struct Equation {
    /// The sub-chunk that holds its row of its instance, in every node.
    pub(super) row: usize,
    pub(super) known: Vec<(usize, Element)>,
    pub(super) unknown: Vec<(usize, Element)>,
}

/// Variable j·α + s is sub-chunk s of node j. The n·α after those are the base parities that lie in
/// the same places before pairing.
pub(super) struct System {
    pub(super) field: Field,
    pub(super) alpha: usize,
    /// In order of their rows.
    pub(super) equations: Vec<Equation>,
    pub(super) wanted: Vec<usize>,
    /// For each variable, whether it is read or wanted.
    is_stored: Vec<bool>,
}

impl System {
    /// `is_known` says which data may be read. `None` if the code's pairs cannot be undone.
    pub(super) fn new(
        code: &Code,
        question: &Question,
        Choice { equations: chosen, reads }: Choice,
        is_known: impl Fn(Symbol) -> bool,
    ) -> Option<System> {
        let (shape, alpha) = (code.shape(), code.shape().alpha());
        let stored = |x: Symbol| x.node * alpha + x.sub_chunk;
        let base = |x: Symbol| shape.n() * alpha + stored(x);
        let mut is_read = vec![false; 2 * shape.n() * alpha];
        let data = (0..shape.k()).flat_map(|node| code.symbols(node)).filter(|&x| is_known(x));
        data.chain(reads).for_each(|x| is_read[stored(x)] = true);
        let is_wanted = |x: Symbol| question.role(x) == Role::Wanted;

        // Within a row they come by base parity, so that rows of one shape get one kernel.
        let mut sums = Vec::new();
        for x in chosen.into_iter().sorted_unstable().dedup() {
            let ((a, v), l) = (position(code, x), base_parity(code, x));
            let mut sum = base_terms(code, x).map(|(x, c)| (stored(x), c)).collect_vec();
            match partner(code, x) {
                // The partner's base parity is subtracted, once its own instance has given it.
                Some(y) if is_read[stored(x)] && !is_read[stored(y)] && !is_wanted(y) => {
                    let weight = code.pairing()?.inverse_weight(a, v);
                    sum.extend([(stored(x), weight), (base(y), weight)]);
                }
                // No stored pair gives this base parity. A wanted sub-chunk is mixed from both of its own.
                Some(y) if !(is_read[stored(x)] || is_read[stored(y)] && is_wanted(x)) => {
                    sum.push((base(x), 1));
                    if is_wanted(x) {
                        let weight = transform::weight(code.theta()?, a, v);
                        let pair = vec![(base(x), weight), (base(y), 1), (stored(x), 1)];
                        sums.push((x.sub_chunk.max(y.sub_chunk), shape.r(), pair));
                    }
                }
                _ => sum.extend(unpaired(code, x)?.map(|(x, c)| (stored(x), c))),
            }
            sums.push((x.sub_chunk, l, sum));
        }
        sums.sort_by_key(|&(row, l, _)| (row, l));
        let equation = |(row, _, mut known): (usize, usize, Vec<(usize, Element)>)| {
            let unknown = known.extract_if(.., |term| !is_read[term.0]).collect();
            Equation { row, known, unknown }
        };
        let equations = sums.into_iter().map(equation).collect();

        let wanted = question.symbols(Role::Wanted).map(stored).collect_vec();
        let mut is_stored = is_read;
        wanted.iter().for_each(|&variable| is_stored[variable] = true);
        Some(System { field: code.field(), alpha, equations, wanted, is_stored })
    }

    pub(super) fn variables(&self) -> usize {
        self.is_stored.len()
    }

    /// Where a variable's value lies.
    pub(super) fn slot(&self, variable: usize) -> Slot {
        match self.is_stored[variable] {
            true => Symbol { node: variable / self.alpha, sub_chunk: variable % self.alpha }.into(),
            false => Slot::Scratch(variable),
        }
    }

    /// Where an equation's syndrome lies: the sum of those of its terms that have been found.
    pub(super) fn syndrome(&self, equation: usize) -> Slot {
        Slot::Scratch(self.variables() + equation)
    }
}
