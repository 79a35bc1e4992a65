use hashtag_plus_spec::{
    bounds,
    code::Code,
    code_file,
    field::Field,
    limits::{MAX_ALPHA, MAX_NODES},
    params::{Construction, Params, ParamsError, Shape},
    reference,
    schedule::{Placement, Schedule, ScheduleError},
};

use crate::support::{any_code, example_2, known_answer, plus};

fn reads_by_digits(params: Params) -> Vec<usize> {
    let schedule = Schedule::by_digits(params).unwrap();
    assert_eq!(schedule.fullest_slot(), params.slot_capacity());
    let code: Code = any_code(&schedule, Field::Gf16, &mut fastrand::Rng::with_seed(0));
    code.repair_lists().unwrap().iter().map(Vec::len).collect()
}

#[test]
fn example_1_repairs_every_node_from_20_symbols() {
    assert_eq!(reads_by_digits(plus(6, 4, 8)), [20; 6]);
    let base = Params::new(6, 4, 4, Construction::HashTag).unwrap();
    assert_eq!(reads_by_digits(base), [10, 10, 10, 10, 16, 16]);
}

#[test]
fn example_2_repairs_from_12_and_10_symbols() {
    assert_eq!(reads_by_digits(plus(6, 4, 4)), [12, 12, 12, 12, 10, 10]);
    assert_eq!(bounds::proposition_1_reads(plus(6, 4, 4)), 10..=14);
    assert_eq!(bounds::proposition_2_reads(plus(6, 4, 4).shape()), 10);
}

#[test]
fn the_largest_alpha_meets_the_cut_set_bound() {
    for params in [plus(9, 6, 27), plus(16, 12, 256)] {
        let bound = bounds::cut_set_reads(params.shape());
        assert!(reads_by_digits(params).iter().all(|&reads| reads as f64 == bound));
    }
}

#[test]
fn lemma_1_counts_the_base_code() {
    assert_eq!(bounds::lemma_1_field_size(plus(6, 4, 8).shape(), 4), 120);
    assert_eq!(bounds::lemma_1_field_size(plus(14, 10, 32).shape(), 8), 32_032);
}

#[test]
fn known_answer_stripe() {
    let code = code_file::read(example_2(2).as_bytes()).unwrap();
    assert_eq!(reference::stripe(&code, &known_answer()[..4]), Some(known_answer()));
}

#[test]
fn refusals_give_the_rule_and_the_nearest_values() {
    let refusal =
        |n, k, alpha| Params::new(n, k, alpha, Construction::HashTagPlus).unwrap_err().to_string();
    assert!(refusal(6, 4, 5).contains("α = r·β = 2·β with 2 ≤ β ≤ r^⌈k/r⌉ = 4"));
    assert!(refusal(6, 4, 5).ends_with("nearest valid α: 4 or 6"));
    assert!(refusal(6, 4, 0).ends_with("nearest valid α: 4"));
    assert!(refusal(6, 4, usize::MAX).ends_with("nearest valid α: 8"));
    assert!(refusal(5, 4, 4).ends_with("nearest valid: n = 6, k = 4"));
    assert!(refusal(6, 0, 4).ends_with("nearest valid: n = 6, k = 1"));
    assert!(refusal(3, usize::MAX, 4).ends_with("nearest valid: n = 256, k = 254"));
    assert!(refusal(40, 20, 40).contains("1.38e11 loss patterns"));
    assert!(refusal(256, 128, 256).contains("over "));
}

#[test]
fn each_limit_admits_its_maximum_and_no_more() {
    assert!(Shape::new(MAX_NODES, MAX_NODES - 2, 1).is_ok());
    assert!(matches!(Shape::new(MAX_NODES + 1, 255, 1), Err(ParamsError::TooManyNodes { .. })));
    assert!(Shape::new(6, 4, MAX_ALPHA).is_ok());
    assert!(matches!(Shape::new(6, 4, MAX_ALPHA + 1), Err(ParamsError::AlphaOutOfRange { .. })));
    assert!(Shape::new(25, 20, 1500).is_ok());
    assert!(matches!(Shape::new(25, 20, 1501), Err(ParamsError::TooLarge { .. })));
    assert_eq!(Shape::new(MAX_NODES, 128, 1).map(Shape::patterns), Ok(u64::MAX));
    let alphas = |n| Construction::HashTag.alphas(n, 12);
    assert!(alphas(24).is_ok());
    assert!(matches!(alphas(25), Err(ParamsError::TooManyPatterns { .. })));
}

#[test]
fn a_schedule_must_follow_definition_1() {
    let (own, carried) = (Placement::RepairRow, |parity, row| Placement::Carried { parity, row });
    let verdict = |rows: &[Placement]| Schedule::new(plus(6, 3, 9), vec![rows.to_vec(); 3]).err();
    assert_eq!(verdict(&[own, carried(1, 0), carried(2, 0)]), None);
    assert_eq!(verdict(&[own, carried(1, 0)]), Some(ScheduleError::Size));
    assert_eq!(verdict(&[own, own, carried(1, 0)]), Some(ScheduleError::RepairRows(0)));
    for bad in [carried(1, 0), carried(0, 0), carried(3, 0), carried(2, 1), carried(2, 9)] {
        assert_eq!(verdict(&[own, carried(1, 0), bad]), Some(ScheduleError::Slot(0)));
    }
}
