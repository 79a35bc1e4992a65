//! A kill or a full disk at each write in turn.

use std::fs;

use crate::{s3_server::Server, support::*};

/// Runs `line` with each kind of fault at each of its writes, starting every time from what
/// `directory` holds now, and calls `check` with the fault's kind after each.
fn at_every_write(sandbox: &Sandbox, directory: &str, line: &str, check: impl Fn(&str)) {
    let start = sandbox.snapshot(directory);
    for (kind, code) in [("kill", 137), ("fail", 4), ("full", 4)] {
        let interrupted = |write: &usize| {
            sandbox.restore(directory, &start);
            let mut command = sandbox.command(line.split(' '));
            let run = Run::of(command.env("HASHTAG_TEST_FAULT", format!("{kind}:{write}")));
            if run.code == 0 {
                return false;
            }
            let run = run.exits(code);
            if kind != "kill" {
                run.says("no storage space");
            }
            check(kind);
            true
        };
        let writes = (0..).take_while(interrupted).count();
        assert!(writes >= 5, "{kind}: only {writes} writes");
    }
}

/// With a code of four nodes, which keeps the number of writes down.
fn sandbox() -> (Sandbox, Vec<u8>) {
    let (sandbox, data) = (Sandbox::new(), noise(40_000, 1));
    sandbox.write("data", &data);
    sandbox.write("code", OWN_CODE);
    (sandbox, data)
}

#[test]
fn a_first_split_can_be_run_again() {
    let (sandbox, data) = sandbox();
    let line = "split data --certificate code --to s";
    fs::create_dir(sandbox.path("s")).unwrap();
    at_every_write(&sandbox, "s", line, |kind| {
        if kind == "fail" {
            // Nothing is left, unless only the removal of the marker failed.
            assert!([0, 5].contains(&sandbox.files("s").len()), "{:?}", sandbox.files("s"));
        }
        sandbox.run(line).exits(0);
        assert_eq!(sandbox.files("s").len(), 4, "{:?}", sandbox.files("s"));
        sandbox.assert_joins("s", &data);
    });
}

#[test]
fn a_forced_split_always_leaves_the_old_file_or_the_new() {
    let (sandbox, data) = sandbox();
    sandbox.pipe(b"older", "split - --name data --certificate code --to p/0 p/1").exits(0);
    let line = "split data --certificate code --to p/0 p/1 --force";
    at_every_write(&sandbox, "p", line, |_| {
        let joined = sandbox.run("join p/0 p/1 -o -").exits(0).stdout;
        assert!(joined == b"older" || joined == data);
        sandbox.run(line).exits(0);
        assert_eq!(sandbox.files("p").len(), 4, "{:?}", sandbox.files("p"));
    });
    sandbox.assert_joins("p/0 p/1", &data);
}

#[test]
fn a_repair_leaves_each_shard_as_it_was_or_mended() {
    let (sandbox, _) = sandbox();
    sandbox.run("split data --certificate code --to s").exits(0);
    let (shards, sound) = (sandbox.files("s"), sandbox.snapshot("s"));
    remove(&shards[0]);
    flip(&shards[2], HEAD);
    let damaged = sandbox.snapshot("s");
    at_every_write(&sandbox, "s", "repair --scrub s", |_| {
        for shard in &shards {
            let now = fs::read(shard).ok();
            assert!([&sound, &damaged].iter().any(|state| state.0.get(shard) == now.as_ref()));
        }
        sandbox.run("repair --scrub s").exits(0);
        assert_eq!(sandbox.snapshot("s"), sound);
    });
}

#[test]
fn a_join_leaves_the_old_output_or_the_new() {
    let (sandbox, data) = sandbox();
    sandbox.run("split data --certificate code --to s").exits(0);
    sandbox.write("o/out", "older");
    let line = "join s -o o/out --force";
    at_every_write(&sandbox, "o", line, |_| {
        let now = fs::read(sandbox.path("o/out")).unwrap();
        assert!(now == b"older" || now == data);
        sandbox.run(line).exits(0);
        assert_eq!(sandbox.snapshot("o").0.into_values().collect::<Vec<_>>(), [&data[..]]);
    });
}

#[test]
fn a_forced_split_to_a_store_always_leaves_the_old_file_or_the_new() {
    let (mut sandbox, _) = sandbox();
    let _server = Server::start(&mut sandbox, "store", "");
    sandbox.write("data", "newer");
    sandbox.pipe(b"older", "split - --name data --certificate code --to s3://bucket").exits(0);
    let line = "split data --certificate code --to s3://bucket --force";
    at_every_write(&sandbox, "store", line, |_| {
        let joined = sandbox.run("join s3://bucket -o -").exits(0).stdout;
        assert!(joined == b"older" || joined == b"newer");
    });
    assert_eq!(sandbox.files("store/bucket").len(), 4);
}

#[test]
fn an_unfinished_split_that_is_whole_is_not_replaced_by_other_contents() {
    let (sandbox, data) = Sandbox::with_split(5000);
    let marker = sandbox.files("s")[0].to_str().unwrap().replace("00.shard", "unfinished");
    sandbox.write(&marker, "");
    sandbox.pipe(b"other", "split - --name data --to s").exits(2).says("--force");
    sandbox.assert_joins("s", &data);
    sandbox.run("info s").says("its split did not finish");
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.files("s").len(), 6);
}

#[test]
fn a_removal_can_be_run_again_and_never_brings_back_an_older_version() {
    let (sandbox, data) = sandbox();
    sandbox.pipe(b"older", "split - --name data --certificate code --to s").exits(0);
    sandbox.run("split data --certificate code --to t").exits(0);
    sandbox.copy(&sandbox.files("t"), "s");
    at_every_write(&sandbox, "s", "remove s --name data", |_| {
        let join = sandbox.run("join s -o -");
        assert!(join.code != 0 || join.stdout == data);
        sandbox.run("remove s --name data");
        assert_eq!(sandbox.files("s").len(), 0);
    });
}

#[test]
fn a_file_system_with_only_a_plain_rename_and_a_plain_sync_will_do() {
    let (mut sandbox, data) = sandbox();
    sandbox.env.insert("HASHTAG_TEST_FAULT".into(), "plain".into());
    sandbox.run("split data --to s").exits(0);
    let before = sandbox.snapshot("s");
    remove(&sandbox.files("s")[0]);
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before);
    sandbox.run("join s -o out").exits(0);
    assert_eq!(fs::read(sandbox.path("out")).unwrap(), data);
}
