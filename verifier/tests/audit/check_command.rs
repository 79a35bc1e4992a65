//! `check`, on files and folders.

use hashtag_plus_spec::{code_file, field::Field, limits::MAX_FILE_BYTES, proof, reference};
use itertools::Itertools;
use serde_json::json;

use crate::{
    codes,
    program::{Folder, Ran},
    support,
};

#[test]
fn the_exit_status_and_the_json_carry_the_verdict() {
    let folder = Folder::new();
    let all_data_pairs = json!([[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]);
    for (code, status, verdict, singular) in [
        (codes::example_2(2), 0, "proved", json!([])),
        (codes::example_2(1), 1, "refuted", all_data_pairs),
        (codes::short_repair(), 1, "refuted", json!([])),
    ] {
        folder.write_code("code.json", &code);
        assert!(folder.run("check code.json", status).stdout.starts_with(verdict));
        let facts = folder.run("check code.json --json", status).json();
        assert_eq!([&facts["verdict"], &facts["singular"]], [&json!(verdict), &singular]);
        assert_eq!(
            [&facts["mds"], &facts["patterns"]],
            [&json!(singular == json!([])), &json!(15)]
        );
        assert_eq!(facts["fingerprint"], code.fingerprint());
    }
}

#[test]
fn the_terminal_gets_every_singular_pattern_and_the_counterexample() {
    let (folder, code) = (Folder::new(), support::powers(18, 9));
    folder.write_code("code.json", &code);
    let text = folder.run("check code.json --z3-budget 0", 1);
    let facts = folder.run("check code.json --z3-budget 0 --json", 1).json();
    for pattern in hashtag_plus_spec::mds::singular_patterns(&code).unwrap().iter() {
        text.says(&format!("\n{pattern}\n"));
    }
    let [a, b] = [0, 1].map(|at| facts["counterexamples"][0]["stripes"][at][0].as_str().unwrap());
    text.says(&format!("lost  {a} ≠ {b}"));
}

#[test]
fn full_coverage_can_be_demanded() {
    let folder = Folder::new();
    folder.write_code("code.json", &codes::cauchy(10, 7, 1, Field::Gf256));
    folder.run("check code.json --z3-budget 1", 0).says("the budget ended there");
    folder.run("check code.json --z3-budget 1 --z3-all", 3).says("undecided: ");
    let facts = folder.run("check code.json --z3-all --json --smt out/z3.smt2", 0).json();
    assert_eq!(facts["z3"]["regular"], 120);
    assert_eq!(facts["z3"]["blocks"], folder.read("out/z3.smt2").matches("(check-sat)").count());
}

#[test]
fn the_manuals_code_file_is_proved_and_gives_its_parities() {
    let manual = include_str!("../../../docs/formats.md");
    let example = manual.split("```").find_map(|block| block.strip_prefix("json")).unwrap();
    let folder = Folder::new();
    folder.write("code.json", example);
    folder.run("check code.json", 0).says("any 2 of its 5 shards");
    let code = code_file::read(example.as_bytes()).unwrap();
    let stripe = reference::stripe(&code, &[vec![0x01], vec![0x02], vec![0x80]]).unwrap();
    let [p, q] = [3, 4].map(|node| hex::encode(&stripe[node]));
    assert!(manual.split_whitespace().join(" ").contains(&format!("parities `{p}` and `{q}`")));
}

#[test]
fn two_outputs_may_not_be_one_file() {
    let folder = Folder::new();
    folder.write_code("code.json", &codes::example_2(2));
    folder.run("check code.json --smt both --report ./both", 2).complains("the same file");
    assert_eq!(folder.list(""), ["code.json"]);
}

#[test]
fn files_as_people_save_them_give_the_same_facts() {
    let (folder, text) = (Folder::new(), code_file::write(&codes::short_repair(), None));
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect::<Vec<_>>()
    };
    let resorted: serde_json::Value = serde_json::from_str(&text).unwrap();
    folder.write("code.json", &text);
    let due = folder.run("check code.json --json", 1).stdout;
    for saved in [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        resorted.to_string().into_bytes(),
    ] {
        folder.write("code.json", saved);
        assert_eq!(folder.run("check code.json --json", 1).stdout, due);
    }
}

#[test]
fn bad_files_are_refused_by_place_and_cause() {
    let (folder, text) = (Folder::new(), code_file::write(&codes::example_2(2), None));
    for (broken, message) in [
        (text.replace("\"k\": 4", "\"k\": 4, \"k\": 3"), "duplicate key \"k\""),
        (text.replace("[1,0,70]", "[4,0,70]"), "parity[1][0][1]: node 4 is not in 0..4"),
        (text.replace("[1,0,70]", "[1,0,256]"), "parity[1][0][1]: coefficient 256"),
        (text.replace("\"format\": 1", "\"format\": 2"), "version 2 is not known"),
        (text.replace("\"n\": 6", "\"n\": 257"), "limit of 256 nodes"),
        (text[..text.len() / 2].into(), "cut off"),
        (text.clone() + &" ".repeat(MAX_FILE_BYTES), "limit of 8 MiB"),
    ] {
        folder.write("code.json", broken);
        let ran = folder.run("check code.json --json --report report.html", 2);
        ran.complains("code.json: ").complains(message);
        assert_eq!((&*ran.stdout, folder.list("")), ("", vec!["code.json".into()]));
    }
    folder.run("check absent.json", 2).complains("cannot read absent.json");
}

#[test]
#[cfg(unix)]
fn an_endless_file_is_read_to_the_limit() {
    let folder = Folder::new();
    folder.write_code("code.json", &codes::example_2(2));
    folder.run("check /dev/zero", 2).complains("limit of 8 MiB");
    folder.run("check code.json --codec /dev/zero", 2).complains("limit of 32 MiB");
}

#[test]
fn a_closed_pipe_leaves_the_verdict() {
    let folder = Folder::new();
    for (theta, status) in [(2, 0), (1, 1)] {
        folder.write_code("code.json", &codes::example_2(theta));
        let (_, writer) = std::io::pipe().unwrap();
        let ran = Ran::expect(folder.command().args(["check", "code.json"]).stdout(writer), status);
        assert_eq!(ran.stderr, "");
    }
}

#[test]
#[cfg(unix)]
fn a_name_stays_text() {
    let (folder, name) = (Folder::new(), "<img src=x> 'a' $(b) \u{1b}[2J.json");
    let check = |status| {
        Ran::expect(folder.command().args(["check", name, "--json", "--report", "r.html"]), status)
    };
    assert!(!check(2).complains("\\u{1b}[2J").stderr.contains('\u{1b}'));
    folder.write_code(name, &codes::example_2(2));
    let facts = check(0).json();
    let command = shlex::split(facts["command"].as_str().unwrap()).unwrap();
    assert_eq!(command, ["verifier", "check", name]);
    let report = folder.read("r.html");
    assert!(report.contains("&lt;img src=x&gt;") && !report.contains("<img"));
}

#[test]
fn a_codec_is_proved_refuted_or_refused() {
    let (folder, code) = (Folder::new(), codes::example_2(2));
    let source = hashtag_plus_codegen::source(&proof::check(&code).unwrap());
    folder.write_code("code.json", &code);
    let check = |source: &str, status| {
        folder.write("codec.rs", source);
        folder.run("check code.json --codec codec.rs", status)
    };
    check(&source, 0).says("all 6 repairs");
    let remedy = "run `verifier generate code.json --out codec.rs`";
    let wrong = source.replace("mul::<70>", "mul::<71>");
    check(&wrong, 1).says("encoding does not compute").says(remedy);
    check(&format!("\n#[cfg(any())]\n{source}"), 2).complains("codec.rs: line 2, column 3");
    for refused in ["", "fn main() {}", &source[..source.len() / 2], &format!("#[test]{source}")] {
        check(refused, 2).complains(remedy);
    }
    folder.write_code("code.json", &codes::example_2(1));
    check(&source, 1).says("not checked");
}

#[test]
fn a_folder_is_as_good_as_its_worst_code() {
    let (folder, sound) = (Folder::new(), codes::example_2(2));
    folder.write("codes/notes.txt", "");
    folder.run("check codes", 2).complains("there is no certificate.json under codes");

    folder.write_code("codes/a/certificate.json", &sound);
    folder.write_code("codes/b/deeper/certificate.json", &codes::example_2(3));
    folder.run("generate codes/a/certificate.json --out codes/a/codec.rs", 0);
    folder.run("check codes", 0).says("with its codec").says("no codec").says("2 of 2 proved");
    folder.run("check codes", 0).says("over gf256 (polynomial 0x11D), tolerance 2, ");
    folder.run("check codes --z3-all --z3-budget 0", 3).says("0 of 2 proved");
    folder.run("check codes --report r.html", 2).complains("for one code file");

    folder.write("codes/0/certificate.json", "{");
    folder.run("check codes", 2).says("cut off").says("2 of 3 proved");

    folder.write("codes/b/deeper/codec.rs", folder.read("codes/a/codec.rs"));
    folder.run("check codes", 1).says("differ in θ").says("1 of 3 proved");
    let facts = folder.run("check codes --json", 1).json();
    assert!(facts["codes"][0]["error"].is_string());
    assert_eq!([1, 2].map(|at| &facts["codes"][at]["verdict"]), ["proved", "refuted"]);
}
