//! The proof from structure, the hunt past the limit, and losses of other sizes than r.

use hashtag_plus_spec::{
    base_code::Term,
    code::{AnyCode, Code},
    field::{AnyField, Element, Field, Polynomial},
    limits::TooMuchWork,
    matrix::Matrix,
    mds::{
        Effort, Extent, LossPattern, RankCheck, Survey, cauchy_parities, is_cauchy,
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
    let survey = Survey::by_rank(&code, 51, Effort::First(3_000_000), &OneThread).unwrap();
    assert!(matches!(survey.extent(), Extent::Part { .. }) && survey.holds() == Some(false));
    assert!(survey.singular().iter().all(|loss| dense_fails(&code, &loss)));
}

#[test]
fn a_survey_that_is_cut_short_implies_nothing_false() {
    let rng = &mut fastrand::Rng::with_seed(3);
    let mut implied = 0;
    for _ in 0..30 {
        let rows = (0..4).map(|_| (0..4).map(|_| rng.u16(0..16)).collect()).collect_vec();
        let code = scalar(Field::Gf16.into(), &rows);
        let decodes = |size| LossPattern::all_of(8, size).all(|loss| !dense_fails(&code, &loss));
        let tolerance = (1..).take_while(|&size| decodes(size)).count();
        for (losses, patterns) in iproduct!(1..=8, [0, 1, 16, 17, 53, 70]) {
            let survey = Survey::by_rank(&code, losses, Effort::First(patterns), &OneThread);
            let survey = survey.unwrap();
            assert!(survey.implied(tolerance + 1).is_none(), "{rows:?}");
            assert_eq!(survey.one_fewer(&OneThread).is_some(), survey.is_complete());
            implied += usize::from(tolerance > 0 && survey.implied(tolerance).is_some());
        }
    }
    assert!(implied > 30, "{implied}");
}

#[test]
fn only_a_complete_survey_of_the_code_itself_makes_it_sound() {
    let (sound, lossy) = (powers(6, 4), scalar(Field::Gf256.into(), &[vec![1; 4], vec![1; 4]]));
    let examine = |code, effort| proof::examine(code, effort, &OneThread).unwrap();
    let [of_sound, of_lossy] = [&*sound, &lossy].map(|code| examine(code, Effort::Limited));
    let mut cut_short = examine(&sound, Effort::First(14)).survey().clone();
    // Suspects that decode, or that are of another size, change nothing.
    let suspects = LossPattern::all(sound.shape()).chain([(0..3).collect()]).collect();
    assert_eq!((cut_short.try_losses(suspects, &OneThread), cut_short.holds()), (Ok(0), None));

    assert!(of_sound.sound(of_sound.survey()).is_some());
    assert!(of_sound.sound(&cut_short).is_none());
    assert!(of_lossy.sound(of_lossy.survey()).is_none());
    assert!(of_lossy.sound(of_sound.survey()).is_none());
    assert!(of_lossy.sound(&of_lossy.survey().one_fewer(&OneThread).unwrap()).is_some());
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
        assert_eq!((survey.singular(), survey.extent()), (&due.collect(), Extent::Every));
        if losses > 0 {
            let direct = Survey::by_rank(code, losses - 1, Effort::Limited, &OneThread).unwrap();
            assert_eq!(survey.one_fewer(&OneThread).unwrap().singular(), direct.singular());
        }
        singular_below_r += usize::from(losses < code.shape().r()) * survey.singular().len();
    }
    assert!(singular_below_r > 20, "{singular_below_r}");
}
