//! From a payload to shards and back.

use hashtag_plus::{Codec, Error, Shard};
use itertools::Itertools;

use crate::support::bytes;

fn stripe(codec: &Codec, payload: &[u8]) -> Vec<Option<Shard>> {
    codec.split(payload).unwrap().into_iter().map(Some).collect()
}

fn is_aligned(shard: &Shard) -> bool {
    shard.as_ptr().addr().is_multiple_of(64)
}

#[test]
fn split_pads_the_payload_into_aligned_shards_of_a_fast_length() {
    let codec = Codec::for_shards(3, 2).unwrap();
    for len in [0, 1, 511, 512, 513, 1536, 1537, 200_000] {
        let payload = bytes(len as u64, len);
        let shards = codec.split(&payload).unwrap();
        let shard_len = codec.fast_shard_len(len).unwrap();
        assert_eq!(shards.iter().map(|shard| shard.len()).collect_vec(), [shard_len; 5]);
        assert!(shards.iter().chain(&shards.clone()).all(is_aligned));

        let data = shards[..3].iter().map(|shard| &shard[..]).collect_vec().concat();
        assert!(data[..len] == payload && data[len..].iter().all(|&byte| byte == 0));
        assert_eq!(codec.verify(&shards[..3], &shards[3..]), Ok(true));
    }
}

#[test]
fn every_loss_is_joined_and_rebuilt() {
    for (k, r) in [(2, 1), (5, 1), (2, 2), (3, 3)] {
        let codec = Codec::for_shards(k, r).unwrap();
        let full = k * codec.fast_shard_len(1).unwrap();
        for len in [0, 1, full / k, full - 1, full, full + 1] {
            // Zeros at the end are the payload's own, and must come back.
            let mut payload = bytes(1, len);
            payload[len - len / 8..].fill(0);
            let whole = stripe(&codec, &payload);
            for lost in (0..=r).flat_map(|count| (0..k + r).combinations(count)) {
                let mut shards = whole.clone();
                lost.iter().for_each(|&node| shards[node] = None);
                assert!(codec.join(&shards, len).unwrap() == payload, "{codec:?} {len} {lost:?}");
                codec.rebuild(&mut shards).unwrap();
                assert!(shards == whole && shards.iter().flatten().all(is_aligned));
            }
        }
    }
}

#[test]
fn plain_buffers_of_any_valid_length_serve_too() {
    let codec = Codec::for_shards(4, 2).unwrap();
    let mut whole = (0..6).map(|node| bytes(node, 24)).collect_vec();
    let (data, parity) = whole.split_at_mut(4);
    codec.encode(data, parity).unwrap();

    let kept = |node: usize| (node != 1 && node != 5).then_some(&whole[node][..]);
    let borrowed = (0..6).map(kept).collect_vec();
    assert_eq!(codec.join(&borrowed, 90).unwrap(), whole.concat()[..90]);
    let mut owned = borrowed.iter().map(|shard| shard.map(<[u8]>::to_vec)).collect_vec();
    codec.rebuild(&mut owned).unwrap();
    assert_eq!(owned.into_iter().flatten().collect_vec(), whole);
}

#[test]
fn a_shard_and_a_vec_turn_into_each_other() {
    for len in (0..100).chain([300_000]) {
        let shard = Shard::from(bytes(7, len));
        assert!(is_aligned(&shard) && shard == bytes(7, len));
        let plain = Vec::from(shard);
        assert!(plain == bytes(7, len));
    }
}

#[test]
fn a_wrong_stripe_is_refused_and_left_as_it_was() {
    let codec = Codec::for_shards(4, 2).unwrap();
    let refused = |lens: &[Option<usize>]| {
        let before = lens.iter().map(|len| len.map(|len| vec![1; len])).collect_vec();
        let mut shards = before.clone();
        let error = codec.rebuild(&mut shards).unwrap_err();
        assert_eq!((shards, codec.join(&before, 1)), (before.clone(), Err(error.clone())));
        error
    };
    let eight = Some(8);
    assert_eq!(refused(&[]), Error::InputCount { expected: 6, found: 0 });
    assert_eq!(refused(&[eight; 4]), Error::InputCount { expected: 6, found: 4 });
    assert_eq!(refused(&[None; 6]), Error::TooFewShards { needed: 4, found: 0 });
    assert_eq!(
        refused(&[eight, eight, eight, None, None, None]),
        Error::TooFewShards { needed: 4, found: 3 }
    );
    assert_eq!(refused(&[Some(9); 6]), Error::ShardLength { found: 9, multiple: 8 });
    for found in [0, 7, 16] {
        assert_eq!(
            refused(&[Some(found), eight, eight, eight, eight, None]),
            Error::BufferLength { node: 0, expected: 8, found }
        );
    }
    for payload_len in [33, usize::MAX] {
        let refusal = Error::PayloadPastShards { payload_len, capacity: 32 };
        assert_eq!(codec.join(&[Some([0; 8]); 6], payload_len), Err(refusal));
    }
}

#[test]
fn a_helper_gathers_as_many_bytes_as_it_says() {
    let codec = Codec::for_shards(5, 3).unwrap();
    let shards = codec.split(&bytes(3, 5000)).unwrap();
    let len = shards[0].len();
    for node in 0..8 {
        let plan = codec.repair_plan(node).unwrap();
        let fetched = plan.helpers().map(|x| x.gather(&shards[x.node()]).unwrap()).collect_vec();
        assert!(plan.helpers().zip(&fetched).all(|(x, bytes)| x.len(len) == Ok(bytes.len())));
        let mut rebuilt = [vec![0; len]];
        plan.repair(&fetched, &mut rebuilt).unwrap();
        assert!(shards[node] == rebuilt[0]);

        let helper = plan.helpers().next().unwrap();
        let refusal = Error::ShardLength { found: 10, multiple: 9 };
        assert_eq!(helper.gather(&[0; 10]), Err(refusal.clone()));
        assert_eq!(helper.len(10), Err(refusal));
    }
}

#[test]
fn a_shape_outside_the_catalogue_gets_advice() {
    for (data, parity, advice) in [
        (25, 4, "`hashtag-verifier 29 25 16`"),
        (30, 2, "`hashtag-verifier 32 30 8`"),
        (1, 2, "`hashtag-verifier 3 1 4`"),
        (230, 3, "`hashtag-verifier 233 230 9`"),
        (30, 1, "`hashtag-verifier known isa-l-power 30+1`"),
        (0, 4, "at least one data shard"),
        (4, 0, "at least one data shard"),
        (29, 51, "`hashtag-verifier known isa-l-cauchy 29+51`"),
        (255, 2, "at most 256"),
        (usize::MAX, usize::MAX, "at most 256"),
    ] {
        let error = Codec::for_shards(data, parity).unwrap_err();
        assert_eq!(error, Error::NoCodeForShards { data, parity });
        let text = error.to_string();
        assert!(text.contains(advice) && !text.contains("cargo run"), "{text}");
    }
    let text = Codec::new(14, 10, 24).unwrap_err().to_string();
    assert!(text.contains("has (14,10,16)") && text.contains("`hashtag-verifier 14 10 24`"));
}
