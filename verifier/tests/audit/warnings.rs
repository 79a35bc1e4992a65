//! Nothing is ignored, contradicted or skipped in silence, and the report says what it rests on.

use hashtag_plus_spec::{code_file, field::Field};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{
    codes,
    program::{Folder, Ran},
    support,
};

fn sound() -> String {
    code_file::write(&codes::example_2(2), None)
}

/// A folder with a sound certificate and its codec in `codes/a`.
fn with_a_sound_pair() -> Folder {
    let folder = Folder::new();
    folder.write("codes/a/certificate.json", sound());
    folder.run("generate codes/a/certificate.json --out codes/a/codec.rs", 0);
    folder
}

/// The warnings of a check that passes, but only without `--strict`.
#[track_caller]
fn warnings(folder: &Folder, check: &str) -> Vec<String> {
    let facts = folder.run(&format!("check {check} --json"), 0).json();
    let warnings: Vec<String> = serde_json::from_value(facts["warnings"].clone()).unwrap();
    let on_terminal: String = warnings.iter().map(|line| format!("warning: {line}\n")).collect();
    assert_eq!(folder.run(&format!("check {check}"), 0).stderr, on_terminal);
    folder.run(&format!("check {check} --strict"), 3).says("--strict");
    warnings
}

/// The one warning about this text of the sound code, whose codec is checked with it.
#[track_caller]
fn warning_on(folder: &Folder, text: impl AsRef<[u8]>) -> String {
    folder.write("codes/a/certificate.json", text);
    let found = warnings(folder, "codes/a/certificate.json --codec codes/a/codec.rs");
    let [only] = found.try_into().unwrap();
    only
}

fn with_key(key: &str, value: Value) -> String {
    let mut file: Value = serde_json::from_str(&sound()).unwrap();
    file[key] = value;
    file.to_string()
}

#[test]
fn what_the_verifier_writes_passes_strictly() {
    let folder = Folder::new();
    assert_eq!(folder.run("6 4 4 --out a --json", 0).json()["warnings"], json!([]));
    folder.write("a/facts.json", folder.run("check a/certificate.json --json", 0).stdout);
    folder.write("package.json", r#"{"format": "esm", "name": "parity"}"#);
    folder.write("main.rs", r#"mod code { hashtag_plus::codec!("a/certificate.json"); }"#);
    folder.write("noise", support::bytes(1, 100_000));
    for check in [".", "a/certificate.json --codec a/codec.rs"] {
        let ran = folder.run(&format!("check {check} --strict --json"), 0);
        assert_eq!((&ran.json()["warnings"], &*ran.stderr), (&json!([]), ""));
    }
}

#[test]
fn a_misspelt_key_is_named_with_the_one_that_was_meant() {
    let folder = with_a_sound_pair();
    let short = code_file::write(&codes::short_repair(), None);
    for typed in ["repairs", "Repair", "REPAIR", "repiar", "repair "] {
        let warning = warning_on(&folder, short.replace("\"repair\"", &format!("{typed:?}")));
        assert!(warning.ends_with(&format!("{typed:?} is ignored; did you mean \"repair\"?")));
    }
    let warning = warning_on(&folder, with_key("mds", json!(true)));
    assert_eq!(warning, "codes/a/certificate.json: the unknown key \"mds\" is ignored");
    folder.run("generate codes/a/certificate.json --out other.rs", 0).complains(&warning);

    let utf16: Vec<_> = with_key("x", json!(0)).encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert!(warning_on(&folder, utf16).contains("\"x\""));
    assert!(warning_on(&folder, with_key(&"long".repeat(100_000), json!(0))).len() < 400);
}

#[test]
fn a_fingerprint_that_is_not_the_codes_is_shown_beside_the_true_one() {
    let folder = with_a_sound_pair();
    let [actual, stale] = [2, 3].map(|theta| codes::example_2(theta).fingerprint());
    for stated in [&stale, &actual[..8], ""] {
        let warning = warning_on(&folder, with_key("fingerprint", json!(stated)));
        assert!([stated, &actual].iter().all(|text| warning.contains(&format!("{text:?}"))));
    }
    for stated in [json!(7), json!([actual]), json!(false)] {
        assert!(warning_on(&folder, with_key("fingerprint", stated)).contains("not a string"));
    }
    for stated in [json!(actual.to_uppercase()), Value::Null] {
        folder.write("codes/a/certificate.json", with_key("fingerprint", stated));
        folder.run("check codes --strict", 0);
    }
}

#[test]
fn a_warning_reaches_the_report_as_text_and_never_hides_a_refutation() {
    let folder = Folder::new();
    folder.write("code.json", with_key("<img src=x>\u{1b}[2J", json!(1)));
    let ran = folder.run("check code.json --report r.html", 0);
    assert!(!ran.says("warnings     1").complains("<img src=x>").stderr.contains('\u{1b}'));
    let report = folder.read("r.html");
    assert!(report.contains("<h2>Warnings</h2>") && report.contains("&lt;img src=x&gt;"));
    assert!(!report.contains("<img"));

    let facts = folder.run("check code.json --strict --json", 3).json();
    assert_eq!(facts["verdict"], "undecided");
    assert_eq!(facts["command"], "verifier check code.json --strict");
    folder.write("code.json", with_key("theta", json!(1)));
    folder.run("check code.json --strict", 1).complains("states the fingerprint");
}

#[test]
fn a_codec_that_is_not_looked_at_is_named() {
    let codec = with_a_sound_pair().read("codes/a/codec.rs");
    for (file, beside, content) in [
        ("certificate.json", "codec.rs", "broken"),
        ("in/certificate.json", "in/codec.rs", &*codec),
        ("mine.json", "codec.rs", "broken"),
        ("mine.json", "mine.rs", "broken"),
        ("in/mine.json", "in/any_name.rs", &*codec),
    ] {
        let folder = Folder::new();
        folder.write(file, sound());
        folder.write(beside, content);
        let [warning] = warnings(&folder, file).try_into().unwrap();
        assert!(warning.starts_with(&format!("{beside}: this codec is not checked")), "{warning}");
    }

    // That codec belongs to the certificate, and not to another code in its folder.
    let folder = with_a_sound_pair();
    folder.write_code("codes/a/other.json", &codes::example_2(3));
    assert_eq!(folder.run("check codes/a/other.json", 0).stderr, "");
    folder.write_code("codes/a/certificate.json", &codes::example_2(1));
    folder.run("check codes", 1).complains("codec.rs: this codec is not checked, as its code");
}

#[test]
fn strict_demands_a_codec() {
    let folder = Folder::new();
    folder.write("a/certificate.json", sound());
    for check in ["a", "a/certificate.json"] {
        assert_eq!(warnings(&folder, check), [] as [&str; 0]);
        folder.run(&format!("check {check} --strict"), 3).complains("--strict demands a codec");
    }
}

#[test]
fn a_tree_names_each_code_file_and_codec_that_it_passes_over() {
    let folder = with_a_sound_pair();
    let refuted = code_file::write(&codes::example_2(1), None);
    let codec = folder.read("codes/a/codec.rs");
    let utf16 = format!("\u{feff}{refuted}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let late = format!("{{\"provenance\": \"{}\",{}", "x".repeat(100_000), &refuted[1..]);
    let bare = codec[codec.find("use ").unwrap()..].to_owned();
    for (name, content, kind) in [
        ("a/other.json", refuted.clone().into_bytes(), "code file"),
        ("a/certificate.old-1.json", refuted.clone().into(), "code file"),
        ("b/.hidden/no extension", refuted.clone().into(), "code file"),
        ("b/Certificate.JSON", vec![], "code file"),
        ("b/windows.txt", utf16, "code file"),
        ("b/cut-off.json", refuted[..60].into(), "code file"),
        ("b/commented.json", format!("// Ours.\n{refuted}").into(), "code file"),
        ("b/misspelt.json", refuted.replace("format", "fromat").into(), "code file"),
        ("b/late.json", late.into(), "code file"),
        ("b/codec.rs", "broken".into(), "codec"),
        ("a/codec.rs.orig", codec.clone().into(), "codec"),
        ("b/renamed.rs", bare.into(), "codec"),
    ] {
        let path = format!("codes/{name}");
        folder.write(&path, content);
        let [warning] = warnings(&folder, "codes").try_into().unwrap();
        assert!(warning.starts_with(&format!("{path}: this {kind} is not checked")), "{warning}");
        std::fs::remove_file(folder.path(&path)).unwrap();
    }

    folder.write("codes/a/certificate.json", with_key("extra", json!(0)));
    folder.write("codes/b/other.json", &refuted);
    folder.run("check codes", 0).says("1 of 1 proved, with 2 warnings");
    let facts = folder.run("check codes --json", 0).json();
    assert_eq!(facts["codes"][0]["warnings"], json!([facts["warnings"][0]]));
    folder.run("check codes/b", 2).complains("other.json: this code file is not checked");
}

#[test]
#[cfg(unix)]
fn a_pipe_in_a_tree_is_not_opened() {
    let folder = with_a_sound_pair();
    Ran::expect(std::process::Command::new("mkfifo").arg(folder.path("codes/pipe.json")), 0);
    folder.run("check codes --strict", 0);
}

#[test]
fn the_report_has_the_hashes_the_seed_the_versions_and_its_scope() {
    let folder = Folder::new();
    let tools = folder.run("6 4 4 --seed 987654 --out a --json", 0).json()["tools"].take();
    let has_hash =
        |report: &str, name| report.contains(&hex::encode(Sha256::digest(folder.read(name))));
    let report = folder.read("a/report.html");
    assert!(has_hash(&report, "a/certificate.json") && has_hash(&report, "a/codec.rs"));
    let [verifier, z3] = ["verifier", "z3"].map(|tool| tools[tool].as_str().unwrap());
    for due in ["seed 987654", verifier, z3, "Lemma 1", "<dt>Only tested", "<dt>Trusted"] {
        assert!(report.contains(due), "{due}");
    }

    // The hash is of the bytes, and only what was proved is listed as proved.
    folder.write("saved.json", folder.read("a/certificate.json").replace('\n', "\r\n"));
    folder.run("check saved.json --z3-budget 0 --report r.html", 0);
    let report = folder.read("r.html");
    assert!(has_hash(&report, "saved.json"));
    let (proved, others) = report.split_once("<dt>Proved").unwrap().1.split_once("<dt>").unwrap();
    assert!(proved.contains("determine the data") && !proved.contains("vanishes"));
    assert!(others.contains("vanishes") && others.contains("no codec was given"));
}

#[test]
fn lines_that_mean_nothing_for_a_code_are_left_out() {
    let scalar = codes::audit(codes::cauchy(6, 4, 1, Field::Gf256));
    for shown in [scalar.to_string(), scalar.html().unwrap()] {
        for absent in ["Lemma 1", "θ", "ut-set", "ranges per helper", "100.0%", "seed"] {
            assert!(!shown.contains(absent), "{absent} is in:\n{shown}");
        }
    }
    for foreign in [codes::evenodd(5, 5), codes::cauchy(6, 4, 4, Field::Gf256)] {
        let audit = codes::audit(foreign);
        assert!(!(audit.to_string() + &audit.html().unwrap()).contains("Lemma 1"));
    }
    for ours in codes::sound() {
        assert!(codes::audit(ours.code().clone()).to_string().contains("Lemma 1"));
    }
}
