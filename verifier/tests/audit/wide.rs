//! Codes with more loss patterns than the limit.

use hashtag_plus_spec::field::Field;
use hashtag_plus_verifier::audit::{Demands, Kind, Verdict};
use serde_json::json;

use crate::{codes, program::Folder, support, verdicts::replay};

#[test]
fn vandermonde_and_cauchy_codes_are_proved_from_their_structure() {
    let folder = Folder::new();
    for (n, k, patterns) in [(80, 29, "5218477961670854978240"), (150, 146, "20260275")] {
        folder.write_code(
            "a.json",
            &support::scalar(Field::Gf256.into(), &support::vandermonde(n, k)),
        );
        let ran = folder.run("check a.json --json --report r.html", 0);
        ran.says(&format!("\"patterns\":{patterns},")).says("generalised Cauchy matrix");
        assert_eq!(ran.json()["tolerance"], n - k);
        assert!(ran.json()["z3"]["regular"].as_u64() > Some(0));
        assert!(folder.read("r.html").contains("Cauchy’s determinant formula"));
    }
    folder.write_code("b.json", &codes::cauchy(256, 128, 1, Field::Gf256));
    folder.run("check b.json", 0).says("all 5.77e75 loss patterns are regular");
    folder.run("check b.json --z3-all", 2).complains("--z3-all takes up to 3000000 loss patterns");
    folder.write_code("c.json", &support::powers(150, 146));
    folder.run("generate c.json --out codec.rs", 2).complains("the limit is 3000000");
}

#[test]
fn one_wrong_entry_in_a_wide_matrix_is_refuted_with_a_counterexample() {
    let mut rows = support::vandermonde(124, 120);
    rows[2][77] ^= 1;
    let code = support::scalar(Field::Gf256.into(), &rows);
    let demands = Demands { z3_budget: Some(1), ..Demands::default() };
    let audit = codes::audit_as("code.json", code.clone(), demands);
    assert_eq!((audit.verdict, audit.singular_is_complete), (Verdict::Refuted, false));
    assert_eq!(replay(&code, &audit), [Kind::Loss]);
    assert!(audit.z3.singular > 0 && audit.tolerance.is_exact && audit.tolerance.nodes == 3);
    assert!(audit.survives.unwrap().sampled);
}

#[test]
fn the_global_parities_of_a_wide_locally_repairable_code_prove_their_own_number_of_losses() {
    let local = |group| (0..96).map(|node| (node / 24 == group).into()).collect();
    let rows = Vec::from_iter((0..4).map(local).chain(support::vandermonde(101, 96)));
    let demands = Demands { losses: Some(5), ..Demands::default() };
    let audit = codes::audit_as("lrc.json", support::scalar(Field::Gf256.into(), &rows), demands);
    assert_eq!((audit.verdict.name(), audit.mds), ("proved", Some(false)));
    assert!(audit.z3.regular > 0 && audit.obligations[0].detail.contains("5 or more of its rows"));
}

/// In this large field, the powers 2^(l·j) happen to be MDS.
#[test]
#[ignore = "takes ten seconds"]
fn past_the_limit_a_sound_code_is_undecided_until_the_limit_is_lifted() {
    let (folder, field) = (Folder::new(), support::field_of(0x1100b));
    let row = |l| (0..91).map(|j| (0..l * j).fold(1, |x, _| field.mul(x, 2))).collect();
    folder.write_code("a.json", &support::scalar(field, &Vec::from_iter((0..4).map(row))));
    let facts = folder.run("check a.json --json", 3).json();
    assert!(facts["mds"].is_null() && facts["tolerance"] == 3 && facts["singular"] == json!([]));
    let lifted =
        folder.command().args(["check", "a.json", "--rank-all", "--z3-budget=0"]).output().unwrap();
    assert!(
        String::from_utf8_lossy(&lifted.stdout).contains("all 3183545 loss patterns are regular")
    );
    assert!(String::from_utf8_lossy(&lifted.stderr).contains("3183545 loss patterns will take"));
    assert!(lifted.status.success());
}
