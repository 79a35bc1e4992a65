//! `split` of several files in one run.

use crate::{s3_server::*, support::*};

#[test]
fn each_file_is_stored_or_refused_by_itself() {
    let sandbox = Sandbox::new();
    ["a", "a.b", "in/c", "d"].into_iter().for_each(|name| sandbox.write(name, name));
    sandbox.write("code", OWN_CODE);
    sandbox.pipe(b"older", "split - --name d --to s t").exits(0);
    let line = "split a nothing a.b in d in/c --certificate code --to s t";
    let run = sandbox.run(&format!("{line} --json")).exits(2);
    let run = run.says("cannot read nothing").says("in is a directory").says("already hold d");
    assert_eq!(run.json()["files"].as_array().unwrap().len(), 3);
    for (name, data) in [("a", "a"), ("a.b", "a.b"), ("c", "in/c"), ("d", "older")] {
        sandbox.assert_joins(&format!("s t --name {name}"), data.as_bytes());
    }
    sandbox.run("split a a.b d --to s t --force").exits(0).never_says("meanwhile");
    sandbox.assert_joins("s t --name d", b"d");
    assert_eq!(sandbox.files("s").len(), 4 * 2);
}

#[test]
fn names_that_clash_stop_the_run_before_it_writes() {
    let sandbox = Sandbox::new();
    ["a", "b", "in/a"].into_iter().for_each(|name| sandbox.write(name, name));
    sandbox.run("split a b in/a --to s").exits(2).says("a and in/a would both be stored as a");
    sandbox.run("split a b --name c --to s").exits(2).says("--name is for a single file");
    assert!(!sandbox.path("s").exists());
}

#[test]
fn a_store_is_asked_only_about_the_files_at_hand() {
    let (sandbox, server, _) = with_server(10);
    ["a", "a.b"].into_iter().for_each(|name| sandbox.write(name, name));
    sandbox.run("split a a.b data --to s3://bucket").exits(0);
    server.meddle(|_| Fate::Served);
    sandbox.run("split a a.b --to s3://bucket --force").exits(0);
    assert_eq!(server.count(&["data"]), 0);
    assert_eq!(server.count(&["list-type"]), server.count(&["list-type", "prefix=a."]));
    assert_eq!(sandbox.files("store/bucket").len(), 3 * 6);
}
