//! Verdicts and counterexamples, on codes whose answer is known from elsewhere.

use hashtag_plus_spec::{
    code::{AnyCode, Code, Symbol},
    field::Field,
    reference,
};
use hashtag_plus_verifier::audit::{Audit, Demands, Finding, Kind, Verdict};
use itertools::Itertools;

use crate::{codes, support};

/// Checks each counterexample from its hex alone, and returns what they refute.
pub fn replay(code: &AnyCode, audit: &Audit) -> Vec<Kind> {
    let shape = code.shape();
    for example in &audit.counterexamples {
        let [a, b] = example.stripes.each_ref().map(|stripe| {
            let stripe = stripe.iter().map(|shard| hex::decode(shard).unwrap()).collect_vec();
            assert_eq!(reference::stripe(code, &stripe[..shape.k()]).as_ref(), Some(&stripe));
            stripe
        });
        let survivors = (0..shape.n()).filter(|node| !example.lost.contains(node));
        let left = match example.kind {
            Kind::Loss => survivors.flat_map(|node| code.symbols(node)).collect(),
            Kind::Repair => code.repair_lists().unwrap()[example.lost[0]].clone(),
        };
        let len = example.sub_chunk_bytes;
        for Symbol { node, sub_chunk } in left {
            assert_eq!(a[node][sub_chunk * len..][..len], b[node][sub_chunk * len..][..len]);
        }
        assert!(example.lost.iter().any(|&node| a[node] != b[node]));
    }
    audit.counterexamples.iter().map(|example| example.kind).collect()
}

fn with_budget(code: &Code, millions: u32) -> Audit {
    let demands = Demands { z3_budget: Some(millions), ..Demands::default() };
    codes::audit_as("code.json", code.clone(), demands)
}

fn results(audit: &Audit) -> Vec<(&str, Finding)> {
    audit.obligations.iter().map(|obligation| (obligation.id, obligation.result)).collect()
}

#[test]
fn the_papers_example_is_proved() {
    let audit = codes::audit(codes::example_2(2));
    let ids = ["rank", "z3", "theta", "repair", "decode", "update"];
    assert_eq!(results(&audit), ids.map(|id| (id, Finding::Proved)));
    let reads = audit.traffic.unwrap().nodes.iter().map(|node| node.reads).collect_vec();
    assert_eq!(reads, [12, 12, 12, 12, 10, 10]);
}

#[test]
fn theta_one_loses_any_two_data_nodes() {
    let code = codes::example_2(1);
    let audit = codes::audit(code.clone());
    let singular = audit.singular.iter().map(|pattern| pattern.nodes().to_vec()).collect_vec();
    assert_eq!(singular, (0..4).combinations(2).collect_vec());
    assert_eq!((audit.verdict, audit.z3.singular, audit.z3.regular), (Verdict::Refuted, 6, 9));
    assert!(results(&audit).contains(&("theta", Finding::Refuted)));
    assert_eq!(replay(&code, &audit)[0], Kind::Loss);
}

#[test]
fn a_short_repair_list_is_refuted_in_an_mds_code() {
    let code = codes::short_repair();
    let audit = codes::audit(code.clone());
    assert_eq!((audit.verdict, audit.mds), (Verdict::Refuted, Some(true)));
    assert_eq!(replay(&code, &audit), [Kind::Repair]);
    assert_eq!(audit.counterexamples[0].lost, [2]);
}

/// The matrices of ISA-L's `gf_gen_rs_matrix`, with the failures that its users reported.
#[test]
fn powers_of_two_fail_where_they_are_known_to() {
    assert_eq!(with_budget(&support::powers(14, 10), 1).mds, Some(true));
    for (n, count, first) in
        [(18, 232, "0 1 2 3 5 6 10 11 14"), (20, 763, "0 1 2 3 4 6 7 12 14 17")]
    {
        let code = support::powers(n, n / 2);
        let audit = with_budget(&code, 3);
        assert_eq!(audit.singular.len(), count);
        assert_eq!(audit.singular.iter().next().unwrap().to_string(), first);
        assert!(audit.z3.singular > 0);
        assert_eq!(replay(&code, &audit), [Kind::Loss]);
    }
}

/// One Cauchy matrix, widened so that further columns weigh the extras, is not enough.
#[test]
fn a_widened_cauchy_matrix_is_refuted() {
    let code = codes::wide_cauchy();
    let audit = with_budget(&code, 3);
    assert_eq!(audit.singular.iter().join(", "), "5 6 8 9");
    assert_eq!(replay(&code, &audit), [Kind::Loss]);
}

#[test]
fn evenodd_needs_a_prime() {
    let prime = codes::audit(codes::evenodd(7, 7));
    assert_eq!((prime.verdict.name(), prime.z3.regular), ("proved", 36));
    let code = codes::evenodd(9, 6);
    let audit = codes::audit(code.clone());
    assert_eq!((&*audit.singular.iter().join(", "), audit.z3.singular), ("0 3, 1 4, 2 5", 3));
    assert_eq!(replay(&code, &audit), [Kind::Loss]);
}

#[test]
fn a_code_written_out_without_theta_has_the_same_faults() {
    let faults = |audit: Audit| {
        let nodes = audit.traffic.unwrap().nodes;
        (audit.singular, nodes.into_iter().map(|node| node.fault).collect_vec())
    };
    let sound = codes::sound().into_iter().map(|proved| proved.code().clone());
    for code in sound.chain([codes::example_2(0), codes::example_2(1), codes::short_repair()]) {
        let written_out = with_budget(&codes::written_out(&code), 0);
        assert_eq!(faults(written_out), faults(with_budget(&code, 0)));
    }
}

#[test]
fn every_refutation_has_a_counterexample_that_replays() {
    let rng = &mut fastrand::Rng::with_seed(3);
    let mut seen = Vec::new();
    for _ in 0..1000 {
        let code = codes::arbitrary(rng);
        let n = code.shape().n();
        let list = |node| {
            let others = (0..n).filter(|&other| other != node).flat_map(|at| code.symbols(at));
            others.filter(|_| rng.u8(0..4) > 0).collect()
        };
        let code = code.clone().with_repair_lists((0..n).map(list).collect()).unwrap();
        let audit = with_budget(&code, 0);
        let due = [
            (audit.mds == Some(false)).then_some(Kind::Loss),
            results(&audit).contains(&("repair", Finding::Refuted)).then_some(Kind::Repair),
        ];
        let shown = replay(&code, &audit);
        assert_eq!(shown, due.into_iter().flatten().collect_vec(), "{code:?}");
        seen.extend(shown);
    }
    assert!(seen.contains(&Kind::Loss) && seen.contains(&Kind::Repair));
}

#[test]
fn what_z3_did_not_reach_is_not_credited_to_it() {
    let audit = with_budget(&codes::cauchy(14, 10, 1, Field::Gf256), 1);
    let covered = Finding::Covered(audit.z3.regular, audit.patterns);
    assert_eq!(results(&audit)[..2], [("rank", Finding::Proved), ("z3", covered)]);
    let html = audit.html().unwrap();
    for text in [&audit.to_string(), html.split_once("<body>").unwrap().1] {
        assert!(text.contains(&format!("covered {} of 1,001", audit.z3.regular)));
        assert!(text.contains(&format!("the first {} of the 1001", audit.z3.regular)));
        assert!(!text.contains("undecided"), "{text}");
    }
    assert_eq!(serde_json::to_value(&audit).unwrap()["obligations"][1]["result"], "undecided");
}
