//! Where to look for a singular loss, in a code that has too many to check them all.
//!
//! Nothing here is trusted. A survey checks each loss that it is offered.

use hashtag_plus_spec::{
    code::AnyCode,
    limits::MAX_PATTERNS,
    mds::{Effort, LossPattern},
    params::choices,
};
use itertools::Itertools;

use super::work;

/// The multiplications that a hunt may take: some seconds of one core.
const HUNTING_WORK: u64 = 3_000_000_000;

/// Every loss of this size if they are within the limits, and otherwise as many as a hunt can pay.
pub fn effort(code: &AnyCode, losses: usize) -> Effort {
    if work::admit(code, losses).is_ok() {
        return Effort::Limited;
    }
    let (k, r) = (code.shape().k(), code.shape().r());
    let (mut patterns, mut work_left) = (0, HUNTING_WORK);
    for data in 0..=losses.min(k) {
        let all = choices(k, data).saturating_mul(choices(r, losses - data));
        let price = work::per_pattern(code, data).unwrap_or(u64::MAX);
        let paid = all.min(MAX_PATTERNS - patterns).min(work_left / price);
        (patterns, work_left) = (patterns + paid, work_left - paid * price);
        if paid < all {
            break;
        }
    }
    Effort::First(patterns)
}

/// A singular loss of r nodes, if two full rows of a scalar code have a singular minor of size 2.
///
/// This takes k·r² steps, where the minors one by one would take k²·r².
pub fn singular_pair(code: &AnyCode) -> Option<LossPattern> {
    let (shape, field) = (code.shape(), code.field());
    let scalar = code.equations().iter().filter(|_| shape.alpha() == 1).map(|rows| &rows[0]);
    let full = scalar.enumerate().filter(|(_, terms)| terms.len() == shape.k()).collect_vec();
    full.iter().tuple_combinations().find_map(|(&(a, upper), &(b, lower))| {
        let ratios = upper.iter().zip(lower).filter_map(|(x, y)| {
            Some((field.mul(x.coefficient, field.inverse(y.coefficient)?), x.node))
        });
        let (first, second) = ratios.sorted().tuple_windows().find(|(x, y)| x.0 == y.0)?;
        let others = (0..shape.r()).filter(|l| ![a, b].contains(l)).map(|l| shape.k() + l);
        Some(others.chain([first.1, second.1]).collect())
    })
}

#[cfg(test)]
mod tests {
    use hashtag_plus_spec::{
        base_code,
        field::{Element, Field},
        mds::{self, RankCheck},
        params::Shape,
    };

    use super::*;

    #[test]
    fn the_last_minor_of_two_is_found_among_millions() {
        let code = |rows: &[Vec<Element>]| {
            let shape = Shape::new(256, 128, 1).unwrap();
            AnyCode::scalar(shape, Field::Gf65536.into(), |l, j| rows[l][j]).unwrap()
        };
        let mut rows = base_code::cauchy(Field::Gf65536, 128, 128).unwrap();
        let field = code(&rows).field();
        assert_eq!(singular_pair(&code(&rows)), None);
        let product = field.mul(rows[126][127], rows[127][126]);
        rows[127][127] = field.mul(product, field.inverse(rows[126][126]).unwrap());
        let code = code(&rows);
        assert_eq!(RankCheck::new(&code).fails(&singular_pair(&code).unwrap()), Ok(true));
        assert_eq!(mds::cauchy_parities(&code), 127);
    }
}
