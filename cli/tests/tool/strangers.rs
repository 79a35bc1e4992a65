//! Places that hold more than one set: other files, other splits, duplicates and strays.

use std::fs;

use crate::support::*;

#[test]
fn many_files_share_a_place() {
    let sandbox = Sandbox::new();
    let contents = [("a", noise(700, 1)), ("b", noise(700, 2)), ("c", noise(9, 3))];
    for (name, data) in &contents {
        sandbox.write(name, data);
        sandbox.run(&format!("split {name} --to s")).exits(0);
    }
    sandbox.run("info s").exits(0).says("a: complete").says("b: complete").says("c: complete");
    sandbox.run("join s -o out").exits(2).says("--name");
    sandbox.run("join s --name d -o out").exits(2).says("no shards of d").says("c (set");
    for (name, data) in &contents {
        sandbox.assert_joins(&format!("s --name {name}"), data);
    }

    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    [0, 7, 14].into_iter().for_each(|index| remove(&shards[index]));
    sandbox.run("repair s --name b").exits(0);
    sandbox.run("verify s").exits(1).says("a: damaged").says("b: sound").says("c: damaged");
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before);

    // One lost file does not keep the others from being repaired.
    [0, 1, 2, 14].into_iter().for_each(|index| remove(&shards[index]));
    sandbox.run("repair s").exits(3).says("cannot recover a").says("c: repaired");
}

#[test]
fn a_foreign_shard_under_our_name_is_neither_used_nor_overwritten() {
    for name in ["data", "other"] {
        let (sandbox, data) = Sandbox::with_split(5000);
        sandbox.pipe(&noise(5000, 8), &format!("split - --name {name} --to t")).exits(0);
        let (ours, foreign) = (sandbox.files("s"), fs::read(&sandbox.files("t")[1]).unwrap());
        let original = fs::read(&ours[1]).unwrap();
        fs::write(&ours[1], &foreign).unwrap();

        sandbox.assert_joins("s", &data).says("ignoring shards of another split");
        sandbox.run("verify s").exits(1).says("shard 1 is missing");
        sandbox.run("repair s").exits(0);
        assert_eq!(fs::read(&ours[1]).unwrap(), foreign);
        assert!(sandbox.snapshot("s").0.values().any(|shard| *shard == original));
        sandbox.run("verify s").exits(0);
    }
}

#[test]
fn halves_of_two_splits_of_one_file_do_not_add_up() {
    let (sandbox, _) = Sandbox::with_split(5000);
    sandbox.run("split data --to t").exits(0);
    sandbox.files("s")[3..].iter().chain(&sandbox.files("t")[..3]).for_each(remove);
    sandbox.run("join s t -o out").exits(3).says("needs 1 more shard");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn two_whole_versions_need_a_choice() {
    let (sandbox, data) = Sandbox::with_split(5000);
    let newer = sandbox.pipe(b"newer", "split - --name data --to t --json").exits(0).json();
    let older = sandbox.run("info s --json").json();
    sandbox.run("join s t -o out").exits(2).says("--set").never_says("--name");
    for (report, data) in [(newer, &b"newer"[..]), (older, &data)] {
        let id = &report["files"][0]["set"].as_str().unwrap()[..8];
        sandbox.assert_joins(&format!("s t --set {id}"), data);
    }
}

#[test]
fn a_shard_moved_over_another_survives_the_repair() {
    let (sandbox, _) = Sandbox::with_split(5000);
    let shards = sandbox.files("s");
    fs::rename(&shards[1], &shards[0]).unwrap();
    sandbox.run("repair s").exits(0).says("rebuilt shard 0");
    sandbox.run("verify s").exits(0).says("6 of 6");
}

#[test]
fn a_duplicate_stands_in_for_a_damaged_copy() {
    let (sandbox, data) = Sandbox::with_split(2 * STRIPE);
    let shards = sandbox.files("s");
    let copy = sandbox.path("s/z copy");
    fs::copy(&shards[0], &copy).unwrap();
    let before = sandbox.snapshot("s");
    sandbox.run("verify s").exits(0).says("is a duplicate of");

    shards[4..].iter().for_each(remove);
    flip(&shards[0], HEAD);
    flip(&copy, HEAD + BLOCK);
    sandbox.assert_joins("s", &data);
    sandbox.run("repair --scrub s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before);
}

#[test]
fn strays_are_left_alone() {
    let (sandbox, data) = Sandbox::with_split(5000);
    for (name, bytes) in [("empty", &b""[..]), ("notes.shard", b"hello"), ("deeper/x", b"x")] {
        sandbox.write(format!("s/{name}"), bytes);
    }
    let before = sandbox.snapshot("s");
    remove(&sandbox.files("s")[0]);
    std::os::unix::fs::symlink("nowhere", sandbox.path("s/link")).unwrap();
    // Opening a pipe would wait for ever.
    Run::of(std::process::Command::new("mkfifo").arg(sandbox.path("s/pipe"))).exits(0);
    sandbox.assert_joins("s", &data);
    sandbox.run("repair --scrub s").exits(0);
    sandbox.run("info s").exits(0).says("notes.shard is not a shard");
    ["s/link", "s/pipe"].into_iter().for_each(|name| remove(sandbox.path(name)));
    assert_eq!(sandbox.snapshot("s"), before);
}

#[test]
fn a_file_whose_shards_are_all_ruined_does_not_go_unnoticed() {
    let (sandbox, _) = Sandbox::with_split(5000);
    sandbox.pipe(b"other", "split - --name lost --to s").exits(0);
    sandbox.files("s")[6..].iter().for_each(|shard| edit(shard, Vec::clear));
    sandbox.run("verify s").exits(3).says("data: sound").says("is named like a shard");
}

#[test]
fn nothing_is_replaced_without_force() {
    let (sandbox, data) = Sandbox::with_split(5000);
    sandbox.write("out", "older");
    let before = sandbox.snapshot(".");
    sandbox.run("split data --to s").exits(2).says("--force");
    sandbox.run("join s -o out").exits(2).says("--force");
    assert_eq!(sandbox.snapshot("."), before);

    sandbox.run("join s -o out --force").exits(0);
    assert_eq!(fs::read(sandbox.path("out")).unwrap(), data);
    sandbox.pipe(b"newer", "split - --name data --to s --force").exits(0).says("replaced set");
    assert_eq!(sandbox.files("s").len(), 6);
    sandbox.assert_joins("s", b"newer");
}

#[test]
fn what_only_resembles_a_shard_is_never_changed_and_fails_nothing() {
    let (sandbox, data) = Sandbox::with_split(5000);
    let shards = sandbox.files("s");
    let (name, bytes) = (name_of(&shards[1]), fs::read(&shards[1]).unwrap());
    let all: Vec<u8> = sandbox.snapshot("s").0.into_values().flatten().collect();
    let sidecar = [&b"\0\x05\x16\x07\0\x02"[..], &[0; 4090]].concat();
    let strangers = [
        (format!("._{name}"), &sidecar[..]),
        (format!("Copy of {name}"), b"a link"),
        (name.replace(".shard", "-conflict.shard"), b"text"),
        (name.replace(".01.", ".99."), b"text"),
        (format!("{name}.sha256"), b"text"),
        (format!(".{name}.Ab12Cd"), &bytes[..700]),
        (name_of(&shards[2]).replace(".shard", ".part"), &fs::read(&shards[2]).unwrap()[..700]),
        ("all.bin".into(), &all),
        ("._gone.0123abcd.00.shard".into(), &sidecar),
        ("._gone.0123abcd.01.shard".into(), &sidecar),
        ("backup.20240101.01.shard".into(), b"text"),
        (".hashtag-my-notes.partial".into(), b"text"),
        ("magic".into(), b"\x89HASHTAGS are popular"),
    ];
    strangers.iter().for_each(|(name, bytes)| sandbox.write(format!("s/{name}"), bytes));
    let before = sandbox.snapshot("s");
    for command in ["verify s", "info s", "repair --scrub s"] {
        sandbox.run(command).exits(0);
    }
    shards[..2].iter().for_each(remove);
    sandbox.assert_joins("s", &data);
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before);

    sandbox.run("split data --to s --force").exits(0);
    sandbox.run("verify s").exits(0);
    sandbox.run("remove s --name data").exits(0);
    for (name, bytes) in strangers {
        assert_eq!(fs::read(sandbox.path("s").join(name)).unwrap(), bytes);
    }
}

#[test]
fn a_file_that_cannot_be_opened_matters_only_if_it_is_named_like_a_shard() {
    let (sandbox, data) = Sandbox::with_split(5000);
    // Unlike a mode of 000, a link to itself stops the superuser too.
    let block =
        |name: &str| std::os::unix::fs::symlink(name, sandbox.path("s").join(name)).unwrap();
    let shards = sandbox.files("s");
    block("aquota.user");
    for command in [
        "verify s",
        "info s",
        "repair s",
        "split data --name other --to s",
        "remove s --name other",
    ] {
        sandbox.run(command).exits(0);
    }
    sandbox.assert_joins("s", &data);
    for shard in &shards[..3] {
        remove(shard);
        block(name_of(shard));
    }
    sandbox.run("verify s").exits(4).says_once("symbolic links");
}

#[test]
fn a_directory_or_a_broken_link_under_a_shards_name_does_not_block_its_repair() {
    let (sandbox, _) = Sandbox::with_split(5000);
    let shards = sandbox.files("s");
    shards[..2].iter().for_each(remove);
    fs::create_dir(&shards[0]).unwrap();
    std::os::unix::fs::symlink("nowhere", &shards[1]).unwrap();
    sandbox.run("repair s").exits(0).says(".00-1.shard").says(".01-1.shard");
    sandbox.run("verify s").exits(0);
    assert!(shards[0].is_dir() && shards[1].is_symlink());
}
