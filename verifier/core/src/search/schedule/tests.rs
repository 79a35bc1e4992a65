//! The search's own count of reads and ranges, against the reference's repair programs.

use hashtag_plus_spec::{bounds, code::Symbol, params::Construction, repair};

use super::*;
use crate::search::cost::skeleton;

fn assert_counts_match<const W: usize>(board: &Board<W>, params: Params) {
    let schedule = board.draft().schedule(params);
    let code = repair::with_papers_lists(skeleton(&schedule)).unwrap();
    let (k, instances) = (params.shape().k(), params.instances());
    let lists = &code.repair_lists().unwrap()[..k];

    let range = bounds::data_repair_reads(params, schedule.fullest_slot());
    assert!(lists.iter().all(|list| range.contains(&list.len())));
    let reads: usize = lists.iter().map(Vec::len).sum();
    assert_eq!(reads, k * range.start() + instances * board.cost().reads as usize);
    assert_eq!(board.cost().overflow > 0, schedule.fullest_slot() > params.slot_capacity());

    let follows = |a: &Symbol, b: &Symbol| (a.node, a.sub_chunk + 1) == (b.node, b.sub_chunk);
    let ranges = lists.iter().map(|list| list.chunk_by(follows).count()).sum();
    let worst = lists.iter().map(Vec::len).max().unwrap() / instances;
    assert_eq!(tidy::tidiness(board), tidy::Tidiness { ranges, worst });
}

fn walk<const W: usize>(params: Params, rng: &mut Rng) {
    let mut board = Board::<W>::new(Draft::random(Problem::new(params), rng));
    let mut changes = Vec::new();
    for _ in 0..300 {
        moves::draw(&board, rng, &mut changes);
        board.apply(&mut changes);
        if rng.bool() {
            board.undo(&mut changes);
        }
    }
    assert_counts_match(&board, params);
}

#[test]
fn the_running_count_is_the_true_one() {
    let rng = &mut Rng::with_seed(1);
    for construction in [Construction::HashTag, Construction::HashTagPlus] {
        for (n, k) in [(3, 1), (6, 4), (8, 5), (10, 6), (9, 4), (13, 7)] {
            for alpha in construction.alphas(n, k).unwrap().into_iter().take(8) {
                walk::<1>(Params::new(n, k, alpha, construction).unwrap(), rng);
            }
        }
    }
    walk::<4>(Params::new(70, 67, 12, Construction::HashTagPlus).unwrap(), rng);
}

#[test]
fn every_combination_of_parts_is_a_schedule() {
    for (n, k) in [(10, 8), (10, 7), (13, 9)] {
        for alpha in Construction::HashTagPlus.alphas(n, k).unwrap().into_iter().take(20) {
            let params = Params::new(n, k, alpha, Construction::HashTagPlus).unwrap();
            let problem = Problem::new(params);
            let solved = parts::all(problem).into_iter().map(|part| (part, Draft::by_digits(part)));
            for draft in parts::combinations(problem, &solved.collect()) {
                assert_counts_match(&Board::<1>::new(draft), params);
            }
        }
    }
}
