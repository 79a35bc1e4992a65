//! Every back end gives the reference's bytes.

use std::env;

use hashtag_plus::{Codec, Field};
use hashtag_plus_spec::{
    code_file,
    params::{Construction, Params},
};
use itertools::Itertools;
use proptest::{prelude::*, sample::Index};

use crate::{
    exercise::{Subject, backends, small_subjects},
    support,
};

/// A run under an emulator names the back end that it is there to test.
#[test]
fn the_fastest_back_end_is_the_default() {
    println!("back ends under test: {}", backends().join(", "));
    let default = Codec::new(6, 4, 8).unwrap().backend();
    assert_eq!(Some(default), backends().next());
    if let Ok(expected) = env::var("HASHTAG_EXPECT_BACKEND") {
        assert_eq!(default.to_string(), expected);
    }
}

#[test]
fn the_known_answer_is_reproduced() {
    let codec = Codec::from_certificate(support::example_2(2)).unwrap();
    let shards = support::known_answer();
    for backend in backends() {
        let mut parity = [[0; 4]; 2];
        codec.with_backend(backend).unwrap().encode(&shards[..4], &mut parity).unwrap();
        assert_eq!(parity.concat(), shards[4..].concat(), "{backend}");
    }
}

#[test]
fn any_wanted_shards_come_from_any_k() {
    for trial in small_subjects().iter().flat_map(|subject| subject.trials(3, 1)) {
        let (n, k) = (trial.codec.n(), trial.codec.k());
        for available in (0..n).combinations(k) {
            let lost = (0..n).rev().filter(|node| !available.contains(node));
            lost.powerset().for_each(|wanted| _ = trial.rebuild(&wanted, &available));
        }
    }
}

#[test]
fn the_papers_examples_read_what_it_says() {
    for (alpha, expected) in [(8, [20; 6]), (4, [12, 12, 12, 12, 10, 10])] {
        let codec = Codec::new(6, 4, alpha).unwrap();
        let code = code_file::read(codec.certificate().as_bytes()).unwrap();
        for trial in (Subject { codec, code }).trials(5, 0) {
            assert_eq!([0, 1, 2, 3, 4, 5].map(|node| trial.lose(&[node])), expected);
        }
    }
}

#[test]
fn tails_and_misalignments_stay_in_their_buffers() {
    for subject in small_subjects() {
        for (skew, units) in [0, 1, 31, 63, 64, 65, 127, 128, 129, 300].into_iter().enumerate() {
            subject.trials(units, 7 * skew % 64).for_each(|trial| trial.everything());
        }
    }
}

#[test]
fn shards_of_many_tiles_are_whole() {
    for subject in &small_subjects() {
        let units = 40_001 / subject.code.field().unit_bytes();
        subject.trials(units, 16).take(2).for_each(|trial| trial.everything());
    }
}

/// Past a few MiB, outputs that start on a cache line are written by other instructions.
#[test]
fn large_stripes_agree_with_their_own_small_parts() {
    const SHARD_BYTES: usize = 3 << 20;
    for subject in small_subjects().iter().filter(|subject| subject.codec.k() == 4) {
        let units = 128 / subject.code.field().unit_bytes();
        for (skew, mut trial) in [0, 16, 5].into_iter().zip(subject.trials(units, 0)) {
            let repeats = SHARD_BYTES / trial.shards[0].len();
            for shard in &mut trial.shards {
                *shard = shard.chunks(128).map(|part| part.repeat(repeats)).collect_vec().concat();
            }
            trial.skew = skew;
            trial.encode();
            trial.lose(&[1]);
            trial.lose(&[0, 3]);
        }
    }
}

#[test]
fn a_change_to_any_sub_chunk_fails_the_parity_check() {
    for mut trial in small_subjects().iter().flat_map(|subject| subject.trials(131, 0)) {
        let (codec, len) = (&trial.codec, trial.shards[0].len() / trial.codec.alpha());
        for (node, sub_chunk) in (0..codec.n()).cartesian_product(0..codec.alpha()) {
            let at = sub_chunk * len + [0, len / 2, len - 1][(node + sub_chunk) % 3];
            trial.shards[node][at] ^= 0x10;
            let (data, parity) = trial.shards.split_at(codec.k());
            assert!(!codec.verify(data, parity).unwrap(), "{codec:?}: node {node}, byte {at}");
            trial.shards[node][at] ^= 0x10;
        }
    }
}

#[test]
fn wide_scalar_codes_run_on_the_executor() {
    for (n, k) in [(14, 10), (11, 3), (256, 254)] {
        let code = support::powers(n, k);
        let codec = Codec::from_certificate(code_file::write(&code, None)).unwrap();
        for trial in (Subject { codec, code }).trials(200, 3) {
            trial.encode();
            trial.lose(&[1]);
            trial.lose(&(0..n - k).collect_vec());
        }
    }
}

#[test]
fn threads_give_the_same_bytes() {
    let Subject { codec, code } = small_subjects().swap_remove(0);
    let subject = Subject { codec: codec.in_parallel(), code };
    let mut trial = subject.trials(270_003, 5).next().unwrap();
    trial.everything();
    *trial.shards[5].last_mut().unwrap() ^= 1;
    assert!(!trial.codec.verify(&trial.shards[..4], &trial.shards[4..]).unwrap());
}

proptest! {
    #![proptest_config(support::seeded(24))]

    #[test]
    fn random_codes_round_trip(
        k in 2..6usize, r in 2..4usize, alpha: Index, plain: bool, wide: bool, seed: u64,
        units in 1..300usize, skew in 0..64usize,
    ) {
        let construction = if plain { Construction::HashTag } else { Construction::HashTagPlus };
        let alpha = *alpha.get(&construction.alphas(k + r, k).unwrap());
        let params = Params::new(k + r, k, alpha, construction).unwrap();
        let field = if wide { Field::Gf65536 } else { Field::Gf256 };
        let code = support::proved_code(params, field, seed).code().clone();
        let codec = Codec::from_certificate(code_file::write(&code, None)).unwrap();
        (Subject { codec, code }).trials(units, skew).for_each(|trial| trial.everything());
    }
}
