//! What the library allocates.

use allocation_counter::measure;
use hashtag_plus::Codec;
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
fn memory_levels_off_when_every_loss_is_decoded() {
    let codec = Codec::new(12, 8, 16).unwrap();
    let mut losses = (0..12).combinations(4);
    let mut retained_by = |count| {
        let plan = |lost: Vec<usize>| {
            codec.plan(&lost, &(0..12).filter(|x| !lost.contains(x)).collect_vec()).unwrap();
        };
        measure(|| losses.by_ref().take(count).for_each(plan)).bytes_current
    };
    let (first, rest) = (retained_by(50), retained_by(445));
    assert!(first > 0 && rest < first / 2, "{first} bytes, and then {rest} more");
}
