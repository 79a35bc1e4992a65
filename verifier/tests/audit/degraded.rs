//! The traffic with two nodes gone.

use hashtag_plus::Codec;
use hashtag_plus_spec::field::Field;
use itertools::Itertools;
use serde_json::json;

use crate::{codes, program::Folder};

const CERTIFICATE: &str = include_str!("../../../generated/9-6-9/certificate.json");

#[test]
fn the_figures_are_those_of_the_librarys_plans() {
    let (folder, codec) = (Folder::new(), Codec::from_certificate(CERTIFICATE).unwrap());
    folder.write("code.json", CERTIFICATE);
    let due = |lost: usize| {
        let reads = |gone: Vec<usize>| -> usize {
            let available = (0..9).filter(|node| !gone.contains(node)).collect_vec();
            let plan = codec.cheapest_plan(&gone[..lost], &available).unwrap();
            plan.helpers().map(|helper| helper.sub_chunks().len()).sum()
        };
        let pairs = (0..9).permutations(2).filter(|pair| lost == 1 || pair[0] < pair[1]);
        let all = pairs.map(reads).collect_vec();
        (all.iter().sum::<usize>(), json!([all.iter().max(), all.len(), all.len()]))
    };
    let facts = folder.run("check code.json --z3-budget 0 --degraded --json", 0).json();
    assert!(facts["command"].as_str().unwrap().ends_with("--degraded"));
    for (key, lost) in [("two_lost", 2), ("helper_away", 1)] {
        let found = &facts["degraded"][key];
        let sum = found["mean"].as_f64().unwrap() * found["tried"].as_f64().unwrap();
        let rest = json!([found["worst"], found["tried"], found["cases"]]);
        assert_eq!((sum.round() as usize, rest), due(lost), "{key}");
    }
}

#[test]
fn a_report_takes_a_sample_and_a_plain_check_takes_none() {
    let folder = Folder::new();
    folder.write("code.json", CERTIFICATE);
    assert!(folder.run("check code.json --z3-budget 0 --json", 0).json()["degraded"].is_null());
    folder.run("check code.json --z3-budget 0 --report r.html", 0).says("45 of 72");
    assert!(["Two lost", "36 of 36", "45 of 72"].iter().all(|x| folder.read("r.html").contains(x)));
}

#[test]
fn reed_solomon_reads_everything_and_one_parity_has_no_figures() {
    let folder = Folder::new();
    folder.write_code("two.json", &codes::cauchy(6, 4, 1, Field::Gf256));
    folder.run("check two.json --degraded", 0).says("two lost").says("100.00%");
    folder.write_code("one.json", &codes::cauchy(5, 4, 1, Field::Gf256));
    assert!(folder.run("check one.json --degraded --json", 0).json()["degraded"].is_null());
}
