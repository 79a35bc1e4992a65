//! What the commands say about a plain matrix.

use hashtag_plus_spec::field::Field;

use crate::{program::Folder, support};

#[test]
fn the_commands_say_how_a_matrix_was_read() {
    let folder = Folder::new();
    folder.write("raid6.txt", "RAID-6\n01 01 01 01\n01 02 04 08\n");
    let reading = "the parity rows alone; k = 4 and r = 2; hex numbers on lines 2 to 3";
    let ran = folder.run("check raid6.txt --strict --report r.html", 0);
    ran.says(reading).says("any 2 of its 6 shards").says("polynomial   0x11D");
    assert!(ran.stdout.lines().nth(1).is_some_and(|line| line.contains(reading)));
    let report = folder.read("r.html");
    let mut under_verdict =
        report.lines().skip_while(|line| !line.contains("class=\"verdict")).skip(1);
    assert!(under_verdict.next().is_some_and(|line| line.contains(reading)));
    let flags = "--polynomial 0x13 --radix hex --layout columns";
    let facts = folder.run(&format!("check raid6.txt {flags} --json"), 0).json();
    assert!(facts["field"] == "gf16" && facts["k"] == 2);
    assert_eq!(facts["command"], format!("verifier check raid6.txt {flags}"));

    folder.run("generate raid6.txt --out codec.rs", 0).says(reading);
    folder.run("check raid6.txt --codec codec.rs", 0).says("all 6 repairs");
    folder.write_code("code.json", &support::scalar(Field::Gf256.into(), &[vec![1, 1, 1]]));
    folder.run("check code.json --radix hex", 2).complains("only a plain matrix takes --radix hex");
}

#[test]
fn a_row_with_a_note_is_judged_and_the_note_is_a_warning() {
    let folder = Folder::new();
    folder.write("sound", "1 1 1\n1 2 4 <- <b>new</b>\n");
    folder.run("check sound --report r.html", 0).complains("line 2 holds text that is passed over");
    assert!(folder.read("r.html").contains("&lt;b&gt;new"));
    folder.run("check sound --strict", 3);
    folder.write("lossy", "1 1 1\n1 2 4\n1 2 9 <- new\n");
    folder.run("check lossy", 1).says("k = 3 and r = 3");
    folder.write("long", "some words of prose\n".repeat(12) + "1 1 1\n1 2 4");
    folder.run("check long", 0).complains("on the lines 11, 12");
}

#[test]
fn each_flag_that_a_refusal_offers_gives_the_code_that_it_promises() {
    let folder = Folder::new();
    folder.write("m", "1 3 2 0 0\n0 1 3 2 0\n0 0 1 3 2\n");
    let refusal = folder.run("check m", 2).stderr;
    let offers = Vec::from_iter(refusal.split("say ").filter_map(|it| it.split_once(" for ")));
    assert_eq!(offers.len(), 4, "{refusal}");
    for (flags, promise) in offers {
        let mut command = folder.command();
        let ran = command.args(["check", "m", "--json"]).args(flags.split(' ')).output().unwrap();
        let facts: serde_json::Value = serde_json::from_slice(&ran.stdout).unwrap();
        let [n, k] = ["n", "k"].map(|key| facts[key].as_u64().unwrap());
        assert!(promise.starts_with(&format!("k = {k} and r = {}", n - k)), "{flags}: {promise}");
    }
}
