//! `--losses`, the tolerance, and the share of losses that a code survives.

use hashtag_plus_spec::{
    code::{AnyCode, Symbol},
    field::{self, Element, Field},
    mds::{LossPattern, RankCheck},
};
use hashtag_plus_verifier::audit::{Demands, Kind, Verdict};
use itertools::Itertools;
use serde_json::json;

use crate::{codes, program::Folder, support, verdicts::replay};

/// A locally repairable code: two groups of six, each with its XOR, and two global parities.
fn lrc() -> AnyCode {
    let points: Vec<Element> = (1..=6).chain((1..=6).map(|x| x << 4)).collect();
    let group = |group| (0..12).map(|node| (node / 6 == group).into()).collect();
    let squares = points.iter().map(|&x| field::mul(Field::Gf256, x, x)).collect();
    support::scalar(Field::Gf256.into(), &[group(0), group(1), points, squares])
}

#[test]
fn a_locally_repairable_code_survives_three_losses_and_most_of_four() {
    let folder = Folder::new();
    folder.write_code("lrc.json", &lrc());
    let share = "1568 of the 1820 losses of 4 (86.15%)";
    let refuted = folder.run("check lrc.json --z3-budget 1 --report r.html", 1);
    refuted.says(share).says("tolerance    3 lost nodes");
    assert!([share, "3 lost nodes"].iter().all(|text| folder.read("r.html").contains(text)));

    let facts = folder.run("check lrc.json --losses 3 --z3-all --strict --json", 0).json();
    assert_eq!([&facts["tolerance"], &facts["mds"]], [&json!(3), &json!(false)]);
    assert_eq!([&facts["patterns"], &facts["z3"]["regular"]], [560, 560]);
    assert_eq!(facts["survives"]["decodable"], 1568);
    assert_eq!(facts["command"], "verifier check lrc.json --losses 3 --z3-all --strict");

    folder.run("check lrc.json --losses 5", 1).says("cannot recover from any of the 4368 ways");
    for losses in [0, 17] {
        folder.run(&format!("check lrc.json --losses {losses}"), 2).complains("give 1 to 16");
    }
    folder.run("generate lrc.json --out codec.rs", 1);
}

#[test]
fn its_local_repairs_are_proved_or_refuted_too() {
    let lists = |helpers_of_0: &[usize]| {
        let list = |node: usize| {
            let group = if node < 12 { node / 6 } else { node - 12 };
            let helpers = match node {
                0 => helpers_of_0.to_vec(),
                1..14 => (6 * group..6 * group + 6).chain([12 + group]).collect(),
                _ => (0..12).collect(),
            };
            let helpers = helpers.into_iter().filter(|&helper| helper != node);
            helpers.map(|node| Symbol { node, sub_chunk: 0 }).collect()
        };
        lrc().with_repair_lists((0..16).map(list).collect()).unwrap()
    };
    let demands = Demands { losses: Some(3), z3_budget: Some(0), ..Demands::default() };
    let audit = |code| codes::audit_as("lrc.json", code, demands);
    let sound = audit(lists(&[1, 2, 3, 4, 5, 12]));
    assert_eq!((sound.verdict.name(), sound.traffic.unwrap().mean), ("proved", 6.75));
    assert_eq!(audit(lists(&[1, 2, 3, 4, 5, 13])).verdict, Verdict::Refuted);
}

#[test]
fn both_witnesses_agree_on_losses_of_any_size_and_the_tolerance_is_exact() {
    let rng = &mut fastrand::Rng::with_seed(5);
    let (mut regular, mut singular) = (0, 0);
    for _ in 0..200 {
        let code = codes::arbitrary(rng);
        let (n, r, check) = (code.shape().n(), code.shape().r(), RankCheck::new(&code));
        let failures = |t| LossPattern::all_of(n, t).filter(|x| check.fails(x).unwrap()).count();
        let losses = if r > 1 && rng.u8(0..4) > 0 { rng.usize(1..r) } else { rng.usize(r..=n) };
        let demands = Demands { losses: Some(losses), z3_all: true, ..Demands::default() };
        let audit = codes::audit_as("code.json", code.clone(), demands);

        let due = (1..).take_while(|&t| failures(t) == 0).count();
        assert_eq!((audit.tolerance.nodes, audit.tolerance.is_exact), (due, true), "{code:?}");
        assert_eq!(replay(&code, &audit) == [Kind::Loss], losses > due);
        assert_eq!(audit.z3.singular, audit.singular.len() as u64);
        if losses < r {
            assert_eq!((audit.singular.len(), audit.z3.stopped), (failures(losses), None));
            regular += audit.z3.regular;
            singular += audit.z3.singular;
        }
    }
    assert!(regular > 100 && singular > 30, "{regular} regular and {singular} singular");
}

/// Here the search comes from above: there are 10¹¹ losses of half the nodes.
#[test]
fn the_tolerance_of_a_code_with_many_parities_is_exact() {
    let mut rows = support::vandermonde(40, 3);
    (rows[5], rows[9]) = (rows[0].clone(), rows[0].clone());
    let demands = Demands { z3_budget: Some(0), ..Demands::default() };
    let audit = codes::audit_as("code.json", support::scalar(Field::Gf256.into(), &rows), demands);
    // The three copies and any one other node determine only two of the three symbols.
    assert_eq!((audit.tolerance.nodes, audit.tolerance.is_exact), (35, true));
    let failure = audit.tolerance.smallest_failure.unwrap();
    let left = (0..40).filter(|node| !failure.nodes().contains(node)).collect_vec();
    assert!(left.len() == 4 && [3, 8, 12].iter().all(|node| left.contains(node)), "{left:?}");
}

/// The losses that are asked about are far too many to check, but those of r nodes are few.
#[test]
fn the_tolerance_settles_losses_that_are_past_the_limit() {
    let mut rows = support::vandermonde(40, 3);
    (rows[5], rows[9]) = (rows[0].clone(), rows[0].clone());
    let code = support::scalar(Field::Gf256.into(), &rows);
    let demands = Demands { losses: Some(20), z3_budget: Some(0), ..Demands::default() };
    assert_eq!(codes::audit_as("code.json", code, demands).verdict.name(), "proved");
}
