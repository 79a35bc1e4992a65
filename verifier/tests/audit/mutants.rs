//! The checks can fail: seeded mutants of codes and codecs, each judged by an independent oracle.

use std::{fmt::Write, fs, path::Path, process::Command};

use fastrand::Rng;
use hashtag_plus_spec::{
    code::{Code, Symbol},
    code_file,
    field::Element,
    matrix::Matrix,
    mds::LossPattern,
    proof::ProvedCode,
    reference,
};
use hashtag_plus_verifier::audit::Verdict;
use itertools::Itertools;
use proptest::prelude::*;

use crate::{codes, emitted::judge, support};

/// Changes a coefficient, θ, an index or a planned read. `None` if that is malformed or no change.
fn mutate_code(code: &Code, rng: &mut Rng) -> Option<Code> {
    let (shape, mut theta) = (code.shape(), code.theta());
    let (mut equations, mut lists) = (code.equations().to_vec(), code.repair_lists()?.to_vec());
    let term = rng.choice(equations.iter_mut().flatten().flatten().collect_vec())?;
    let list = rng.choice(&mut lists)?;
    let read = rng.usize(..list.len());
    match rng.u8(0..8) {
        0 => term.coefficient = rng.u32(..code.field().order()) as Element,
        1 => term.coefficient = rng.u16(0..2),
        2 => term.node = rng.usize(..shape.k()),
        3 => term.row = rng.usize(..code.beta()),
        4 => theta = Some(rng.u16(0..4)).filter(|_| theta.is_some()),
        5 => _ = list.remove(read),
        6 => list[read].sub_chunk = rng.usize(..shape.alpha()),
        _ => list[read].node = rng.usize(..shape.n()),
    }
    let mutant = Code::new(shape, code.field(), theta, equations).ok()?;
    mutant.with_repair_lists(lists).ok().filter(|mutant| mutant != code)
}

/// The rank of some rows of the whole generator matrix, with no use of its structure.
fn dense_rank(code: &Code, symbols: impl Iterator<Item = Symbol>) -> usize {
    let data = (0..code.shape().k()).flat_map(|node| code.symbols(node)).collect_vec();
    let rows = symbols.map(|symbol| code.generator_row(symbol)).collect_vec();
    Matrix::from_fn(code.field(), rows.len(), data.len(), |i, j| rows[i].coefficient(data[j]))
        .rank()
}

#[test]
fn a_mutant_code_gets_the_verdict_of_dense_elimination() {
    let (rng, mut verdicts) = (&mut Rng::with_seed(5), Vec::new());
    for proved in codes::sound() {
        let (shape, source) = (proved.code().shape(), hashtag_plus_codegen::source(&proved));
        for mutant in std::iter::repeat_with(|| mutate_code(proved.code(), rng)).flatten().take(40)
        {
            let is_singular = |loss: &LossPattern| {
                let left = (0..shape.n()).filter(|node| !loss.nodes().contains(node));
                dense_rank(&mutant, left.flat_map(|node| mutant.symbols(node)))
                    < shape.k() * shape.alpha()
            };
            let fails = |(node, list): (usize, &Vec<Symbol>)| {
                let reads = list.iter().copied();
                list.iter().any(|read| read.node == node)
                    || dense_rank(&mutant, reads.clone().chain(mutant.symbols(node)))
                        > dense_rank(&mutant, reads)
            };
            let singular = LossPattern::all(shape).filter(is_singular).collect_vec();
            let failing =
                mutant.repair_lists().unwrap().iter().enumerate().map(fails).collect_vec();

            let audit = codes::audit(mutant.clone());
            assert_eq!(audit.singular.iter().collect_vec(), singular);
            assert_eq!(audit.z3.stopped, None);
            let nodes = audit.traffic.unwrap().nodes;
            assert_eq!(nodes.iter().map(|node| node.fault.is_some()).collect_vec(), failing);
            assert_eq!(
                matches!(audit.verdict, Verdict::Proved(_)),
                singular.is_empty() && !failing.contains(&true)
            );
            verdicts.push(audit.verdict.name());

            // A mutant that is sound is another code, which the old codec does not compute.
            if let Ok(other) = hashtag_plus_spec::proof::check(&mutant) {
                judge(&source, &other).unwrap().unwrap_err();
            }
        }
    }
    for verdict in ["proved", "refuted"] {
        assert!(verdicts.iter().filter(|&&found| found == verdict).count() > 20);
    }
}

fn code_lines(source: &str) -> Vec<String> {
    let is_code = |line: &&str| !line.is_empty() && !line.trim_start().starts_with(['/', '#']);
    source.lines().filter(is_code).map(String::from).collect()
}

/// Changes one digit, which may be part of a number or of a name.
fn change_digit(lines: &mut [String], rng: &mut Rng) {
    let digits = |(at, line): (usize, &String)| {
        line.match_indices(|c: char| c.is_ascii_digit()).map(|found| (at, found.0)).collect_vec()
    };
    let (at, column) = rng.choice(lines.iter().enumerate().flat_map(digits).collect_vec()).unwrap();
    let other = (lines[at].as_bytes()[column] - b'0' + rng.u8(1..4)) % 10;
    lines[at].replace_range(column..=column, &other.to_string());
}

/// The mutants of a codec that are proved, out of `count` made by `mutate`.
fn survivors(
    proved: &ProvedCode,
    count: usize,
    mutate: fn(&mut Vec<String>, &mut Rng),
) -> Vec<String> {
    let (rng, lines) = (&mut Rng::with_seed(6), code_lines(&hashtag_plus_codegen::source(proved)));
    judge(&lines.join("\n"), proved).unwrap().unwrap();
    let mutant = |_| {
        let mut mutant = lines.clone();
        mutate(&mut mutant, rng);
        (mutant != lines).then(|| mutant.join("\n"))
    };
    (0..count)
        .filter_map(mutant)
        .filter(|mutant| matches!(judge(mutant, proved), Ok(Ok(_))))
        .collect()
}

/// A generated codec has nothing to spare, so each of these changes what it does.
#[test]
fn every_codec_with_a_wrong_operand_or_a_missing_line_is_caught() {
    let drop_line =
        |lines: &mut Vec<String>, rng: &mut Rng| _ = lines.remove(rng.usize(..lines.len()));
    let change_number = |lines: &mut Vec<String>, rng: &mut Rng| {
        // The other lines name locals, of which two may hold the same value.
        let has_numbers = |line: &&mut String| !line.contains("let ") && !line.contains(".store");
        let mut picked = lines.iter_mut().filter(has_numbers).collect_vec();
        let mut texts = picked.iter().map(|line| line.to_string()).collect_vec();
        change_digit(&mut texts, rng);
        picked.iter_mut().zip(texts).for_each(|(line, text)| **line = text);
    };
    let change_constant = |lines: &mut Vec<String>, rng: &mut Rng| {
        let line = rng
            .choice(lines.iter_mut().filter(|line| line.contains("mul::<")).collect_vec())
            .unwrap();
        let (before, rest) = line.split_once("mul::<").unwrap();
        let (constant, after) = rest.split_once('>').unwrap();
        *line =
            format!("{before}mul::<{}>{after}", constant.parse::<u16>().unwrap() ^ rng.u16(1..4));
    };
    for proved in codes::sound() {
        for mutate in [drop_line, change_number, change_constant] {
            assert_eq!(survivors(&proved, 100, mutate), [] as [&str; 0]);
        }
    }
}

/// Some of these mutants mean the same as the original. rustc and the real runtime are the oracle.
#[test]
#[ignore = "needs cargo, to build the library"]
fn every_mutant_codec_that_is_proved_runs_correctly() {
    let proved = hashtag_plus_spec::proof::check(&codes::example_2(2)).unwrap();
    let mutants = survivors(&proved, 600, |lines, rng| {
        let at = rng.usize(2..lines.len());
        match rng.u8(0..4) {
            0 => lines.swap(at, at - rng.usize(1..=2)),
            1 => lines.insert(at, lines[at - rng.usize(0..=2)].clone()),
            _ => change_digit(lines, rng),
        }
    });
    assert!(mutants.len() > 20, "only {} mutants were proved", mutants.len());

    let mut program = include_str!("fixtures/run_codecs.rs").to_owned();
    for (at, mutant) in mutants.iter().enumerate() {
        writeln!(program, "mod mutant{at} {{\n{mutant}\n}}").unwrap();
    }
    let codecs = (0..mutants.len()).map(|at| format!("mutant{at}::codec")).join(", ");
    writeln!(program, "const CODECS: &[fn() -> Codec] = &[{codecs}];").unwrap();
    // A whole block and a part of one, in each sub-chunk.
    let stripe = reference::stripe(proved.code(), &support::data(1, 4, 4 * 130)).unwrap();
    writeln!(program, "const STRIPE: [[u8; 520]; 6] = {stripe:?};").unwrap();

    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mutants");
    let manifest = format!(
        "[package]\nname = \"mutants\"\nedition = \"2024\"\n[workspace]\n[profile.dev]\ndebug = false\n\
         [dependencies]\nhashtag-plus = {{ path = {root:?}, default-features = false }}\n"
    );
    fs::create_dir_all(folder.join("src")).unwrap();
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::write(folder.join("src/main.rs"), program).unwrap();
    fs::copy(root.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo
        .args(["run", "--quiet", "--target-dir", "../downstream"])
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn damaged(text: &str, edits: &[(usize, usize, u8)]) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for &(at, length, byte) in edits {
        let at = at % bytes.len();
        bytes.splice(at..(at + length).min(bytes.len()), [byte]);
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(usize, usize, u8)>> {
    let byte = prop_oneof![4 => b'0'..=b'9', 2 => 32..127u8, 1 => any::<u8>()];
    prop::collection::vec((any::<usize>(), 0..3usize, byte), 1..3)
}

proptest! {
    #![proptest_config(support::seeded(1500))]

    #[test]
    fn a_damaged_code_file_is_refused_or_audited(edits in edits()) {
        let text = code_file::write(&codes::example_2(2), None).replace(' ', "");
        if let Ok(code) = code_file::read(&damaged(&text, &edits)) {
            let audit = codes::audit(code);
            prop_assert!(audit.html().unwrap().contains(&audit.fingerprint));
            prop_assert!(audit.to_string().starts_with(audit.verdict.name()));
        }
    }

    #[test]
    fn a_damaged_codec_never_panics(edits in edits()) {
        static SAMPLE: std::sync::LazyLock<(String, ProvedCode)> = std::sync::LazyLock::new(|| {
            let proved = codes::sound().swap_remove(0);
            (hashtag_plus_codegen::source(&proved), proved)
        });
        let (source, proved) = &*SAMPLE;
        _ = hashtag_plus_codegen::prover::Codec::parse(&damaged(source, &edits)).map(|codec| codec.prove(proved));
    }
}
