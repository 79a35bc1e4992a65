//! The proof from structure, the hunt past the limit, and losses of other sizes than r.

use hashtag_plus_spec::{
    base_code::Term,
    code::{AnyCode, Code},
    field::{AnyField, Element, Field, Polynomial},
    limits::TooMuchWork,
    matrix::Matrix,
    mds::{
        Effort, Extent, LossPattern, RankCheck, Survey, cauchy_parities, is_cauchy, singular_pair,
        singular_patterns,
    },
    params::Shape,
    proof::{self, NotProved},
    workers::OneThread,
};
use itertools::{Itertools, iproduct};

use crate::support::{any_code, any_schedule, field_of, plus, powers, scalar, vandermonde};

/// A code on n random points of the projective line, with its rows and columns scaled at random.
fn any_cauchy(field: AnyField, n: usize, k: usize, rng: &mut fastrand::Rng) -> Vec<Vec<Element>> {
    let mut points = (0..field.order()).map(|x| [1, x as Element]).chain([[0, 1]]).collect_vec();
    rng.shuffle(&mut points);
    let scales = (0..n).map(|_| rng.u32(1..field.order()) as Element).collect_vec();
    let entry = |i: usize, j: usize| {
        let gap = field.mul(points[i][0], points[j][1]) ^ field.mul(points[i][1], points[j][0]);
        field.mul(field.mul(scales[i], scales[j]), field.inverse(gap).unwrap())
    };
    (k..n).map(|i| (0..k).map(|j| entry(i, j)).collect()).collect()
}

#[test]
fn the_structure_proves_cauchy_codes_and_no_mutant_that_enumeration_refutes() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let (mut proved, mut refuted) = (0, 0);
    for (bits, k, r) in iproduct!([0x3, 0x7, 0xb, 0x13, 0x1f, 0x11b], 1..=5, 1..=5) {
        let field = field_of(bits);
        if k + r > field.order() as usize + 1 {
            continue;
        }
        let rows = any_cauchy(field, k + r, k, rng);
        let code = scalar(field, &rows);
        assert!(is_cauchy(&code) && singular_patterns(&code).unwrap().is_empty(), "{rows:?}");

        let mut mutants = Vec::new();
        for (l, j, value) in iproduct!(0..r, 0..k, 0..field.order().min(8)) {
            mutants.push(rows.clone());
            mutants.last_mut().unwrap()[l][j] = value as Element;
        }
        // These keep the rank of the inverses at 2.
        for (from, to) in (0..r).tuple_combinations() {
            mutants.push(rows.clone());
            mutants.last_mut().unwrap()[to] = rows[from].clone();
        }
        for (from, to) in (0..k).tuple_combinations() {
            mutants.push(rows.clone());
            mutants.last_mut().unwrap().iter_mut().for_each(|row| row[to] = row[from]);
        }
        for mutant in mutants.iter().filter(|&mutant| *mutant != rows) {
            let code = scalar(field, mutant);
            let is_mds = singular_patterns(&code).unwrap().is_empty();
            assert!(is_mds || !is_cauchy(&code), "{mutant:?} over {field:#}");
            let safe = Survey::by_rank(&code, cauchy_parities(&code), Effort::Limited, &OneThread);
            assert_eq!(safe.unwrap().holds(), Some(true), "{mutant:?} over {field:#}");
            assert!(singular_pair(&code).is_none_or(|loss| dense_fails(&code, &loss)));
            proved += usize::from(is_cauchy(&code));
            refuted += usize::from(!is_mds);
        }
    }
    assert!(proved > 500 && refuted > 2000, "{proved} proved and {refuted} refuted");
}

/// Every MDS code of these shapes over gf4 is a Cauchy code, so the two must agree both ways.
#[test]
fn the_structure_agrees_with_enumeration_on_every_small_matrix() {
    for (r, k) in [(2, 3), (3, 2), (1, 4), (2, 4)] {
        for entries in itertools::repeat_n(0..4, r * k).multi_cartesian_product() {
            let rows = entries.chunks(k).map(Vec::from).collect_vec();
            let code = scalar(Field::Gf4.into(), &rows);
            let check = RankCheck::new(&code);
            let is_mds = LossPattern::all(code.shape()).all(|loss| !check.fails(&loss).unwrap());
            assert_eq!(is_cauchy(&code), is_mds, "{rows:?}");
        }
    }
}

#[test]
fn wide_vandermonde_codes_are_proved_and_powers_are_refused() {
    for (n, k) in [(80, 29), (124, 120), (150, 146), (256, 128)] {
        let code = Code::try_from(scalar(Field::Gf256.into(), &vandermonde(n, k))).unwrap();
        assert_eq!(proof::check(&code).unwrap().repairs().len(), n);
    }
    let refusal = proof::check(&powers(150, 146)).unwrap_err();
    assert!(matches!(refusal, NotProved::TooMuchWork(TooMuchWork::Patterns { .. })));
}

#[test]
fn every_row_and_theta_count_for_the_structure() {
    let rows = vandermonde(6, 4);
    let code = |theta, change: &dyn Fn(&mut Vec<Term>)| {
        let terms = |l: usize, row| {
            (0..4).map(|node| Term { node, row, coefficient: rows[l][node] }).collect_vec()
        };
        let mut equations = (0..2).map(|l| vec![terms(l, 0), terms(l, 1)]).collect_vec();
        change(&mut equations[1][1]);
        Code::new(Shape::new(6, 4, 4).unwrap(), Field::Gf256, Some(theta), equations).unwrap()
    };
    let sound = code(2, &|_| ());
    assert!(is_cauchy(&sound) && singular_patterns(&sound).unwrap().is_empty());
    for broken in [code(1, &|_| ()), code(2, &|t| _ = t.pop()), code(2, &|t| t[0].row = 0)] {
        assert!(!is_cauchy(&broken) && !singular_patterns(&broken).unwrap().is_empty());
    }
}

#[test]
fn a_hunt_finds_one_wrong_entry_in_a_wide_matrix() {
    let mut rows = vandermonde(80, 29);
    rows[40][20] ^= 1;
    let code = scalar(Field::Gf256.into(), &rows);
    let survey = Survey::by_rank(&code, 51, Effort::Hunt, &OneThread).unwrap();
    assert!(matches!(survey.extent, Extent::Part { .. }) && survey.holds() == Some(false));
    assert!(survey.singular.iter().all(|loss| dense_fails(&code, &loss)));
}

#[test]
fn the_last_minor_of_two_is_found_among_millions() {
    let field = field_of(0x1100b);
    let mut rows = any_cauchy(field, 256, 128, &mut fastrand::Rng::with_seed(3));
    assert_eq!(singular_pair(&scalar(field, &rows)), None);
    let product = field.mul(rows[126][127], rows[127][126]);
    rows[127][127] = field.mul(product, field.inverse(rows[126][126]).unwrap());
    let code = scalar(field, &rows);
    assert!(dense_fails(&code, &singular_pair(&code).unwrap()));
    assert_eq!(cauchy_parities(&code), 127);
}

/// By the rank of all the surviving rows of the generator matrix.
fn dense_fails(code: &AnyCode, loss: &LossPattern) -> bool {
    let symbols = |node| code.symbols(node);
    let data = (0..code.shape().k()).flat_map(symbols).collect_vec();
    let survivors = (0..code.shape().n()).filter(|node| !loss.nodes().contains(node));
    let rows = survivors.flat_map(symbols).map(|x| code.generator_row(x)).collect_vec();
    let entry = |i: usize, j: usize| rows[i].coefficient(data[j]);
    Matrix::from_fn(code.field(), rows.len(), data.len(), entry).rank() < data.len()
}

#[test]
fn losses_of_every_size_get_the_verdict_of_dense_elimination() {
    let rng = &mut fastrand::Rng::with_seed(2);
    let mut codes = Vec::new();
    for theta in [0, 1, 2, 3] {
        let code = any_code(&any_schedule(plus(7, 4, 6), rng), Field::Gf4, rng);
        let field = Polynomial::new(0xb).unwrap().into();
        let equations = code.equations().to_vec();
        codes.push(AnyCode::new(code.shape(), field, Some(theta), equations.clone()).unwrap());
        codes.push(AnyCode::new(Shape::new(7, 4, 2).unwrap(), field, None, equations).unwrap());
        let rows = (0..4).map(|_| (0..3).map(|_| rng.u16(0..2)).collect()).collect_vec();
        codes.push(scalar(field_of(0x3), &rows));
    }
    let mut singular_below_r = 0;
    for (code, losses) in iproduct!(&codes, 0..=7) {
        let due = LossPattern::all_of(7, losses).filter(|loss| dense_fails(code, loss));
        let survey = Survey::by_rank(code, losses, Effort::Limited, &OneThread).unwrap();
        assert_eq!((&survey.singular, survey.extent), (&due.collect(), Extent::Every));
        singular_below_r += usize::from(losses < code.shape().r()) * survey.singular.len();
    }
    assert!(singular_below_r > 20, "{singular_below_r}");
}
