//! The codec of `../code_file/tiny.json`, with every form that the grammar has.
#![allow(clippy::all, reason = "a \"seed\"")]
use ::hashtag_plus::{__v1::{shape, Generated, Gf16, Kernel, Lane, Repair, Step}, __v1::Symbols};
/** A /* nested */ comment. */
#[must_use]
pub fn codec() -> ::hashtag_plus::Codec { CODE.codec() }
static CODE: Generated = Generated {
    shape: shape(3, 2, 1), field: ::hashtag_plus::Field::Gf16, theta: None,
    fingerprint: "c0a2138a6e1ffc6b50834ec34600b15d\
        fef30185b478e38ebc48919adcfc6399",
    parity: &[&[&[(0, 0, 1), (1, 0, 0b10)]]], encode: ENCODE,
    repairs: &[
        Repair { reads: &[(1, &[0]), (2, &[0])], steps: REPAIR_0 },
        Repair { reads: &[(0, &[0]), (2, &[0])], steps: REPAIR_1 },
        Repair { reads: &[(0, &[0]), (1, &[0])], steps: ENCODE },
    ],
};
#[cfg_attr(any(test, feature = "x"), rustfmt::skip)]
static ENCODE: &[Step] = &[Step::new(&Kernel0, &[(0, 0), (1, 0)], &[(2, 0)])];
static REPAIR_0: &[Step] = &[Step::new(&Kernel0, &[(2, 0), (1, 0)], &[(0, 0)])];
static REPAIR_1: &[Step] = &[Step::new(&Kernel1, &[(0, 0), (2, 0)], &[(3, 0), (1, 0)])];
#[doc = r#"A "raw" string."#]
struct Kernel0;
impl Kernel for Kernel0 {
    type Field = Gf16; const INPUTS: usize = 2; const OUTPUTS: usize = 1;
    #[inline(always)]
    fn run<L: Lane>(lane: L) { let a = lane.load(0); lane.store(0, a ^ lane.load(1).mul::<2>()); }
}
struct Kernel1; // A comment.
impl Kernel for Kernel1 {
    type Field = Gf16; const INPUTS: usize = 2; const OUTPUTS: usize = 2;
    fn run<L: Lane>(lane: L) {
        let y = (lane.load(0) ^ lane.load(1)).mul::<0xc>(); lane.store(0, y); lane.store(1, y);
    }
}
