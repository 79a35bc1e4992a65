//! Codes of no particular form give loops of every shape, and each must pass its check.

use hashtag_plus::{__audit::Audit, Error, Field};
use hashtag_plus_spec::{base_code::Term, code::Code, mds::LossPattern, params::Shape};
use itertools::Itertools;
use proptest::{prelude::*, sample::select};

use crate::support;

/// Few distinct coefficients make equal rows, proportional columns and sums that cancel.
fn any_code(
    k: usize,
    r: usize,
    beta: usize,
    paired: bool,
    field: Field,
    rng: &mut fastrand::Rng,
) -> Code {
    let values = [1, 1, 2, 3, rng.u32(1..field.order()) as u16, rng.u32(1..field.order()) as u16];
    let density = rng.u8(1..=4);
    let mut equation = |own| {
        let places = (0..k).cartesian_product(0..beta);
        let term = |(node, row)| {
            let is_there = row == own || rng.u8(..4) < density && rng.bool();
            is_there.then(|| Term { node, row, coefficient: values[rng.usize(..values.len())] })
        };
        places.filter_map(term).collect_vec()
    };
    let equations = (0..r).map(|_| (0..beta).map(&mut equation).collect()).collect();
    let shape = Shape::new(k + r, k, if paired { r * beta } else { beta }).unwrap();
    Code::new(shape, field, paired.then_some(2), equations).unwrap()
}

proptest! {
    #![proptest_config(support::seeded(150))]

    #[test]
    fn a_loss_that_can_be_decoded_gets_a_sound_routine(
        k in 1..12usize, r in 1..10usize, beta in 1..5usize, paired: bool,
        field in select(Field::ALL), seed: u64,
    ) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let code = any_code(k, r, beta, paired, field, rng);
        let audit = Audit::new(&code);
        prop_assert_eq!(audit.update(), Ok(()));
        // The last pattern loses the parities alone, which is never singular.
        prop_assert_eq!(audit.decode(&LossPattern::nth(code.shape(), code.shape().patterns() - 1)), Ok(()));
        for _ in 0..4 {
            let outcome = audit.decode(&LossPattern::nth(code.shape(), rng.u64(..)));
            prop_assert!(matches!(outcome, Ok(()) | Err(Error::Refuted(_))), "{outcome:?}");
        }
    }
}
