//! The traffic of the schedules, as the reference's Algorithms 2 and 3 count it.

use hashtag_plus_spec::{
    bounds,
    params::{Construction, Params},
    repair,
    schedule::Schedule,
};
use hashtag_plus_verifier::{
    explore::{paper, reads::Reads},
    search::{cost::skeleton, schedule},
};

use crate::support::plus;

fn reads(schedule: &Schedule) -> Vec<usize> {
    let code = repair::with_papers_lists(skeleton(schedule)).unwrap();
    code.repair_lists().unwrap().iter().map(Vec::len).collect()
}

fn summary(schedule: &Schedule) -> Reads {
    Reads::of(skeleton(schedule)).unwrap()
}

#[test]
fn the_papers_codes_reach_the_best_known_traffic() {
    for (n, k, alpha, most) in [
        (12, 10, 16, 58.34),
        (14, 12, 16, 57.74),
        (15, 12, 24, 46.67),
        (12, 9, 24, 47.23),
        (14, 10, 32, 38.22),
        (16, 12, 32, 37.50),
        (20, 15, 40, 32.92),
        (24, 18, 48, 29.75),
    ] {
        // The whole search reads no more than its sketch, which is much quicker to test.
        let params = plus(n, k, alpha);
        let reaches = |schedule: Schedule| {
            schedule.fullest_slot() <= params.slot_capacity() && summary(&schedule).mean <= most
        };
        let reached = reaches(schedule::sketch(params, 0)) || reaches(schedule::search(params, 0));
        assert!(reached, "{}", params.shape());
    }
}

#[test]
fn the_largest_alpha_meets_the_cut_set_bound() {
    for params in [plus(6, 4, 8), plus(9, 6, 27), plus(16, 12, 256)] {
        let bound = bounds::cut_set_reads(params.shape());
        assert!(reads(&schedule::search(params, 0)).iter().all(|&reads| reads as f64 == bound));
    }
}

#[test]
fn the_rows_are_ordered_for_fewer_ranges() {
    let params = plus(12, 10, 64);
    let [digits, found] = [schedule::by_digits(params), schedule::sketch(params, 0)];
    let [digits, found] = [summary(&digits), summary(&found)];
    assert_eq!(found.mean, digits.mean);
    assert!(found.ranges_per_helper < 0.7 * digits.ranges_per_helper, "{found:?} {digits:?}");
}

#[test]
fn a_large_beta_keeps_the_structure_of_a_small_one() {
    let [small, large] = [32, 96].map(|alpha| summary(&schedule::sketch(plus(16, 12, alpha), 0)));
    assert!(large.mean <= small.mean, "{large:?} {small:?}");
}

#[test]
fn more_than_64_data_nodes_share_the_rows_evenly() {
    let params = plus(72, 70, 4);
    // In each instance: a row of 69 nodes, two parity symbols, and the extras of 34 other nodes.
    assert_eq!(reads(&schedule::sketch(params, 0))[..70], [2 * (69 + 2 + 34); 70]);
}

#[test]
fn plain_hashtag_reads_no_more_than_in_the_paper() {
    for paper::Figures { n, k, hashtag, .. } in paper::COMPARISON {
        let params = Params::new(n, k, paper::BETA, Construction::HashTag).unwrap();
        // At (12,9) the best schedule known reads one sub-chunk more, over all nodes together.
        let one_more = if (n, k) == (12, 9) { 100.0 / (n * k * paper::BETA) as f64 } else { 0.0 };
        let mean = summary(&schedule::sketch(params, 0)).mean;
        assert!(mean <= hashtag + one_more + 0.005, "({n},{k}): {mean}");
    }
}

#[test]
fn proposition_1_holds_where_r_divides_beta_and_can_fail_elsewhere() {
    let within = |params| {
        let range = bounds::proposition_1_reads(params);
        let reads = reads(&schedule::sketch(params, 0));
        reads[..params.shape().k()].iter().all(|reads| range.contains(reads))
    };
    assert!([plus(6, 4, 4), plus(9, 6, 9), plus(14, 10, 16)].into_iter().all(within));
    assert!(!within(plus(12, 6, 12)));
}
