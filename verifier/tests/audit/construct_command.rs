//! `N K ALPHA`, from the arguments to the three files.

use serde_json::{Value, json};

use crate::program::{Folder, Ran};

const FILES: [&str; 3] = ["certificate.json", "codec.rs", "report.html"];

fn reads(facts: &Value) -> Vec<u64> {
    let nodes = facts["traffic"]["nodes"].as_array().unwrap();
    nodes.iter().map(|node| node["reads"].as_u64().unwrap()).collect()
}

#[test]
fn the_papers_figures_come_out_in_its_field_and_in_ours() {
    let folder = Folder::new();
    for field in ["gf16", "gf256"] {
        for (alpha, due, of) in [(4, [12, 12, 12, 12, 10, 10], 16), (8, [20; 6], 32)] {
            let made = folder.run(&format!("6 4 {alpha} --field {field} --json"), 0).json();
            assert_eq!((reads(&made), &made["traffic"]["reed_solomon"]), (due.into(), &json!(of)));
            assert_eq!([&made["field"], &made["z3"]["regular"]], [&json!(field), &json!(15)]);
            assert_eq!(made["files"], json!(FILES.map(|name| format!("out/6-4-{alpha}/{name}"))));

            let checked = folder.run(&format!("check out/6-4-{alpha} --z3-all --json"), 0).json();
            for key in ["fingerprint", "obligations", "traffic"] {
                assert_eq!(checked["codes"][0][key], made[key]);
            }
        }
    }
}

#[test]
fn the_summary_has_the_facts_and_the_reports_command_repeats_the_check() {
    let folder = Folder::new();
    let ran = folder.run("6 4 8", 0);
    assert!(ran.stdout.starts_with("proved: ") && ran.stderr.is_empty());
    ran.says("gf256, 256 elements (Lemma 1's bound: 120)").says("θ  ").says("62.50%");
    ran.says("Reed-Solomon").says("cut-set bound").says("ranges per helper");
    FILES.iter().for_each(|name| _ = ran.says(&format!("wrote out/6-4-8/{name}")));

    let arguments = "check certificate.json --codec codec.rs";
    let report = folder.read("out/6-4-8/report.html");
    assert!(report.contains(&format!("verifier {arguments}")));
    let mut command = folder.command();
    command.current_dir(folder.path("out/6-4-8")).args(arguments.split(' '));
    Ran::expect(command.args(["--report", "again.html"]), 0);
    assert_eq!(folder.read("out/6-4-8/again.html"), report);
}

#[test]
fn the_same_arguments_give_the_same_bytes_at_any_thread_count() {
    let folder = Folder::new();
    let [one, three] = ["1", "3"].map(|threads| {
        let mut command = folder.command();
        command.args(["7", "4", "6", "--seed", "5", "--out", threads]);
        Ran::expect(command.env("RAYON_NUM_THREADS", threads), 0);
        FILES.map(|name| folder.read(&format!("{threads}/{name}")))
    });
    assert_eq!(one, three);
}

#[test]
fn base_leaves_out_the_transform() {
    let facts = Folder::new().run("6 4 4 --base --json", 0).json();
    assert_eq!((reads(&facts), &facts["theta"]), (vec![10, 10, 10, 10, 16, 16], &Value::Null));
}

#[test]
fn a_different_certificate_is_kept_once() {
    let folder = Folder::new();
    let make = |flags: &str| {
        let kept = folder.run(&format!("6 4 4 --out here --json {flags}"), 0).json()["kept"].take();
        (kept, folder.read("here/certificate.json"))
    };
    let (kept, first) = make("");
    assert_eq!((kept, make("").0), (Value::Null, Value::Null));
    assert_eq!(folder.list("here"), FILES);

    let (kept, second) = make("--field gf16");
    assert_eq!(kept, "here/certificate.old-1.json");
    assert_eq!(make("").0, "here/certificate.old-2.json");
    assert_eq!(make("--field gf16").0, "here/certificate.old-1.json");
    assert_eq!(
        [1, 2].map(|at| folder.read(&format!("here/certificate.old-{at}.json"))),
        [first, second]
    );

    folder.write("here/certificate.json", "not even JSON");
    folder.run("6 4 4 --out here", 0).says("was there as here/certificate.old-3.json");
    assert_eq!(folder.read("here/certificate.old-3.json"), "not even JSON");
    folder.run("check here", 0).says("1 of 1 proved");
}

#[test]
fn a_field_that_is_too_small_gets_advice_and_leaves_nothing() {
    let folder = Folder::new();
    folder.run("9 6 9 --field gf4", 1).complains("refuted: ").complains("try --field gf16");
    assert_eq!(folder.list(""), [] as [&str; 0]);
}

#[test]
fn bad_parameters_get_the_rule_and_leave_nothing() {
    let folder = Folder::new();
    for (arguments, message) in [
        ("6 4 7", "α = r·β = 2·β with 2 ≤ β ≤ r^⌈k/r⌉ = 4; nearest valid α: 6 or 8"),
        ("6 4 0", "nearest valid α: 4"),
        ("6 4 8 --base", "nearest valid α: 4"),
        ("5 4 4", "nearest valid: n = 6, k = 4"),
        ("6 0 4", "needs k ≥ 1"),
        ("4 6 4", "nearest valid: n = 8, k = 6"),
        ("60 30 60", "loss patterns"),
        ("18446744073709551615 4 8", "limit of 256 nodes"),
        ("6 4 8 --field gf8", "gf4, gf16, gf256 and gf65536"),
        ("6 4", "<ALPHA>"),
        ("--json", "<N>"),
        ("", "Usage"),
    ] {
        assert_eq!(folder.run(arguments, 2).complains(message).stdout, "");
    }
    assert_eq!(folder.list(""), [] as [&str; 0]);
}

#[test]
fn a_folder_that_cannot_be_written_is_refused_before_the_search() {
    let folder = Folder::new();
    folder.write("file", "mine");
    folder.write("taken/codec.rs/file", "mine");
    folder.run("24 18 48 --out file/below", 2).complains("file is not a folder");
    folder.run("24 18 48 --out taken", 2).complains("codec.rs: it is not a regular file");
    assert_eq!(
        (folder.read("file"), folder.list("taken")),
        ("mine".into(), vec!["codec.rs".into()])
    );
}
