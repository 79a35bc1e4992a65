//! The self-test passes sound codecs, and fails those whose loops are wrong.

use hashtag_plus::{
    __v1::{Generated, Gf256, Kernel, Lane, Repair, Step, Symbols, shape},
    Error, Field,
};

use crate::exercise::{backends, small_subjects};

#[test]
fn sound_codecs_pass_on_every_back_end() {
    for subject in small_subjects() {
        for backend in backends() {
            assert_eq!(subject.codec.with_backend(backend).unwrap().self_test(), Ok(()));
        }
    }
}

/// Stores C times its input.
struct Times<const C: u16>;

impl<const C: u16> Kernel for Times<C> {
    type Field = Gf256;
    const INPUTS: usize = 1;
    const OUTPUTS: usize = 1;

    fn run<L: Lane>(lane: L) {
        lane.store(0, lane.load(0).mul::<C>());
    }
}

/// A codec whose one parity is 4 times its one data shard. It encodes in two steps, the second in
/// place. The inverse of 4 is 71.
macro_rules! times_four {
    ($second_step:literal, $repair:literal) => {{
        static CODE: Generated = Generated {
            shape: shape(2, 1, 1),
            field: Field::Gf256,
            theta: None,
            fingerprint: "",
            parity: &[&[&[(0, 0, 4)]]],
            encode: &[
                Step::new(&Times::<2>, &[(0, 0)], &[(1, 0)]),
                Step::new(&Times::<$second_step>, &[(1, 0)], &[(1, 0)]),
            ],
            repairs: &[
                Repair {
                    reads: &[(1, &[0])],
                    steps: &[Step::new(&Times::<$repair>, &[(1, 0)], &[(0, 0)])],
                },
                Repair {
                    reads: &[(0, &[0])],
                    steps: &[Step::new(&Times::<4>, &[(0, 0)], &[(1, 0)])],
                },
            ],
        };
        CODE.codec()
    }};
}

#[test]
fn a_wrong_constant_in_a_generated_codec_fails() {
    assert_eq!(times_four!(2, 71).self_test(), Ok(()));
    for (codec, what) in [(times_four!(3, 71), "encoding"), (times_four!(2, 70), "nodes [0]")] {
        let error = codec.self_test().unwrap_err();
        assert!(matches!(&error, Error::FailedCheck(how) if how.contains(what)), "{error}");
    }
}

/// Stored codecs may have such steps, and a loop must not take their positions twice.
#[test]
fn tails_of_a_step_that_works_in_place_are_taken_once() {
    for backend in backends() {
        let codec = times_four!(2, 71).with_backend(backend).unwrap();
        for len in [65, 129, 200, 1100] {
            let (data, mut parity) = (vec![3; 16 + len], vec![0; 16 + len]);
            codec.encode(&[&data[16..]], &mut [&mut parity[16..]]).unwrap();
            assert_eq!(parity[16..], vec![12; len]);
        }
    }
}
