//! Seeded codes and data for the tests of every crate.

#![allow(dead_code, reason = "each test binary uses its own part")]

use hashtag_plus_spec::{
    base_code::{self, Term},
    code::{AnyCode, Code},
    field::{self, AnyField, Element, Field, Polynomial},
    matrix::Matrix,
    params::{Construction, Params, Shape},
    proof::{self, ProvedCode},
    repair,
    schedule::{Placement, Schedule},
};
use proptest::{
    prelude::Strategy,
    sample::select,
    test_runner::{Config, RngSeed},
};

/// A quick property test that draws the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

/// `len` bytes that depend on `seed` alone.
pub fn bytes(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// k different shards.
pub fn data(seed: u64, k: usize, shard_len: usize) -> Vec<Vec<u8>> {
    (0..k as u64).map(|node| bytes(seed.wrapping_add(node), shard_len)).collect()
}

/// Codes of up to 9 nodes, with the transform and without.
pub fn small_params() -> impl Strategy<Value = Params> {
    let constructions = select(&[Construction::HashTag, Construction::HashTagPlus]);
    (1..=5usize, 2..=4usize, constructions, 0..6usize).prop_map(|(k, r, construction, choice)| {
        let alphas = construction.alphas(k + r, k).unwrap();
        Params::new(k + r, k, alphas[choice % alphas.len()], construction).unwrap()
    })
}

/// A valid schedule, with no thought for traffic.
pub fn any_schedule(params: Params, rng: &mut fastrand::Rng) -> Schedule {
    let node = |_| {
        let mut rows: Vec<usize> = (0..params.beta()).collect();
        rng.shuffle(&mut rows);
        let (repair_rows, carried) = rows.split_at(params.repair_rows());
        let slots_of =
            |&row| (1..params.shape().r()).map(move |parity| Placement::Carried { parity, row });
        let mut slots: Vec<_> = repair_rows.iter().flat_map(slots_of).collect();
        rng.shuffle(&mut slots);
        let mut placements = vec![Placement::RepairRow; params.beta()];
        carried.iter().zip(slots).for_each(|(&row, slot)| placements[row] = slot);
        placements
    };
    Schedule::new(params, (0..params.shape().k()).map(node).collect()).unwrap()
}

/// A code of the schedule's form with non-zero coefficients, which need not be MDS.
pub fn any_code(schedule: &Schedule, field: Field, rng: &mut fastrand::Rng) -> Code {
    let mut equations = base_code::hashtag(schedule, |_, _, _| 1, |_| 1);
    for term in equations.iter_mut().flatten().flatten() {
        term.coefficient = rng.u32(1..field.order()) as Element;
    }
    let params = schedule.params();
    let theta = rng.u32(2..field.order()) as Element;
    let theta = (params.construction() == Construction::HashTagPlus).then_some(theta);
    repair::with_papers_lists(Code::new(params.shape(), field, theta, equations).unwrap()).unwrap()
}

/// An MDS code, drawn until one is proved. The field must be roomy for the parameters.
pub fn proved_code(params: Params, field: Field, seed: u64) -> ProvedCode {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let schedule = any_schedule(params, rng);
    (0..100_000).find_map(|_| proof::check(&any_code(&schedule, field, rng)).ok()).unwrap()
}

/// Valid HashTag+ parameters.
pub fn plus(n: usize, k: usize, alpha: usize) -> Params {
    Params::new(n, k, alpha, Construction::HashTagPlus).unwrap()
}

/// The scalar code with coefficient 2^(l·j), which is MDS only for small n.
pub fn powers(n: usize, k: usize) -> Code {
    let power = |exponent| (0..exponent).fold(1, |x, _| field::mul(Field::Gf256, x, 2));
    let row = |l| (0..k).map(|node| Term { node, row: 0, coefficient: power(l * node) }).collect();
    let equations = (0..n - k).map(|l| vec![row(l)]).collect();
    Code::new(Shape::new(n, k, 1).unwrap(), Field::Gf256, None, equations).unwrap()
}

/// The field of an irreducible polynomial.
pub fn field_of(polynomial: u64) -> AnyField {
    Polynomial::new(polynomial).unwrap().into()
}

/// The scalar code with these parity rows.
pub fn scalar(field: AnyField, rows: &[Vec<Element>]) -> AnyCode {
    let (r, k) = (rows.len(), rows[0].len());
    AnyCode::scalar(Shape::new(k + r, k, 1).unwrap(), field, |l, j| rows[l][j]).unwrap()
}

/// The parity rows of the Vandermonde matrix on the points 0 to n − 1 of gf256, made systematic.
pub fn vandermonde(n: usize, k: usize) -> Vec<Vec<Element>> {
    let power = |x: usize, e| (0..e).fold(1, |p, _| field::mul(Field::Gf256, p, x as Element));
    let columns =
        |first, count| Matrix::from_fn(Field::Gf256, k, count, |e, j| power(first + j, e));
    let solved = columns(0, k).solve(&columns(k, n - k)).unwrap();
    (0..n - k).map(|l| (0..k).map(|j| solved[(j, l)]).collect()).collect()
}

/// The paper's Example 2 in gf256, as a code file with the given θ and without repair lists.
pub fn example_2(theta: Element) -> String {
    let row = |i: usize, coefficients: [Element; 4], extras: &[usize]| -> Vec<[usize; 3]> {
        let own = (0..4).map(|node| [node, i, coefficients[node].into()]);
        own.chain(extras.iter().map(|&node| [node, 1 - i, 1])).collect()
    };
    let second = [1, 70, 245, 101];
    let parity = [
        [row(0, [1; 4], &[]), row(1, [1; 4], &[])],
        [row(0, second, &[0, 2]), row(1, second, &[1, 3])],
    ];
    format!(
        r#"{{"format": 1, "n": 6, "k": 4, "alpha": 4, "field": "gf256", "theta": {theta},
        "parity": {parity:?}}}"#
    )
}

/// The six shards of a stripe of `example_2(2)`, with one-byte sub-chunks.
pub fn known_answer() -> Vec<Vec<u8>> {
    let words = [0x03142536u32, 0x4758697a, 0x8b9cadbe, 0xcfe0f102, 0x00302cd4, 0xe55b10f0];
    words.iter().map(|word| word.to_be_bytes().to_vec()).collect()
}
