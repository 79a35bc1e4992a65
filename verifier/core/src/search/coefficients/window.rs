//! One window: Z3 chooses a few extras so that none of some determinants is zero.
//!
//! Z3 is asked for the cheapest values first. A proposal that makes a determinant zero is a
//! counterexample, and teaches Z3 three things:
//!
//! - One of that determinant's variables has to change.
//! - Which values its last variable cannot take while the earlier ones stay. Z3 is then asked to
//!   keep those, and they are released from the last to the first where it cannot.
//! - Which values its last variable other than 1 cannot take while all others stay.

use std::collections::BTreeSet;

use hashtag_plus_spec::field::{self, Element, Field};
use itertools::Itertools;
use z3::ast::{BV, Bool};

use super::{
    determinant::{Determinant, Variables},
    solver::{Answer, Solver, Tally, all_but},
};

const RESOURCE_LIMIT: u32 = 20_000_000;
/// The counterexamples after which a tier gives way to a dearer one.
const PATIENCE: u64 = 16;

pub struct Window<'a> {
    pub field: Field,
    /// For each variable, values that the code multiplies by anyway.
    pub palettes: Vec<BTreeSet<Element>>,
    /// None of them may be zero.
    pub determinants: &'a [Determinant],
    pub seed: u64,
}

/// How dear a proposal may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Tier {
    /// The most values other than 1.
    changed: usize,
    /// The most values outside the palettes.
    new: usize,
    /// The most values outside gf256.
    wide: usize,
}

impl Window<'_> {
    /// The cheapest values found. The last tier allows any values, and may take `spare`
    /// counterexamples, which it counts down.
    pub fn solve(&self, spare: &mut u64, tally: &mut Tally) -> Option<Vec<Element>> {
        let mut dialogue = Dialogue::new(self, tally);
        let mut tiers = self.tiers();
        let last = tiers.pop()?;
        let cheap = tiers.into_iter().find_map(|tier| dialogue.attempt(tier, &mut { PATIENCE }));
        cheap.or_else(|| dialogue.attempt(last, spare))
    }

    /// From cheap to dear. A wide value takes twice the instructions of a narrow one.
    fn tiers(&self) -> Vec<Tier> {
        let mut tiers = Vec::new();
        for changed in 0..=self.palettes.len() {
            let most_wide = if self.field == Field::Gf65536 { changed } else { 0 };
            for (wide, new) in (0..=most_wide).cartesian_product([0, 1, changed]) {
                tiers.push(Tier { changed, new: new.min(changed), wide });
            }
        }
        tiers.sort_by_key(|tier| (tier.changed + tier.wide, tier.changed, tier.new, tier.wide));
        tiers.dedup();
        tiers
    }
}

struct Dialogue<'a> {
    window: &'a Window<'a>,
    solver: Solver,
    unknowns: Vec<BV>,
    /// The determinants, by their last variable.
    levels: Vec<Vec<&'a Determinant>>,
    tally: &'a mut Tally,
}

impl<'a> Dialogue<'a> {
    fn new(window: &'a Window<'a>, tally: &'a mut Tally) -> Self {
        let solver = Solver::new(window.field, window.seed, RESOURCE_LIMIT);
        let unknowns = window.palettes.iter().map(|_| solver.unknown()).collect_vec();
        let mut levels = vec![Vec::new(); unknowns.len()];
        for determinant in window.determinants {
            levels[determinant.variables().ilog2() as usize].push(determinant);
        }
        Dialogue { window, solver, unknowns, levels, tally }
    }

    fn attempt(&mut self, tier: Tier, patience: &mut u64) -> Option<Vec<Element>> {
        // The tier, and then a switch for each of the first variables that keeps its value.
        let mut assumed = vec![self.switch_for(tier)];
        while *patience > 0 && !assumed.is_empty() {
            match self.solver.ask(&assumed, &self.unknowns, self.tally) {
                Answer::Proposal(values) => {
                    let Some(kept) = self.refute(&values) else { return Some(values) };
                    *patience -= 1;
                    assumed.truncate(1);
                    let keep = |at| self.solver.switch(&self.has(at, values[at]));
                    assumed.extend((0..kept).map(keep));
                }
                Answer::Unsatisfiable => _ = assumed.pop(),
                Answer::OutOfResources => break,
            }
        }
        None
    }

    fn switch_for(&self, tier: Tier) -> Bool {
        let each = |fact: &dyn Fn(usize) -> Bool| (0..self.unknowns.len()).map(fact).collect_vec();
        let (solver, x) = (&self.solver, &self.unknowns);
        let in_palette = |at: usize| solver.is_among(&x[at], self.window.palettes[at].clone());
        solver.switch(&Bool::and(&[
            all_but(tier.changed, &each(&|at| self.has(at, 1))),
            all_but(if tier.new < tier.changed { tier.new } else { x.len() }, &each(&in_palette)),
            all_but(tier.wide, &each(&|at| solver.is_narrow(&x[at]))),
        ]))
    }

    fn has(&self, variable: usize, value: Element) -> Bool {
        self.solver.is(&self.unknowns[variable], value)
    }

    fn all_stay(&self, variables: Variables, values: &[Element]) -> Bool {
        let members = (0..values.len()).filter(|at| variables >> at & 1 == 1);
        Bool::and(&members.map(|at| self.has(at, values[at])).collect_vec())
    }

    /// Teaches Z3 why the values fail, and returns how many of the first may stay.
    fn refute(&mut self, values: &[Element]) -> Option<usize> {
        let (level, zeros) = self.levels.iter().enumerate().find_map(|(level, determinants)| {
            let zeros = determinants.iter().filter(|d| d.is_zero_at(self.window.field, values));
            let sets = zeros.map(|d| d.variables()).collect_vec();
            (!sets.is_empty()).then_some((level, sets))
        })?;
        self.tally.counterexamples += zeros.len() as u64;
        for variables in zeros.into_iter().sorted().dedup() {
            self.solver.require(&!self.all_stay(variables, values));
        }
        let has_room = self.exclude_roots(level, self.levels[level].iter().copied(), values);
        let changed = (0..level).rev().find(|&at| values[at] != 1 && values[level] == 1);
        if let Some(changed) = changed.filter(|_| has_room) {
            let holds_it = |d: &&Determinant| d.variables() >> changed & 1 == 1;
            self.exclude_roots(changed, self.window.determinants.iter().filter(holds_it), values);
        }
        Some(if has_room { level } else { level.saturating_sub(1) })
    }

    /// Tells Z3 the narrow values of `x` that make one of the determinants zero, for as long as
    /// their other variables stay. Returns whether any value is left.
    fn exclude_roots(
        &self,
        x: usize,
        determinants: impl Iterator<Item = &'a Determinant>,
        values: &[Element],
    ) -> bool {
        let field = self.window.field;
        let mut is_root = vec![false; field.order().min(256) as usize];
        let mut others = 0;
        for determinant in determinants {
            let [a, b] = determinant.along(field, values, x);
            let root = field::inverse(field, b).map(|inverse| field::mul(field, a, inverse));
            if let Some(known @ false) = root.and_then(|root| is_root.get_mut(usize::from(root))) {
                *known = true;
                others |= determinant.variables() & !(1 << x);
            } else if [a, b] == [0, 0] {
                let others = determinant.variables() & !(1 << x);
                self.solver.require(&!self.all_stay(others, values));
                return false;
            }
        }
        let narrow = 1..is_root.len() as Element;
        let (roots, left): (Vec<_>, Vec<_>) = narrow.partition(|&v| is_root[usize::from(v)]);
        let (solver, unknown) = (&self.solver, &self.unknowns[x]);
        let has_room = !left.is_empty() || field == Field::Gf65536;
        let is_free = match roots.len() < left.len() {
            true => !solver.is_among(unknown, roots),
            false => solver.is_among(unknown, left) | !solver.is_narrow(unknown),
        };
        solver.require(&self.all_stay(others, values).implies(is_free));
        has_room
    }
}
