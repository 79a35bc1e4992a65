//! LESS, the code of Keyun Cheng, Guodong Li, Xiaolu Li, Sihuang Hu and Patrick P. C. Lee: "LESS is
//! More for I/O-Efficient Repairs in Erasure-Coded Storage", USENIX FAST 2026, pages 631–641.
//!
//! The nodes are split in order into α + 1 groups, and each sub-chunk has a point. The parity-check
//! matrix has α bands of r rows. Band z is a Reed-Solomon code on the points of group z and of
//! sub-chunk z of every other node. The sum of the bands is such a code for the last group. So a
//! node is repaired from its group's band, with one range from each helper.
//!
//! The authors' points are the powers of one element. Where those leave some loss singular, the
//! search here moves single points. It changes nothing about what a repair reads.

mod grouping;
mod points;
mod search;

use hashtag_plus_spec::{
    code::Code,
    field::{Element, Field},
    limits::MAX_WORK,
};
use serde_json::json;

use self::search::Search;
pub use self::{
    grouping::{Grouping, Refused},
    points::Points,
};
use crate::search::{Failure, Found};

/// Whose code it is, for each certificate.
const CREDIT: &str = "Keyun Cheng, Guodong Li, Xiaolu Li, Sihuang Hu and Patrick P. C. Lee, \
    LESS is More for I/O-Efficient Repairs in Erasure-Coded Storage, USENIX FAST 2026";

/// The most losses that may share one node for gf256 to be tried. The search settles 4,500 of them
/// in some hundred moves, and stalls at 6,000.
const MOST_LOAD_FOR_GF256: u64 = 5_000;
/// The most moves in one field.
const MOST_MOVES: u64 = 1_000;

/// The code in gf256 where the search succeeds there, and otherwise in gf65536. The same shape
/// always gives the same code. It still has to be proved.
pub fn find(grouping: Grouping) -> Result<Found, Failure> {
    let shape = grouping.shape();
    for start in starts(grouping) {
        let budget = if start.field() == Field::Gf256 { MAX_WORK / 2 } else { 3 * MAX_WORK };
        let moves = budget / (grouping.load() * grouping.pattern_work());
        if let Some(points) = Search::new(start).finish(moves.min(MOST_MOVES))
            && let Some(code) = points.code()
        {
            return Ok(found(code, &points));
        }
    }
    Err(Failure::Undecided(format!(
        "no points for LESS at {shape} were found within the budget; try a smaller α, or fewer nodes"
    )))
}

/// The field that [`find`] tries first, and nearly always ends in.
pub fn expected_field(grouping: Grouping) -> Option<Field> {
    starts(grouping).next().map(|points| points.field())
}

/// The points to start from, in each field that is worth a try.
fn starts(grouping: Grouping) -> impl Iterator<Item = Points> {
    /// The element y, which lies outside gf256.
    const Y: Element = 256;
    let small = (grouping.load() <= MOST_LOAD_FOR_GF256).then(|| (Field::Gf256, base(grouping)));
    let fields = small.into_iter().chain([(Field::Gf65536, Y)]);
    fields.filter_map(move |(field, base)| Points::powers(grouping, field, base))
}

/// The element of gf256 whose powers the authors take. They name it as the least root of a
/// polynomial. For over four parities they have none.
fn base(grouping: Grouping) -> Element {
    match (grouping.shape().r(), grouping.shape().alpha()) {
        (3, 2) => 111,
        (3, 3) | (4, 4) => 14,
        (4, 2) => 6,
        _ => 2,
    }
}

fn found(code: Code, points: &Points) -> Found {
    let of_node = |values: &Vec<Element>| itertools::join(values, " ");
    let values = Vec::from_iter(points.values().iter().map(of_node));
    let note = "The field is gf65536: this stripe is too wide for the search in gf256.";
    let notes = Vec::from_iter((code.field() != Field::Gf256).then(|| note.into()));
    Found { code, provenance: json!({"known": "less", "source": CREDIT, "points": values}), notes }
}
