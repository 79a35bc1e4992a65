//! Algorithm 2: repair of a data node.
//!
//! In every instance, for each repair row i of node j:
//!
//! 1. Base parity 0 of row i is stored unpaired. With row i of the other data nodes it gives row i
//!    of node j.
//! 2. Each slot (l, i) of node j, once unpaired, then has one unknown left: the row that it carries.
//!    Extras of other nodes in that slot are read too, where step 1 has not read them.
//!
//! Slot (l, i) is paired with slot (−l, i) of another instance. Where r does not divide β, node j
//! may have no row in that partner. The partner is then read only to unpair, unless step 1 has read
//! all its terms: in that case it is computed instead.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec,
    vec::Vec,
};

use itertools::Itertools;

use crate::{
    code::{AnyCode, Symbol},
    field::Element,
    program::{Assignment, Program},
    transform,
};

/// The program of Algorithm 2 for a data node.
///
/// The schedule is read off the equations. For a code that is not of Definition 1's form the result
/// is `None`, or a program that fails [`Program::prove`].
pub fn repair_data_node(code: &AnyCode, node: usize) -> Option<Program> {
    let mut carried = BTreeMap::new();
    for (l, i) in (1..code.shape().r()).cartesian_product(0..code.beta()) {
        let terms = &code.equations()[l][i];
        if let Some(extra) = terms.iter().find(|term| term.node == node && term.row != i) {
            carried.insert((l, i), extra.row);
        }
    }
    let carried_rows: BTreeSet<usize> = carried.values().copied().collect();
    let repair_rows = (0..code.beta()).filter(|row| !carried_rows.contains(row)).collect();
    let rebuilder = Rebuilder { code, node, carried, repair_rows };

    let mut steps = Vec::new();
    for &i in &rebuilder.repair_rows {
        for v in 0..code.instances() {
            steps.push(rebuilder.solve_row(v, i)?);
        }
    }
    Some(Program { steps }.without_dead_code(&[node]))
}

struct Rebuilder<'a> {
    code: &'a AnyCode,
    node: usize,
    /// The row of `node` that each of its slots (l, i) carries.
    carried: BTreeMap<(usize, usize), usize>,
    /// Dⱼ.
    repair_rows: BTreeSet<usize>,
}

impl Rebuilder<'_> {
    /// The lost symbol that slot (l, i) carries in instance v.
    fn carried_by(&self, l: usize, v: usize, i: usize) -> Option<Symbol> {
        Some(self.code.symbol(self.node, v, *self.carried.get(&(l, i))?))
    }

    /// The stored symbol that holds row i of B(l, v).
    fn holder(&self, l: usize, v: usize, i: usize) -> Symbol {
        let shape = self.code.shape();
        self.code.symbol(shape.k() + transform::holder(shape.r(), l, v), v, i)
    }

    /// Whether the partner of slot (l, i) is computed from the repair rows, and not read.
    fn partner_is_computed(&self, l: usize, i: usize) -> bool {
        let partner = self.code.shape().r() - l;
        let terms = &self.code.equations()[partner][i];
        !self.carried.contains_key(&(partner, i))
            && terms.iter().all(|term| self.repair_rows.contains(&term.row))
    }

    /// Row i of B(l, v), from the two stored symbols of its pair.
    fn unpaired(&self, l: usize, v: usize, i: usize) -> Option<[(Symbol, Element); 2]> {
        let r = self.code.shape().r();
        let a = transform::holder(r, l, v);
        let [own, other] = self.code.pairing()?.unpair(a, v);
        Some([(self.holder(l, v, i), own), (self.holder(r - l, a, i), other)])
    }

    /// The step that solves row i of instance v, and the rows that its slots carry.
    fn solve_row(&self, v: usize, i: usize) -> Option<Vec<Assignment>> {
        let (code, r) = (self.code, self.code.shape().r());
        let own = code.symbol(self.node, v, i);
        let mut step = vec![self.solve(own, 0, v, i, &[(self.holder(0, v, i), 1)])?];
        for l in 1..r {
            let a = transform::holder(r, l, v);
            let stored = self.holder(l, v, i);
            if let Some(lost) = self.carried_by(l, v, i) {
                step.push(if code.theta().is_none() {
                    self.solve(lost, l, v, i, &[(stored, 1)])?
                } else if self.partner_is_computed(l, i) {
                    let weight = code.pairing()?.inverse_weight(a, v);
                    add_if(a < v, self.solve(lost, l, v, i, &[(stored, weight)])?)
                } else {
                    self.solve(lost, l, v, i, &self.unpaired(l, v, i)?)?
                });
            } else if let Some(pairing) = code.pairing()
                && let Some(lost) = self.carried_by(r - l, a, i)
                && self.partner_is_computed(r - l, i)
            {
                // B(l, v) is that partner. The lost symbol is the sum of a share from each of the
                // two instances, and the later one adds to the earlier.
                let inverse = self.inverse_coefficient(lost, r - l, a, i)?;
                let factor = code.field().mul(inverse, pairing.inverse_weight(v, a));
                let share = self.scaled(lost, factor, code.base_terms(l, v, i));
                step.push(add_if(a < v, share));
            }
        }
        Some(step)
    }

    /// Solves row i of B(l, v), whose value is `parity`, for its one unknown.
    fn solve(
        &self,
        lost: Symbol,
        l: usize,
        v: usize,
        i: usize,
        parity: &[(Symbol, Element)],
    ) -> Option<Assignment> {
        let known = self.code.base_terms(l, v, i).filter(|term| term.0 != lost);
        Some(self.scaled(
            lost,
            self.inverse_coefficient(lost, l, v, i)?,
            known.chain(parity.iter().copied()),
        ))
    }

    fn inverse_coefficient(&self, lost: Symbol, l: usize, v: usize, i: usize) -> Option<Element> {
        let (_, coefficient) = self.code.base_terms(l, v, i).find(|term| term.0 == lost)?;
        self.code.field().inverse(coefficient)
    }

    fn scaled(
        &self,
        target: Symbol,
        factor: Element,
        terms: impl Iterator<Item = (Symbol, Element)>,
    ) -> Assignment {
        Assignment::new(target, terms.map(|(x, c)| (x, self.code.field().mul(factor, c))))
    }
}

/// Turns `target ← sum` into `target ← target + sum` if `add` is set.
fn add_if(add: bool, mut assignment: Assignment) -> Assignment {
    assignment.sum.extend(add.then_some((assignment.target, 1)));
    assignment
}
