//! The limits on memory, with the address space capped. Past the cap, the verifier would abort.

use std::process::{Command, Stdio};

use hashtag_plus_spec::{code::Code, field::Field, params::Shape};

use crate::{
    codes,
    program::{Folder, Ran},
    support,
};

const TO_REFUSE_MIB: usize = 300;
const TO_FINISH_MIB: usize = 1024;

fn capped(folder: &Folder, mib: usize, arguments: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("ulimit -c 0 && ulimit -v {} && exec \"$@\"", mib << 10), "sh"]);
    command.arg(env!("CARGO_BIN_EXE_verifier")).args(arguments.split(' '));
    // Each thread's stack and arena is address space that is never used.
    command.env("RAYON_NUM_THREADS", "2").env("MALLOC_ARENA_MAX", "1").current_dir(folder.path(""));
    command
}

#[test]
fn the_cap_stops_what_needs_more() {
    let folder = Folder::new();
    folder.write_code("code.json", &codes::example_2(2));
    Ran::expect(&mut capped(&folder, TO_REFUSE_MIB, "check code.json"), 0);
    assert!(!capped(&folder, 8, "check code.json").output().unwrap().status.success());
}

#[test]
fn thirty_megabytes_of_anything_but_a_codec_are_refused() {
    let folder = Folder::new();
    folder.write_code("code.json", &codes::example_2(2));
    let kernel = "impl Kernel for Kernel0 { type Field = Gf256; const INPUTS: usize = 1;
        const OUTPUTS: usize = 1; fn run<L: Lane>(lane: L) { let x = lane.load(0);";
    for (start, unit) in [
        ("", "a "),
        ("", "("),
        ("", "/*"),
        ("\"", "x"),
        ("", "#[doc(a)]"),
        ("#[allow(", "a,"),
        ("use ", "{},"),
        ("static ENCODE: &[Step] = &[", "Step::new(&Kernel0,&[(0,0)],&[(0,0)]),"),
        (kernel, "lane.store(0,x);"),
        (&format!("{kernel} let y = x"), "^x"),
    ] {
        folder.write("junk.rs", start.to_owned() + &unit.repeat(30_000_000 / unit.len()));
        Ran::expect(&mut capped(&folder, TO_REFUSE_MIB, "check code.json --codec junk.rs"), 2)
            .complains("not a generated codec");
    }
    folder.write("junk.rs", support::bytes(1, 30_000_000));
    Ran::expect(&mut capped(&folder, TO_REFUSE_MIB, "check code.json --codec junk.rs"), 2)
        .complains("not valid UTF-8");
}

/// As lists of nodes, these patterns would take 260 MB for each copy.
#[test]
fn a_code_that_fails_on_every_loss_of_many_nodes_is_refuted() {
    let (folder, shape) = (Folder::new(), Shape::new(120, 3, 1).unwrap());
    folder.write_code(
        "code.json",
        &Code::new(shape, Field::Gf4, None, vec![vec![vec![]]; 117]).unwrap(),
    );
    let mut check =
        capped(&folder, TO_REFUSE_MIB, "check code.json --z3-budget 0 --json --report r.html");
    Ran::expect(check.stdout(Stdio::null()), 1);
    assert!(folder.read("r.html").contains("280839 of the 280840"));
}

#[test]
fn the_most_sub_chunks_give_a_certificate_without_a_codec() {
    let folder = Folder::new();
    Ran::expect(&mut capped(&folder, TO_FINISH_MIB, "66 2 4096 --out a"), 2)
        .complains("codec.rs is not written")
        .complains("The code is proved");
    assert_eq!(folder.list("a"), ["certificate.json", "report.html"]);
}

#[test]
#[ignore = "takes half a minute"]
fn the_longest_repair_lists_give_a_proved_codec_and_show_progress() {
    let folder = Folder::new();
    let ran = capped(&folder, TO_FINISH_MIB, "26 24 1200 --out a").output().unwrap();
    let stderr = String::from_utf8(ran.stderr).unwrap();
    assert!(ran.status.success() && stderr.starts_with("progress: "), "{stderr}");
    assert_eq!(folder.list("a"), ["certificate.json", "codec.rs", "report.html"]);
}
