//! What the library allocates.

use std::io::{self, Write};

use allocation_counter::measure;
use hashtag_plus::{Codec, object::Options};
use itertools::Itertools;

#[test]
fn warm_calls_allocate_nothing() {
    let generated = Codec::new(9, 6, 27).unwrap();
    for codec in [Codec::from_certificate(generated.certificate()).unwrap(), generated] {
        let len = 27 * 10_001;
        let mut shards = (0..9).map(|node| vec![node; len]).collect_vec();
        let (data, parity) = shards.split_at_mut(6);
        let plans = [
            codec.repair_plan(0),
            codec.repair_plan(8),
            codec.plan(&[0, 1, 7], &[2, 3, 4, 5, 6, 8]),
        ];
        let mut jobs = plans.map(|plan| {
            let plan = plan.unwrap();
            let fetched =
                plan.helpers().map(|h| vec![1; h.sub_chunks().len() * len / 27]).collect_vec();
            (fetched, vec![vec![0; len]; plan.lost().len()], plan)
        });
        let mut wanted = [(6, vec![0; len]), (7, vec![0; len])];
        let available = data.iter().enumerate().collect_vec();
        let mut calls = || {
            codec.encode(data, parity).unwrap();
            assert!(codec.verify(data, parity).unwrap());
            codec.update(1, 5, &[1; 300], &[2; 300], parity).unwrap();
            codec.reconstruct(&available, &mut wanted).unwrap();
            jobs.iter_mut().for_each(|(fetched, out, plan)| plan.repair(fetched, out).unwrap());
        };
        assert!(measure(&mut calls).count_total > 0, "the first calls plan a decoding");
        assert_eq!(measure(&mut calls).count_total, 0, "{codec:?}");
    }
}

#[test]
fn warm_cheapest_plans_and_degraded_reads_allocate_nothing() {
    let codec = Codec::new(9, 6, 27).unwrap().with_costs(&[1, 1, 1, 1, 1, 1, 2, 2, 2]).unwrap();
    let (len, available) = (27 * 1001, [2, 3, 4, 5, 6, 7, 8]);
    let plans = || {
        let read = codec.read_plan(0, 500, 2000, len, &available).unwrap();
        (codec.cheapest_plan(&[0, 1], &available).unwrap(), read)
    };
    let (repair, read) = plans();
    let for_repair = repair.helpers().map(|h| vec![1; h.sub_chunks().len() * 1001]).collect_vec();
    let for_read = read.helpers().map(|x| read.ranges(x).flatten().map(|_| 1).collect_vec());
    let (for_read, mut outputs) = (for_read.collect_vec(), vec![vec![0; len]; 2]);
    let mut calls = || {
        let (repair, read) = plans();
        repair.repair(&for_repair, &mut outputs).unwrap();
        read.read(&for_read, &mut outputs[0][..2000]).unwrap();
    };
    calls();
    assert_eq!(measure(&mut calls).count_total, 0);
}

#[test]
fn the_cache_keeps_to_its_limit() {
    const LIMIT: usize = 1 << 20;
    let codec = Codec::new(12, 8, 16).unwrap().with_cache_limit(LIMIT);
    let plan = |lost: Vec<usize>| _ = codec.plan(&lost, &others(12, &lost)).unwrap();
    let kept = measure(|| (0..12).combinations(4).take(200).for_each(plan)).bytes_current as usize;
    assert!((LIMIT / 2..=LIMIT).contains(&kept), "{kept}");
}

fn others(n: usize, gone: &[usize]) -> Vec<usize> {
    (0..n).filter(|node| !gone.contains(node)).collect()
}

#[test]
fn an_outage_with_rotated_placement_is_planned_once() {
    let codec = Codec::for_shards(12, 4).unwrap();
    let losses =
        (0..16).map(|first| [first, (first + 5) % 16]).map(|gone| (gone, others(16, &gone)));
    let losses = losses.collect_vec();
    let plan_all = || {
        for (gone, available) in &losses {
            codec.plan(gone, available).unwrap();
            for (&node, sub_chunk) in gone.iter().cartesian_product(0..16) {
                codec.read_plan(node, (sub_chunk << 16) + 5, 4096, 1 << 20, available).unwrap();
            }
        }
    };
    // There are 136 losses of one or two nodes, and the default limit is 128 MiB.
    assert!(measure(plan_all).bytes_current / 16 * 136 < 128 << 20);
    assert_eq!(measure(plan_all).count_total, 0);
}

#[test]
fn a_writer_keeps_to_its_memory_and_allocates_nothing_for_a_stripe() {
    const LIMIT: usize = 1 << 20;
    let (codec, bytes) = (Codec::for_shards(10, 4).unwrap(), vec![1; LIMIT]);
    codec.seal(&bytes).unwrap();
    let mut writer = None;
    let first = measure(|| {
        let made = codec.writer(vec![io::sink(); 14], Options::default().memory_limit(LIMIT));
        writer.insert(made.unwrap()).write_all(&bytes).unwrap();
    });
    assert!(first.bytes_max as usize <= LIMIT + LIMIT / 8, "{first:?}");
    let later =
        measure(|| (0..4).for_each(|_| writer.as_mut().unwrap().write_all(&bytes).unwrap()));
    assert_eq!(later.count_total, 0);
}
