use hashtag_plus_spec::{
    base_code::Term,
    code::{Code, Symbol},
    code_file,
    field::{self, Field},
    limits::{TooMuchWork, admit_work},
    matrix::Matrix,
    mds::{LossPattern, Patterns, estimated_work, singular_patterns},
    params::Shape,
    proof::{self, NotProved, Refutation, RepairFault},
    repair,
};
use proptest::{prelude::*, sample::select};

use crate::support::{any_code, any_schedule, example_2, powers, seeded, small_params};

/// One dense elimination of the stored code, with none of the checker's short cuts.
fn singular_by_brute_force(code: &Code, loss: &LossPattern) -> bool {
    let minor = loss.minor(code.shape());
    let unknowns: Vec<Symbol> = minor.data.iter().flat_map(|&node| code.symbols(node)).collect();
    let stored = minor.parities.iter().flat_map(|a| code.symbols(code.shape().k() + a));
    let rows: Vec<_> = stored.map(|symbol| code.generator_row(symbol)).collect();
    let size = rows.len();
    Matrix::from_fn(code.field(), size, size, |i, j| rows[i].coefficient(unknowns[j])).rank() < size
}

fn refutation(code: &Code) -> Refutation {
    match proof::check(code) {
        Err(NotProved::Refuted(refutation)) => refutation,
        other => panic!("not refuted: {other:?}"),
    }
}

fn example_with_lists(edit: impl Fn(&mut Vec<Vec<Symbol>>)) -> Code {
    let code =
        repair::with_papers_lists(code_file::read(example_2(2).as_bytes()).unwrap()).unwrap();
    let mut lists = code.repair_lists().unwrap().to_vec();
    edit(&mut lists);
    code.with_repair_lists(lists).unwrap()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_blocks_agree_with_brute_force(
        params in small_params(),
        field in select(Field::ALL),
        theta in 0..4u16,
        seed: u64,
    ) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let drawn = any_code(&any_schedule(params, rng), field, rng);
        let theta = drawn.theta().and(Some(theta));
        let code = Code::new(drawn.shape(), field, theta, drawn.equations().to_vec()).unwrap();
        let all = LossPattern::all(code.shape());
        let expected: Vec<_> = all.filter(|loss| singular_by_brute_force(&code, loss)).collect();
        prop_assert_eq!(Vec::from_iter(singular_patterns(&code).unwrap().iter()), expected);
    }

    #[test]
    fn a_square_matrix_has_an_inverse_or_a_null_vector(size in 1..7usize, entries: [[u16; 6]; 6]) {
        let field = Field::Gf4;
        let matrix = Matrix::from_fn(field, size, size, |i, j| entries[i][j] % 4);
        let dot = |i, x: &dyn Fn(usize) -> u16| {
            (0..size).fold(0, |sum, j| sum ^ field::mul(field, matrix[(i, j)], x(j)))
        };
        match (matrix.inverse(), matrix.clone().null_vector()) {
            (Some(inverse), None) => for (i, j) in itertools::iproduct!(0..size, 0..size) {
                prop_assert_eq!(dot(i, &|at| inverse[(at, j)]), u16::from(i == j));
            },
            (None, Some(x)) => {
                prop_assert!(x.iter().any(|&entry| entry != 0));
                prop_assert!((0..size).all(|i| dot(i, &|at| x[at]) == 0));
            }
            both => prop_assert!(false, "{both:?}"),
        }
    }
}

#[test]
fn patterns_can_be_picked_by_place() {
    let shape = Shape::new(9, 5, 1).unwrap();
    assert!(LossPattern::all(shape).eq((0..126).map(|place| LossPattern::nth(shape, place))));
}

#[test]
fn a_set_of_patterns_keeps_them_in_order() {
    for k in [2, 254] {
        let all = Vec::from_iter(LossPattern::all(Shape::new(256, k, 1).unwrap()).step_by(7));
        let (out, within) = all.split_first().unwrap();
        let set: Patterns = within.iter().rev().chain(within).cloned().collect();
        assert!(set.iter().eq(within.iter().cloned()));
        assert!(within.iter().all(|pattern| set.contains(pattern)) && !set.contains(out));
    }
}

#[test]
fn powers_of_two_fail_where_users_reported() {
    assert!(proof::check(&powers(14, 10)).is_ok());
    let singular = Vec::from_iter(refutation(&powers(18, 9)).singular.iter());
    assert_eq!((singular.len(), singular[0].to_string()), (232, "0 1 2 3 5 6 10 11 14".into()));
    let singular = Vec::from_iter(refutation(&powers(20, 10)).singular.iter());
    assert_eq!((singular.len(), singular[0].to_string()), (763, "0 1 2 3 4 6 7 12 14 17".into()));
}

#[test]
fn theta_one_loses_every_pair_of_data_nodes() {
    let refuted = refutation(&code_file::read(example_2(1).as_bytes()).unwrap());
    let singular: Vec<String> = refuted.singular.iter().map(|loss| loss.to_string()).collect();
    assert_eq!(singular, ["0 1", "0 2", "0 3", "1 2", "1 3", "2 3"]);
    assert_eq!(refuted.bad_theta, Some(1));
}

#[test]
fn no_listed_read_can_be_dropped() {
    for (node, read) in itertools::iproduct!(0..6, 0..10) {
        let refuted = refutation(&example_with_lists(|lists| _ = lists[node].remove(read)));
        assert_eq!(refuted.repairs, [(node, RepairFault::Undetermined)]);
        assert!(refuted.singular.is_empty());
    }
}

#[test]
fn a_list_may_not_read_the_lost_node() {
    let code = example_with_lists(|lists| lists[2].push(Symbol { node: 2, sub_chunk: 0 }));
    assert_eq!(refutation(&code).repairs, [(2, RepairFault::ReadsItself)]);
}

#[test]
fn a_list_that_is_not_the_papers_is_proved_by_elimination() {
    let whole = |node| (0..4).map(move |sub_chunk| Symbol { node, sub_chunk });
    let code = example_with_lists(|lists| {
        lists[0] = (2..6).flat_map(whole).collect();
        lists[5] = (1..5).flat_map(whole).collect();
    });
    let proved = proof::check(&code).unwrap();
    assert!(proved.repairs()[0].program.reads().iter().all(|read| read.node >= 2));
    assert!(proved.repairs()[5].program.reads().iter().all(|read| read.node != 0));
}

/// As one matrix, each of these repairs would be far past the limits.
#[test]
fn a_long_sparse_list_is_judged_part_by_part() {
    let (shape, powers) = (Shape::new(6, 4, 4096).unwrap(), powers(6, 4));
    let rows = |first: &Vec<Vec<Term>>| {
        (0..4096).map(|row| first[0].iter().map(|&term| Term { row, ..term }).collect()).collect()
    };
    let equations = powers.equations().iter().map(rows).collect();
    let code = Code::new(shape, Field::Gf256, None, equations).unwrap();
    let list = |node| (0..6).rev().filter(move |&helper| helper != node).take(4);
    let mut lists: Vec<Vec<_>> =
        (0..6).map(|node| list(node).flat_map(|at| code.symbols(at)).collect()).collect();
    lists[3].remove(5000);
    let refuted = refutation(&code.with_repair_lists(lists).unwrap());
    assert_eq!(refuted.repairs, [(3, RepairFault::Undetermined)]);
}

#[test]
fn a_small_file_cannot_expand_into_a_huge_generator_matrix() {
    let terms: Vec<_> = (0..20).map(|row| Term { node: 0, row, coefficient: 1 }).collect();
    let shape = Shape::new(129, 1, 128 * 20).unwrap();
    let code = Code::new(shape, Field::Gf256, Some(2), vec![vec![terms; 20]; 128]).unwrap();
    assert!(matches!(proof::check(&code), Err(NotProved::TooMuchWork(TooMuchWork::Terms(_)))));
}

#[test]
fn a_costly_code_is_refused_before_any_elimination() {
    let ring = |n: usize, k: usize, alpha: usize| {
        let terms = |i: usize| {
            (0..k).map(|node| Term { node, row: (i + 1) % alpha, coefficient: 1 }).collect()
        };
        let equations = vec![(0..alpha).map(terms).collect(); n - k];
        let code = Code::new(Shape::new(n, k, alpha).unwrap(), Field::Gf256, None, equations);
        proof::check(&code.unwrap()).unwrap_err()
    };
    assert!(matches!(ring(20, 12, 128), NotProved::TooMuchWork(TooMuchWork::Time(_))));
    assert!(matches!(ring(6, 4, 4096), NotProved::TooMuchWork(TooMuchWork::Memory(_))));
}

#[test]
fn one_costly_node_is_noticed_wherever_it_is() {
    let (n, k, alpha) = (60, 56, 100);
    for costly in [17, 40, 55] {
        let terms = |i: usize| {
            let row = |node| (i + usize::from(node == costly)) % alpha;
            (0..k).map(|node| Term { node, row: row(node), coefficient: 1 }).collect()
        };
        let equations = vec![(0..alpha).map(terms).collect(); n - k];
        let code = Code::new(Shape::new(n, k, alpha).unwrap(), Field::Gf256, None, equations);
        assert!(admit_work(estimated_work(&code.unwrap()).unwrap()).is_err(), "node {costly}");
    }
}
