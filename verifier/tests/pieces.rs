//! Z3 proves that the library's pieces cover a sub-chunk: its tasks, tiles and rounds alike.
//!
//! The library's own function is run on Z3's integers, so there is no model of it to go stale. No step
//! may overflow, and so the result is that of a `usize` of any width.

use std::ops::{Add, BitAnd, Sub};

use hashtag_plus::__audit::{Cut, Word};
use z3::{
    SatResult, Solver,
    ast::{Ast, Bool, Int},
};

/// `isize::MAX`, which no length exceeds.
fn longest() -> Int {
    Int::new_const("longest")
}

/// A value, and whether all the steps that led to it fit in a `usize`.
#[derive(Clone)]
struct Exact(Int, Bool);

impl Exact {
    fn new(value: Int, operands: &[&Exact]) -> Exact {
        let fits = value.ge(0) & value.le(longest() * 2 + 1);
        Exact(value, operands.iter().fold(fits, |all, operand| all & &operand.1))
    }
}

impl Add for Exact {
    type Output = Exact;

    fn add(self, other: Exact) -> Exact {
        Exact::new(&self.0 + &other.0, &[&self, &other])
    }
}

impl Sub for Exact {
    type Output = Exact;

    fn sub(self, other: Exact) -> Exact {
        Exact::new(&self.0 - &other.0, &[&self, &other])
    }
}

impl BitAnd for Exact {
    type Output = Exact;

    fn bitand(self, mask: Exact) -> Exact {
        let unit = (&mask.0 + 1_u8).simplify();
        assert!(unit.as_u64().is_some_and(u64::is_power_of_two), "a mask has only low bits");
        Exact::new(self.0.modulo(unit), &[&self, &mask])
    }
}

impl Word for Exact {
    fn of(value: u8) -> Exact {
        Exact::new(value.into(), &[])
    }

    fn least(self, other: Exact) -> Exact {
        Exact::new(self.0.le(&other.0).ite(&self.0, &other.0), &[&self, &other])
    }

    fn if_zero(self, then: Exact, otherwise: Exact) -> Exact {
        Exact::new(self.0.eq(0).ite(&then.0, &otherwise.0), &[&self, &then, &otherwise])
    }
}

/// What [`Cut`] asks of its fields, and what is then claimed of the piece after any `done` columns.
fn statement(unit: u8) -> ([Bool; 4], [Bool; 5]) {
    let word = |name: &str| Exact::new(Int::new_const(name), &[]);
    let cut =
        Cut { len: word("len"), unit: Word::of(unit), most: word("most"), skew: word("skew") };
    let [Exact(start, _), Exact(end, fits)] = cut.piece(word("done"));
    let [len, most, skew, done] = ["len", "most", "skew", "done"].map(Int::new_const);
    let (width, is_whole) = (&end - &start, |x: &Int| x.modulo(unit).eq(0));

    let given = [
        len.ge(unit) & len.le(longest()),
        is_whole(&most) & most.gt(0) & word("most").1,
        skew.ge(0) & skew.lt(unit),
        done.ge(0) & done.lt(&len),
    ];
    let is_even = skew.eq(0) & is_whole(&len) & is_whole(&done);
    let claims = [
        fits,
        // No column is left out, and each piece makes progress. So the pieces end at `len`.
        start.le(&done) & done.lt(&end),
        start.ge(0) & end.le(&len),
        is_whole(&width) & width.le(&most),
        // Without a skew or a tail, no column is taken twice and only the last piece is short.
        is_even.implies(start.eq(&done) & (width.eq(&most) | end.eq(&len))),
    ];
    (given, claims)
}

fn counterexample(given: &[Bool], claims: &[Bool]) -> SatResult {
    let solver = Solver::new();
    given.iter().for_each(|term| solver.assert(term));
    solver.assert(Bool::and(claims).not());
    solver.check()
}

/// For each unit that the library has: a byte, a cache line and a block.
#[test]
fn the_pieces_cover_the_columns_exactly() {
    for unit in [1, 64, 128] {
        let (given, claims) = statement(unit);
        for (at, claim) in claims.chunks(1).enumerate() {
            assert_eq!(counterexample(&given, claim), SatResult::Unsat, "unit {unit}, claim {at}");
        }
    }
}

#[test]
fn the_proof_needs_each_of_its_terms_and_is_not_vacuous() {
    let (given, claims) = statement(64);
    assert_eq!(counterexample(&given, &[Bool::from_bool(false)]), SatResult::Sat);
    for dropped in 0..given.len() {
        let rest = [&given[..dropped], &given[dropped + 1..]].concat();
        assert_eq!(counterexample(&rest, &claims), SatResult::Sat, "without term {dropped}");
    }
}
