//! Z3 proves that the library's pieces cover a sub-chunk: its tasks, tiles and rounds alike.
//!
//! The library's own function is run on bit vectors, so there is no model of it to go stale.

use std::ops::{Add, BitAnd, Sub};

use hashtag_plus::__audit::{Cut, Word};
use z3::{
    SatResult, Solver,
    ast::{BV, Bool},
};

#[derive(Clone)]
struct Bits<const WIDTH: u32>(BV);

macro_rules! operators {
    ($($name:ident $method:ident $in_z3:ident),*) => {$(
        impl<const WIDTH: u32> $name for Bits<WIDTH> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Bits(self.0.$in_z3(&other.0))
            }
        }
    )*};
}

operators!(Add add bvadd, Sub sub bvsub, BitAnd bitand bvand);

impl<const WIDTH: u32> Word for Bits<WIDTH> {
    fn of(value: u8) -> Self {
        Bits(BV::from_u64(value.into(), WIDTH))
    }

    fn least(self, other: Self) -> Self {
        Bits(self.0.bvule(&other.0).ite(&self.0, &other.0))
    }

    fn if_zero(self, then: Self, otherwise: Self) -> Self {
        Bits(self.0.eq(Self::of(0).0).ite(&then.0, &otherwise.0))
    }
}

/// What [`Cut`] asks of its fields, and what is then claimed of the piece after any `done` columns.
fn statement<const WIDTH: u32>(unit: u8) -> ([Bool; 4], [Bool; 5]) {
    let [len, most, skew, done] = ["len", "most", "skew", "done"].map(|x| BV::new_const(x, WIDTH));
    let [zero, mask, unit] = [0, unit - 1, unit].map(|value| Bits::<WIDTH>::of(value).0);
    let is_whole = |x: &BV| x.bvand(&mask).eq(&zero);
    let bits = |x: &BV| Bits::<WIDTH>(x.clone());
    let cut = Cut { len: bits(&len), unit: bits(&unit), most: bits(&most), skew: bits(&skew) };
    let [Bits(start), Bits(end)] = cut.piece(bits(&done));
    let width = end.bvsub(&start);

    let given = [
        len.bvuge(&unit),
        is_whole(&most) & most.bvugt(&zero),
        skew.bvult(&unit),
        done.bvult(&len),
    ];
    let is_even = skew.eq(&zero) & is_whole(&len) & is_whole(&done);
    let full_width = bits(&most).least(bits(&len.bvsub(&done))).0;
    let claims = [
        // No column is left out, and each piece makes progress. So the pieces end at `len`.
        start.bvule(&done) & done.bvult(&end),
        // No piece passes the end.
        end.bvule(&len),
        is_whole(&width),
        width.bvule(&most),
        // Without a skew or a tail, no column is taken twice and only the last piece is short.
        is_even.implies(start.eq(&done) & width.eq(&full_width)),
    ];
    (given, claims)
}

fn counterexample(given: &[Bool], claims: &[Bool]) -> SatResult {
    let solver = Solver::new();
    given.iter().for_each(|term| solver.assert(term));
    solver.assert(Bool::and(claims).not());
    solver.check()
}

/// Every power of two up to the largest unit that the library has, for both sizes of `usize`.
#[test]
fn the_pieces_cover_the_columns_exactly() {
    for unit in (0..8).map(|power| 1 << power) {
        for (given, claims) in [statement::<32>(unit), statement::<64>(unit)] {
            for (at, claim) in claims.chunks(1).enumerate() {
                assert_eq!(counterexample(&given, claim), SatResult::Unsat, "{unit}, claim {at}");
            }
        }
    }
}

#[test]
fn the_proof_is_not_vacuous() {
    let (given, claims) = statement::<64>(64);
    assert_eq!(counterexample(&given, &[Bool::from_bool(false)]), SatResult::Sat);
    for dropped in 0..given.len() {
        let rest = [&given[..dropped], &given[dropped + 1..]].concat();
        let is_needed = counterexample(&rest, &claims) == SatResult::Sat;
        // A skew counts only by its remainder.
        assert_eq!(is_needed, dropped != 2, "term {dropped}");
    }
}
