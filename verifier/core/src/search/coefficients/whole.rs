//! Small codes: the window is every coefficient.
//!
//! Each counterexample hands Z3 the whole determinant of a singular block, as a circuit of field
//! multiplications. Parity 0 and the in-row coefficients of node 0 are 1. That loses nothing: any
//! code of the schedule gets there by scaling its data symbols and its equations.

use std::collections::BTreeMap;

use hashtag_plus_spec::field::{Element, Field};
use itertools::Itertools;
use z3::ast::{BV, Bool};

use super::{
    blocks::{Block, Coefficient, Structure},
    polynomial::{self, Monomial, Polynomial},
    solver::{Answer, Solver, Tally, all_but},
};

/// For one question. Z3 takes about a second for a million.
const RESOURCE_LIMIT: u32 = 10_000_000;
const RESOURCE_LIMIT_TO_IMPROVE: u32 = 2_000_000;
const RESOURCES_FOR_SOLUTION: u64 = 16_000_000;
const MOST_PROPOSALS: usize = 200;
const MOST_EXPANSION_STEPS: usize = 100_000;
/// The most multipliers in the circuit, times the square of the field's bits.
const MOST_GATES: usize = 40_000;

/// Which coefficients are unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    /// One scalar matrix that all rows share. Every extra is 1.
    Scalars,
    /// That matrix, and the extras.
    ScalarsAndExtras,
    /// Every coefficient of every row.
    Everything,
}

impl Freedom {
    /// The unknown that stands for a coefficient, unless that is 1.
    fn unknown(self, coefficient: Coefficient) -> Option<Coefficient> {
        match coefficient {
            Coefficient::InRow { parity: 0, .. } | Coefficient::InRow { node: 0, .. } => None,
            Coefficient::InRow { parity, node, .. } if self != Freedom::Everything => {
                Some(Coefficient::InRow { parity, row: 0, node })
            }
            Coefficient::Extra(_) if self == Freedom::Scalars => None,
            _ => Some(coefficient),
        }
    }
}

/// A value for every coefficient.
pub struct Solution {
    freedom: Freedom,
    values: BTreeMap<Coefficient, Element>,
}

impl Solution {
    pub fn value(&self, coefficient: Coefficient) -> Element {
        self.freedom.unknown(coefficient).map_or(1, |unknown| self.values[&unknown])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoSolution {
    /// Z3 has shown that there is none with this freedom.
    Refuted,
    OutOfResources,
}

/// Z3's choice of coefficients that make all `blocks` regular.
pub fn solve(
    structure: &Structure<'_>,
    blocks: &[Block],
    field: Field,
    freedom: Freedom,
    seed: u64,
    tally: &mut Tally,
) -> Result<Solution, NoSolution> {
    let mut names = Vec::new();
    for block in blocks {
        structure.for_each_entry(block, |entry| names.extend(freedom.unknown(entry.coefficient)));
    }
    // An extra in no block is an unknown too, so that every coefficient has a value.
    names.extend(
        (0..structure.extras.len()).filter_map(|at| freedom.unknown(Coefficient::Extra(at))),
    );
    let names = names.into_iter().sorted().dedup().collect_vec();
    let solver = Solver::new(field, seed, RESOURCE_LIMIT);
    let unknowns = names.iter().map(|_| solver.unknown()).collect();
    let products = BTreeMap::new();
    let mut search =
        Search { structure, blocks, field, freedom, names, solver, unknowns, products };

    let mut best = search.solution(&[], tally)?;
    search.solver.set_resource_limit(RESOURCE_LIMIT_TO_IMPROVE);
    for wish in [Wish::ExtrasAreOne, Wish::ValuesRepeat] {
        best = search.improve(best, wish, tally);
    }
    Ok(best)
}

/// What makes the generated code faster.
#[derive(Clone, Copy)]
enum Wish {
    ExtrasAreOne,
    /// An in-row coefficient that is 1, or equals another in its equation, costs no multiplication.
    ValuesRepeat,
}

impl Wish {
    /// If the wish concerns a coefficient: the others that it may equal, if it is not 1.
    fn alternatives(self, name: Coefficient) -> Option<Vec<Coefficient>> {
        match (self, name) {
            (Wish::ExtrasAreOne, Coefficient::Extra(_)) => Some(Vec::new()),
            (Wish::ValuesRepeat, Coefficient::InRow { parity, row, node }) => {
                Some((1..node).map(|node| Coefficient::InRow { parity, row, node }).collect())
            }
            _ => None,
        }
    }
}

struct Search<'a> {
    structure: &'a Structure<'a>,
    blocks: &'a [Block],
    field: Field,
    freedom: Freedom,
    /// In rising order.
    names: Vec<Coefficient>,
    solver: Solver,
    unknowns: Vec<BV>,
    products: BTreeMap<Monomial, BV>,
}

impl Search<'_> {
    /// Asks for fewer and fewer coefficients that go against a wish, and then holds Z3 to that.
    fn improve(&mut self, mut best: Solution, wish: Wish, tally: &mut Tally) -> Solution {
        let concerned =
            self.names.iter().filter_map(|&name| Some((name, wish.alternatives(name)?)));
        let concerned = concerned.collect_vec();
        let is_granted = |(name, others): &(Coefficient, Vec<Coefficient>)| {
            let unknown = |name: &Coefficient| &self.unknowns[self.place(*name)];
            let repeats = others.iter().map(|other| unknown(name).eq(unknown(other)));
            Bool::or(&repeats.chain([self.solver.is(unknown(name), 1)]).collect_vec())
        };
        let granted = concerned.iter().map(is_granted).collect_vec();
        let misses = |solution: &Solution| {
            let misses = concerned.iter().filter(|(name, others)| {
                let value = solution.value(*name);
                value != 1 && others.iter().all(|&other| solution.value(other) != value)
            });
            misses.count()
        };
        while let Some(fewer) = misses(&best).checked_sub(1)
            && let Ok(better) =
                self.solution(&[self.solver.switch(&all_but(fewer, &granted))], tally)
        {
            best = better;
        }
        self.solver.require(&all_but(misses(&best), &granted));
        best
    }

    fn place(&self, name: Coefficient) -> usize {
        self.names.partition_point(|&other| other < name)
    }

    fn solution(&mut self, assumed: &[Bool], tally: &mut Tally) -> Result<Solution, NoSolution> {
        let deadline = self.solver.resources_spent() + RESOURCES_FOR_SOLUTION;
        for _ in 0..MOST_PROPOSALS {
            if self.solver.resources_spent() > deadline {
                break;
            }
            let values = match self.solver.ask(assumed, &self.unknowns, tally) {
                Answer::Proposal(values) => values,
                Answer::Unsatisfiable => return Err(NoSolution::Refuted),
                Answer::OutOfResources => return Err(NoSolution::OutOfResources),
            };
            let values = self.names.iter().copied().zip(values).collect();
            let proposal = Solution { freedom: self.freedom, values };
            // The smallest singular blocks are the cheapest to learn, and often enough.
            let singular = self.blocks.iter().filter(|block| {
                self.structure.is_singular(block, self.field, |name| proposal.value(name))
            });
            let smallest = singular.min_set_by_key(|block| block.size());
            if smallest.is_empty() {
                return Ok(proposal);
            }
            tally.counterexamples += smallest.len() as u64;
            for block in smallest {
                self.learn(block, &proposal);
            }
        }
        Err(NoSolution::OutOfResources)
    }

    /// Tells Z3 that the block's determinant is not zero. Where that circuit is too large, tells
    /// it only that the block's unknowns cannot all be as proposed.
    fn learn(&mut self, block: &Block, proposal: &Solution) {
        if let Some(determinant) = self.expand(block).and_then(|terms| self.circuit(&terms)) {
            return self.solver.require(&!self.solver.is(&determinant, 0));
        }
        let mut stay = Vec::new();
        self.structure.for_each_entry(block, |entry| {
            let name = self.freedom.unknown(entry.coefficient);
            let stays =
                |name| self.solver.is(&self.unknowns[self.place(name)], proposal.value(name));
            stay.extend(name.map(stays));
        });
        self.solver.require(&!Bool::and(&stay));
    }

    fn expand(&self, block: &Block) -> Option<Polynomial> {
        let mut rows = vec![Vec::new(); block.size()];
        self.structure.for_each_entry(block, |entry| {
            let unknown = self.freedom.unknown(entry.coefficient);
            let variable = unknown.map(|name| self.place(name));
            rows[entry.equation].push((entry.unknown, variable));
        });
        polynomial::determinant(&rows, MOST_EXPANSION_STEPS)
    }

    fn circuit(&mut self, polynomial: &Polynomial) -> Option<BV> {
        let missing = polynomial.iter().flat_map(|m| (2..=m.len()).map(|len| &m[..len]));
        let missing = missing.filter(|&start| !self.products.contains_key(start)).sorted().dedup();
        if (self.products.len() + missing.count()) * self.field.bits().pow(2) as usize > MOST_GATES
        {
            return None;
        }
        let zero = self.solver.constant(0);
        Some(polynomial.iter().fold(zero, |sum, monomial| sum.bvxor(self.product(monomial))))
    }

    fn product(&mut self, monomial: &[usize]) -> BV {
        match (monomial, self.products.get(monomial)) {
            ([], _) => self.solver.constant(1),
            (&[only], _) => self.unknowns[only].clone(),
            (_, Some(known)) => known.clone(),
            (&[ref rest @ .., last], None) => {
                let rest = self.product(rest);
                let product = self.solver.product(&rest, &self.unknowns[last]);
                self.products.insert(monomial.to_vec(), product.clone());
                product
            }
        }
    }
}
