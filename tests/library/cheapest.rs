//! Cheapest plans and degraded reads, from copies of only the planned ranges.

use std::ops::Range;

use hashtag_plus::{Codec, Error, Field, ReadPlan, RepairPlan};
use hashtag_plus_spec::{
    code_file,
    params::{Construction, Params},
};
use itertools::Itertools;
use proptest::{prelude::*, sample::Index};

use crate::{
    exercise::{Skewed, Subject, Trial, small_subjects},
    support,
};

fn others(codec: &Codec, gone: &[usize]) -> Vec<usize> {
    (0..codec.n()).filter(|node| !gone.contains(node)).collect()
}

fn reads(plan: &RepairPlan) -> Vec<(usize, usize)> {
    plan.helpers().flat_map(|x| x.sub_chunks().map(move |at| (x.node(), at))).collect()
}

fn bytes(plan: &ReadPlan) -> usize {
    plan.helpers().flat_map(|node| plan.ranges(node)).map(|range| range.len()).sum()
}

pub fn subject(codec: Codec) -> Subject {
    Subject { code: code_file::read(codec.certificate().as_bytes()).unwrap(), codec }
}

impl Trial {
    fn rebuild_cheaply(&self, lost: &[usize], available: &[usize]) -> usize {
        self.follow(&self.codec.cheapest_plan(lost, available).unwrap(), available)
    }

    fn read(&self, node: usize, range: Range<usize>, available: &[usize]) -> ReadPlan {
        let (codec, shard) = (&self.codec, &self.shards[node]);
        let plan = codec.read_plan(node, range.start, range.len(), shard.len(), available).unwrap();
        let fetch = |helper: usize| {
            assert!(available.contains(&helper), "{plan:?}");
            let parts = plan.ranges(helper).map(|range| &self.shards[helper][range]);
            Skewed::new(&parts.collect_vec().concat(), self.skew)
        };
        let mut output = Skewed::new(&vec![0xaa; range.len()], self.skew);
        plan.read(&plan.helpers().map(fetch).collect_vec(), output.as_mut()).unwrap();
        assert!(output.holds(&shard[range]), "{codec:?}: {plan:?}");
        assert!(bytes(&plan) <= codec.k() * shard.len(), "{codec:?}: {plan:?}");
        plan
    }

    /// Any loss, any costs and any range.
    fn at_random(&self, rng: &mut fastrand::Rng) {
        let (n, k, len) = (self.codec.n(), self.codec.k(), self.shards[0].len());
        let mut nodes = (0..n).collect_vec();
        rng.shuffle(&mut nodes);
        let (available, gone) = nodes.split_at(rng.usize(k..n));
        let choices = if rng.bool() { &[1][..] } else { &[0, 1, 1, 5, u32::MAX] };
        let costs = (0..n).map(|_| choices[rng.usize(..choices.len())]).collect_vec();
        let codec = self.codec.with_costs(&costs).unwrap();
        let trial = Trial { codec, shards: self.shards.clone(), ..*self };
        trial.rebuild_cheaply(&gone[..rng.usize(..=gone.len())], available);
        for longest in [3, len / self.codec.alpha(), len] {
            let start = rng.usize(..=len);
            trial.read(gone[0], start..len.min(start + rng.usize(..=longest)), available);
        }
    }
}

#[test]
fn every_loss_with_every_absence_is_rebuilt() {
    for subject in small_subjects().iter().step_by(2) {
        let trial = subject.trials(67, 3).next().unwrap();
        let codec = &trial.codec;
        for gone in (1..=codec.n() - codec.k()).flat_map(|count| (0..codec.n()).combinations(count))
        {
            let available = others(codec, &gone);
            for lost in gone.iter().copied().rev().powerset() {
                let plain = reads(&codec.plan(&lost, &available).unwrap()).len();
                assert!(trial.rebuild_cheaply(&lost, &available) <= plain, "{codec:?}: {lost:?}");
            }
        }
    }
}

#[test]
fn wide_codes_and_scalar_ones_take_any_loss() {
    let scalar = |(n, k)| Codec::from_certificate(code_file::write(&support::powers(n, k), None));
    let codecs = [(2, 1), (11, 3), (256, 254)].map(scalar).into_iter();
    let rng = &mut fastrand::Rng::with_seed(7);
    for codec in codecs.chain([Codec::new(9, 6, 9), Codec::new(14, 10, 32), Codec::new(20, 15, 40)])
    {
        let trial = subject(codec.unwrap()).trials(70, 1).next().unwrap();
        (0..5).for_each(|_| trial.at_random(rng));
    }
}

#[test]
fn two_losses_and_an_absent_helper_read_much_less_than_k_shards() {
    let codec = Codec::new(12, 8, 16).unwrap();
    let percent = |lost: usize| {
        let count = |pair: Vec<usize>| {
            reads(&codec.cheapest_plan(&pair[..lost], &others(&codec, &pair)).unwrap()).len()
        };
        let pairs = (0..12).permutations(2).filter(|pair| lost == 1 || pair[0] < pair[1]);
        let counts = pairs.map(count).collect_vec();
        100.0 * counts.iter().sum::<usize>() as f64 / (counts.len() * 8 * 16) as f64
    };
    let (two_lost, helper_away) = (percent(2), percent(1));
    assert!(two_lost < 75.5 && helper_away < 64.0, "{two_lost}, {helper_away}");
}

#[test]
fn a_plan_does_not_depend_on_the_codec_or_on_the_order_of_the_nodes() {
    let generated = Codec::new(9, 6, 27).unwrap();
    let loaded = Codec::from_certificate(generated.certificate()).unwrap();
    let plans = [
        generated.cheapest_plan(&[1, 7], &[0, 2, 3, 4, 5, 6, 8]),
        loaded.with_costs(&[3; 9]).unwrap().cheapest_plan(&[7, 1], &[8, 6, 5, 4, 3, 2, 0]),
    ];
    assert!(plans.iter().map(|plan| reads(plan.as_ref().unwrap())).all_equal());
}

#[test]
fn a_plan_leans_away_from_a_dear_node() {
    let codec = Codec::new(12, 8, 16).unwrap();
    for (lost, dear) in [(0, 5), (0, 9), (10, 2)] {
        let helps = |cost: u32| {
            let costs = (0..12).map(|node| if node == dear { cost } else { 10 }).collect_vec();
            let (codec, available) = (codec.with_costs(&costs).unwrap(), others(&codec, &[lost]));
            let read = codec.read_plan(lost, 0, 1600, 1600, &available).unwrap();
            let plan = codec.cheapest_plan(&[lost], &available).unwrap();
            assert!(reads(&plan).len() < 8 * 16 * 3 / 4);
            assert!(read.helpers().eq(plan.helpers().map(|helper| helper.node())));
            read.helpers().contains(&dear)
        };
        assert!(helps(11) && !helps(1000), "{lost} with {dear}");
    }
    let error = codec.with_costs(&[1; 11]).unwrap_err();
    assert_eq!(error, Error::CostCount { expected: 12, found: 11 });
}

#[test]
fn a_read_takes_at_most_k_times_its_range_and_never_more_than_a_repair() {
    for (n, k, alpha) in [(6, 4, 8), (12, 8, 16), (24, 18, 48)] {
        let trial = subject(Codec::new(n, k, alpha).unwrap()).trials(151, 0).next().unwrap();
        let (codec, shard_len) = (&trial.codec, trial.shards[0].len());
        let (len, available) = (shard_len / alpha, others(codec, &[1]));
        let repair = reads(&codec.repair_plan(1).unwrap()).len() * len;
        let cuts = [0, 1, 130, len - 1, len, len + 77, 3 * len, shard_len - len - 2, shard_len];
        for (start, end) in cuts.into_iter().sorted().dedup().tuple_combinations() {
            let plan = trial.read(1, start..end, &available);
            assert!(bytes(&plan) <= repair.min(k * (end - start)), "{codec:?}: {plan:?}");
            if start / len == (end - 1) / len {
                assert_eq!(plan.helpers().flat_map(|node| plan.ranges(node)).count(), k);
            }
        }
    }
}

#[test]
fn every_range_of_a_short_shard_is_read() {
    for trial in small_subjects().iter().filter_map(|subject| subject.trials(2, 0).next()) {
        let (codec, len) = (&trial.codec, trial.shards[0].len());
        for gone in [&[0][..], &[codec.n() - 1, 1]] {
            for (start, end) in (0..=len).tuple_combinations() {
                trial.read(gone[0], start..end, &others(codec, gone));
            }
        }
    }
}

#[test]
fn a_long_read_spans_tiles_and_threads() {
    let mut trial = subject(Codec::new(6, 4, 8).unwrap()).trials(101, 0).next().unwrap();
    trial.codec = trial.codec.in_parallel();
    for shard in &mut trial.shards {
        *shard = shard.chunks(101).map(|part| part.repeat(5000)).collect_vec().concat();
    }
    trial.read(2, 70_001..trial.shards[2].len() - 90_003, &[0, 1, 3, 4, 5]);
}

#[test]
fn a_node_that_is_available_is_read_itself() {
    let trial = subject(Codec::new(6, 4, 8).unwrap()).trials(10, 0).next().unwrap();
    let plan = trial.read(4, 5..70, &[4]);
    assert_eq!((plan.helpers().collect_vec(), bytes(&plan)), (vec![4], 65));
    assert_eq!(trial.read(4, 80..80, &[0, 1, 2, 3]).helpers().count(), 0);
}

#[test]
fn a_bad_request_is_refused_and_writes_nothing() {
    let codec = Codec::new(6, 4, 8).unwrap();
    let too_few = Error::TooFewShards { needed: 4, found: 3 };
    assert_eq!(codec.cheapest_plan(&[0], &[1, 2, 3]).unwrap_err(), too_few);
    assert_eq!(codec.cheapest_plan(&[1], &[1, 2, 3, 4]).unwrap_err(), Error::DuplicateNode(1));
    let plan =
        |node, offset, len, shard_len| codec.read_plan(node, offset, len, shard_len, &[1, 2, 3, 4]);
    assert_eq!(codec.read_plan(0, 0, 1, 80, &[1, 2, 3]).unwrap_err(), too_few);
    assert_eq!(plan(6, 0, 1, 80).unwrap_err(), Error::NodeOutOfRange { node: 6, nodes: 6 });
    assert_eq!(plan(0, 0, 1, 81).unwrap_err(), Error::ShardLength { found: 81, multiple: 8 });
    for (offset, len, shard_len) in [(81, 0, 80), (79, 2, 80), (2, usize::MAX, 80), (0, 1, 0)] {
        let error = Error::ReadOutOfRange { offset, len, shard_len };
        assert_eq!(plan(0, offset, len, shard_len).unwrap_err(), error);
    }
    let longest = usize::MAX / 8 * 8;
    assert_eq!(bytes(&codec.read_plan(0, longest - 9, 9, longest, &[1, 2, 3, 4, 5]).unwrap()), 36);

    let (plan, mut output) = (plan(0, 8, 4, 80).unwrap(), [0xaa; 4]);
    let error = plan.read(&[[0; 4]; 3], &mut output).unwrap_err();
    assert_eq!(error, Error::InputCount { expected: 4, found: 3 });
    let error = plan.read(&[[0; 4]; 4], &mut output[1..]).unwrap_err();
    assert_eq!(error, Error::BufferLength { node: 0, expected: 4, found: 3 });
    let fetched = plan.helpers().map(|node| vec![0; 4 - usize::from(node == 4)]).collect_vec();
    let error = plan.read(&fetched, &mut output).unwrap_err();
    assert_eq!(
        (error, output),
        (Error::BufferLength { node: 4, expected: 4, found: 3 }, [0xaa; 4])
    );
}

proptest! {
    #![proptest_config(support::seeded(40))]

    #[test]
    fn random_codes_take_random_losses_costs_and_ranges(
        k in 2..6usize, r in 2..4usize, alpha: Index, plain: bool, wide: bool, seed: u64,
        units in 1..300usize, skew in 0..64usize,
    ) {
        let construction = if plain { Construction::HashTag } else { Construction::HashTagPlus };
        let alpha = *alpha.get(&construction.alphas(k + r, k).unwrap());
        let params = Params::new(k + r, k, alpha, construction).unwrap();
        let field = if wide { Field::Gf65536 } else { Field::Gf256 };
        let code = support::proved_code(params, field, seed).code().clone();
        let codec = Codec::from_certificate(code_file::write(&code, None)).unwrap();
        let rng = &mut fastrand::Rng::with_seed(seed);
        for trial in (Subject { codec, code }).trials(units, skew) {
            (0..2).for_each(|_| trial.at_random(rng));
        }
    }
}
