//! Every back end gives the reference's bytes.

use std::env;

use hashtag_plus::{Codec, Error, Field};
use hashtag_plus_spec::{
    code_file,
    params::{Construction, Params},
};
use itertools::Itertools;
use proptest::{prelude::*, sample::Index};

use crate::{
    exercise::{Subject, Trial, backends, small_subjects},
    support,
};

/// What the standard library, which asks the processor by itself, says should run.
fn expected_back_ends() -> Vec<&'static str> {
    let mut names = Vec::new();
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        let gfni = is_x86_feature_detected!("gfni");
        names.extend((gfni && is_x86_feature_detected!("avx512bw")).then_some("avx512-gfni"));
        names.extend(gfni.then_some("avx2-gfni"));
        names.push("avx2");
    }
    #[cfg(target_arch = "aarch64")]
    names.extend(std::arch::is_aarch64_feature_detected!("neon").then_some("neon"));
    names.push("portable");
    names
}

/// A run under an emulator names the back end that it is there to test.
#[test]
fn the_fastest_back_end_is_the_default() {
    println!("back ends under test: {}", backends().join(", "));
    let expected = expected_back_ends();
    assert_eq!(backends().map(|backend| backend.to_string()).collect_vec(), expected);
    let default = Codec::new(6, 4, 8).unwrap().backend().to_string();
    assert_eq!(default, expected[0]);
    if let Ok(named) = env::var("HASHTAG_EXPECT_BACKEND") {
        assert_eq!(default, named);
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
        subject.trials(units, 16).for_each(|trial| trial.everything());
    }
}

/// A loop goes back to a cache line once it is long enough, if its operands start alike.
#[test]
fn every_back_end_takes_shards_that_start_alike_at_any_skew() {
    for subject in small_subjects() {
        for (units, skew) in [1024, 1100].into_iter().cartesian_product([0, 5, 16, 48, 63]) {
            subject
                .trials(units, skew)
                .for_each(|trial| Trial { alike: true, ..trial }.everything());
        }
    }
}

#[test]
fn shards_of_the_fast_length_hold_the_payload_and_round_trip() {
    for subject in small_subjects() {
        let (codec, unit) = (&subject.codec, subject.code.field().unit_bytes());
        let lines = 64 * unit * codec.alpha();
        assert_eq!(codec.fast_shard_len(0), Ok(0));
        for payload in [1, lines * codec.k(), lines * codec.k() + 1, 1 << 22] {
            let (len, least) =
                (codec.fast_shard_len(payload).unwrap(), codec.shard_len(payload).unwrap());
            assert!((least..least + 2 * lines).contains(&len) && len % (2 * lines) == lines);
        }
        let too_long = usize::MAX - lines;
        assert_eq!(codec.fast_shard_len(too_long), Err(Error::PayloadTooLong(too_long)));
        let units = codec.fast_shard_len(1).unwrap() / codec.alpha() / unit;
        subject.trials(units, 0).for_each(|trial| trial.everything());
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
fn wide_scalar_codes_run_on_the_interpreter() {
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

/// A call is spread over threads from 12 MiB on. Here the smallest call, a repair, touches more.
#[test]
fn large_stripes_give_the_same_bytes_on_threads() {
    const SHARD_BYTES: usize = 4 << 20;
    for subject in small_subjects().iter().filter(|subject| subject.codec.k() == 4) {
        let mut trial = subject.trials(128 / subject.code.field().unit_bytes(), 5).next().unwrap();
        trial.codec = trial.codec.in_parallel();
        // Whole blocks are coded alike, so the reference need only code one.
        let repeats = SHARD_BYTES / trial.shards[0].len() + 1;
        for shard in &mut trial.shards {
            *shard = shard.chunks(128).map(|part| part.repeat(repeats)).collect_vec().concat();
        }
        trial.encode();
        let sub_chunk = trial.shards[0].len() / trial.codec.alpha();
        for lost in [&[1][..], &[5], &[0, 3]] {
            assert!((trial.lose(lost) + trial.codec.alpha()) * sub_chunk >= 12 << 20);
        }
        *trial.shards[5].last_mut().unwrap() ^= 1;
        assert!(!trial.codec.verify(&trial.shards[..4], &trial.shards[4..]).unwrap());
    }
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
