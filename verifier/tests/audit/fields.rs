//! Codes over other polynomials than the library's.

use hashtag_plus_spec::{code::AnyCode, field::Element};
use hashtag_plus_verifier::audit::{Demands, Kind, Verdict};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::{codes, program::Folder, support, verdicts::replay};

/// The product modulo a polynomial, as a user's own encoder has it.
fn times(polynomial: u32, a: u32, b: u32) -> u32 {
    let double = |x: u32| (x << 1).min(x << 1 ^ polynomial);
    (0..16).rev().fold(0, |sum, bit| double(sum) ^ ((b >> bit & 1) * a))
}

/// Row i holds each base to the power i.
fn powers(polynomial: u32, bases: &[u32], r: usize) -> Vec<Vec<Element>> {
    let power = |base, i| (0..i).fold(1, |x, _| times(polynomial, x, base)) as Element;
    (0..r).map(|i| bases.iter().map(|&base| power(base, i)).collect()).collect()
}

fn powers_of_three() -> Vec<Vec<Element>> {
    powers(0x11b, &[1, 3, 5, 15, 17, 51], 5)
}

fn code(polynomial: u32, rows: &[Vec<Element>]) -> AnyCode {
    support::scalar(support::field_of(polynomial.into()), rows)
}

/// Encodes both stripes of the first counterexample again, with nothing of the verifier's.
fn replays(facts: &Value, polynomial: u32, rows: &[Vec<Element>]) {
    let example = &facts["counterexamples"][0];
    let [a, b] = [0, 1].map(|at| {
        let element = |shard: &Value| {
            let bytes = hex::decode(shard.as_str().unwrap()).unwrap();
            bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u32::from(byte))
        };
        example["stripes"][at].as_array().unwrap().iter().map(element).collect_vec()
    });
    for stripe in [&a, &b] {
        let (data, parities) = stripe.split_at(rows[0].len());
        let product = |(&c, &x): (&Element, &u32)| times(polynomial, c.into(), x);
        let parity = |row: &Vec<Element>| row.iter().zip(data).map(product).fold(0, |a, b| a ^ b);
        assert_eq!(rows.iter().map(parity).collect_vec(), parities);
        assert!(stripe.iter().all(|element| element >> polynomial.ilog2() == 0));
    }
    let lost = example["lost"].as_array().unwrap();
    assert!(a != b && (0..a.len()).all(|node| a[node] == b[node] || lost.contains(&json!(node))));
}

#[test]
fn a_matrix_that_is_sound_over_our_polynomial_loses_data_over_its_own() {
    let (folder, rows) = (Folder::new(), powers_of_three());
    folder.write_code("ours.json", &code(0x11d, &rows));
    folder.write_code("theirs.json", &code(0x11b, &rows));
    folder
        .run("check ours.json --z3-budget 0", 0)
        .says("polynomial   0x11D = x⁸ + x⁴ + x³ + x² + 1");
    for arguments in ["theirs.json --z3-all", "ours.json --polynomial 283 --z3-budget 2"] {
        let facts = folder.run(&format!("check {arguments} --json --report r.html"), 1).json();
        assert_eq!(facts["singular"], json!([[0, 2, 5, 7, 8], [0, 3, 5, 8, 9]]));
        assert_eq!([&facts["polynomial"], &facts["z3"]["singular"]], [&json!("0x11B"), &json!(2)]);
        assert_eq!(facts["warnings"] == json!([]), arguments.starts_with("theirs"));
        assert!(folder.read("r.html").contains("polynomial 0x11B"));
        replays(&facts, 0x11b, &rows);
    }
    folder.run("check theirs.json --polynomial 0x11D", 2).complains("the file states 0x11B");
    folder.run("check ours.json --polynomial 0x13", 2).complains("of degree 8");
    folder.run("check ours.json --polynomial 0x11F", 2).complains("is reducible");
}

#[test]
fn par2_fails_on_one_loss_of_six() {
    let exponents = (1..).filter(|e| [3, 5, 17, 257].iter().all(|prime| e % prime != 0));
    let bases = exponents.take(21).map(|e| (0..e).fold(1, |x, _| times(0x1100b, x, 2)));
    let (folder, rows) = (Folder::new(), powers(0x1100b, &bases.collect_vec(), 6));
    folder.write_code("par2.json", &code(0x1100b, &rows));
    let facts = folder.run("check par2.json --json --z3-budget 3", 1).json();
    assert_eq!(facts["singular"], json!([[5, 9, 17, 19, 20, 22]]));
    assert!(facts["z3"]["singular"] == 1 && facts["z3"]["regular"].as_u64() > Some(0));
    replays(&facts, 0x1100b, &rows);
}

#[test]
fn both_witnesses_agree_in_a_field_of_each_size() {
    let demands = Demands { z3_all: true, ..Demands::default() };
    for bits in 1..=16 {
        let is_field = |&p: &u32| hashtag_plus_spec::field::Polynomial::new(p.into()).is_ok();
        let polynomial = (1 << bits..2 << bits).rfind(is_field).unwrap();
        let c = (polynomial >> 1) as Element;
        // The second column is c times the first.
        let rows = [vec![1, c, 1], vec![c, times(polynomial, c.into(), c.into()) as Element, 0]];
        let audit = codes::audit_as("code.json", code(polynomial, &rows), demands);
        assert_eq!(audit.singular.iter().join(", "), "0 1, 2 3", "{polynomial:#x}");
        assert_eq!((audit.verdict, audit.z3.singular, audit.z3.regular), (Verdict::Refuted, 2, 8));
        assert_eq!(replay(&code(polynomial, &rows), &audit), [Kind::Loss]);
        replays(&json!(audit), polynomial, &rows);
    }
}

#[test]
fn a_sound_code_over_another_polynomial_is_proved_but_gets_no_codec() {
    let (folder, rows) = (Folder::new(), &powers_of_three()[..2]);
    folder.write_code("ours.json", &code(0x11d, rows));
    folder.write_code("theirs.json", &code(0x11b, rows));
    folder.run("check theirs.json --strict", 0).says("not checked, as the library does not run");
    folder.run("check theirs.json --decode-all", 3);
    let refusal = "the library does not run gf256 (polynomial 0x11B)";
    folder.run("generate theirs.json --out codec.rs", 2).complains(refusal);
    folder.run("generate ours.json --polynomial 0x11B --out codec.rs", 2).complains(refusal);
    assert_eq!(folder.list(""), ["ours.json", "theirs.json"]);
    folder.run("generate ours.json --polynomial 0x11D --out codec.rs", 0);
    folder.run("check theirs.json --codec codec.rs", 2).complains(refusal);

    let path = format!("{:?}", folder.path("theirs.json"));
    assert!(hashtag_plus_codegen::expand(path.parse().unwrap()).to_string().contains(refusal));
}
