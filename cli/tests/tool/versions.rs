//! Several versions of a file, and several files: the wrong one is never handed back.

use std::{fs, path::PathBuf};

use crate::{forge, support::*};

/// Two versions of `data` over six places. The older is kept whole in `old`.
fn two_versions() -> (Sandbox, Vec<PathBuf>, Vec<PathBuf>) {
    let sandbox = Sandbox::new();
    sandbox.pipe(b"one", &format!("split - --name data --to {}", places(6))).exits(0);
    sandbox.copy(&sandbox.files("p"), "old");
    sandbox.pipe(b"two", &format!("split - --name data --to {} -f", places(6))).exits(0);
    let (old, new) = (sandbox.files("old"), sandbox.files("p"));
    (sandbox, old, new)
}

#[test]
fn an_older_version_does_not_pass_for_a_newer_one_that_is_lost() {
    for count in [1, 3] {
        let (sandbox, old, new) = two_versions();
        sandbox.copy(&new[..count], "part");
        let before = sandbox.snapshot(".");
        for choice in ["", "--name data", &format!("--set {}", set_of(&new[0]))] {
            for command in ["verify", "info", "repair", "join -o out"] {
                sandbox.run(&format!("{command} old part {choice}")).exits(3);
            }
        }
        let older = format!("--set {}", set_of(&old[0]));
        sandbox
            .run("join old part -o -")
            .exits(3)
            .says(&format!("an older version is whole, which {older}"));
        sandbox.assert_joins(&format!("old part {older}"), b"one");
        assert_eq!(sandbox.snapshot("."), before);
    }
}

#[test]
fn a_newer_version_that_is_ruined_or_of_a_later_format_is_not_passed_over() {
    type Harm = fn(&mut Vec<u8>);
    let harms: [(Harm, i32); 2] =
        [(Vec::clear, 3), (|bytes| forge::relabel(bytes, |label| label[8] = 2), 2)];
    for (harm, code) in harms {
        let (sandbox, old, new) = two_versions();
        new.iter().for_each(|shard| edit(shard, harm));
        let places = format!("old {}", places(6));
        for command in ["verify", "verify --name data", "join -o out", "join --name data -o out"] {
            sandbox.run(&format!("{command} {places}")).exits(code);
        }
        sandbox.run(&format!("verify {places} --set {}", set_of(&new[0]))).exits(code);
        sandbox.assert_joins(&format!("{places} --set {}", set_of(&old[0])), b"one");
    }
}

#[test]
fn stale_shards_beside_a_newer_set_are_harmless() {
    let (sandbox, old, new) = two_versions();
    let places = places(6);
    remove(&new[2]);
    sandbox.copy(&old[2..3], "p/02");
    sandbox.assert_joins(&places, b"two").says("ignoring shards of another split");
    sandbox.run(&format!("repair {places}")).exits(0).says("rebuilt shard 2 (missing): p/02/");
    sandbox.copy(&old[4..5], "p/04");
    for choice in ["", "--name data", &format!("--set {}", set_of(&new[0]))] {
        sandbox.run(&format!("verify {places} {choice}")).exits(0);
        sandbox.assert_joins(&format!("{places} {choice}"), b"two");
    }
}

#[test]
fn a_later_split_of_the_same_contents_loses_nothing() {
    let (sandbox, data) = Sandbox::with_split(1000);
    sandbox.run("split data --to t").exits(0);
    sandbox.files("t")[..3].iter().for_each(remove);
    sandbox.run("verify s t").exits(0);
    sandbox.assert_joins("s t", &data);
}

#[test]
fn a_replacement_is_later_even_if_the_clock_says_otherwise() {
    // The golden set is dated in the year 2300.
    let sandbox = Sandbox::new();
    let future = sandbox.golden("dated");
    sandbox.copy(&future, "s");
    sandbox
        .pipe(b"new", "split - --name noise --to s --force --json")
        .exits(0)
        .says("2300-01-01T00:00:00.001Z");
    sandbox.copy(&future[..3], "s");
    sandbox.assert_joins("s", b"new");
}

#[test]
fn undated_sets_are_told_apart_only_where_one_place_is_stale() {
    let sandbox = Sandbox::new();
    let (whole, other) = (sandbox.golden("catalogue"), sandbox.golden("gf65536"));
    whole
        .chunks(1)
        .enumerate()
        .for_each(|(place, shard)| sandbox.copy(shard, &format!("p/{place:02}")));
    let places = places(6);
    sandbox.copy(&other[..2], "p/01");
    sandbox.run(&format!("verify {places}")).exits(0);
    sandbox.assert_joins(&places, &noise(1000, 0));

    sandbox.copy(&other[2..4], "p/02");
    sandbox.copy(&sandbox.files("p"), "mirror");
    for places in [&places, "mirror"] {
        sandbox.run(&format!("verify {places}")).exits(3);
        sandbox.run(&format!("join {places} -o out")).exits(2).says("--set").never_says("--name");
    }

    // Any dated set is later.
    sandbox.pipe(b"new", "split - --name noise --to s").exits(0);
    sandbox.copy(&whole[..3], "s");
    sandbox.assert_joins("s", b"new");
}

#[test]
fn one_file_is_not_joined_in_place_of_another_that_is_lost() {
    let (sandbox, data) = Sandbox::with_split(700);
    sandbox.pipe(b"other", "split - --name lost --to s").exits(0);
    let lost = sandbox.files("s").split_off(6);
    lost[..3].iter().for_each(remove);
    for ruined in [false, true] {
        lost[3..].iter().filter(|_| ruined).for_each(|shard| edit(shard, Vec::clear));
        for output in ["-", "lost", "restored"] {
            sandbox.run(&format!("join s -o {output}")).exits(2).says("choose one with --name");
        }
        sandbox.assert_joins("s --name data", &data);
        for (choice, code) in [("", 3), ("--name lost", 3), ("--name data", 0)] {
            sandbox.run(&format!("verify s {choice}")).exits(code);
        }
    }
    sandbox.run("split data --name lost --to s").exits(2).says("--force");
    sandbox.run("split data --name lost --to s --force").exits(0);
    sandbox.run("verify s").exits(0);
}

#[test]
fn a_choice_finds_renamed_shards_as_a_run_over_all_does() {
    let (sandbox, _) = Sandbox::with_split(700);
    let shards = sandbox.files("s");
    let id = set_of(&shards[0]);
    fs::rename(&shards[0], sandbox.path(format!("s/other.{id}.00.shard"))).unwrap();
    fs::rename(&shards[1], sandbox.path("s/x")).unwrap();
    for choice in ["", "--name data", &format!("--set {id}")] {
        sandbox.run(&format!("verify s {choice}")).exits(0).says("6 of 6");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn nothing_but_the_file_reaches_where_it_is_going() {
    let (sandbox, data) = Sandbox::with_split(5000);
    remove(&sandbox.files("s")[0]);
    std::os::unix::fs::symlink("/dev/stdout", sandbox.path("link")).unwrap();
    let scripts = [
        "-o /dev/fd/1 | cat > out",
        "-o /proc/self/fd/1 > out",
        "-o link --force | cat > out",
        "-o link --json > out",
        "-o - > out 2>&1",
        "-o - --json 2>&1 | cat > out",
        "-o /dev/stderr 2> out",
        "-o /dev/fd/3 3>&1 | cat > out",
        "-o out --force > out",
    ];
    for script in scripts {
        sandbox.shell(&format!("hashtag join s gone {script}")).exits(0);
        assert!(fs::read(sandbox.path("out")).unwrap() == data, "{script}");
    }
    // An error that comes in place of the file is still told.
    sandbox.shell("hashtag join gone -o - 2>&1").exits(2).says("found no shards");
    sandbox.files("s")[3..].iter().for_each(remove);
    assert_eq!(
        sandbox.shell("hashtag join s -o - --salvage 2>&1").exits(3).stdout.len(),
        data.len()
    );
}
