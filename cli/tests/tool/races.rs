//! Several runs at once in the same places.

use std::{fs, process::Child};

use crate::{s3_server::*, support::*};

fn all_succeed(sandbox: &Sandbox, lines: impl IntoIterator<Item = String>) {
    let start = |line: String| sandbox.command(line.split(' ')).spawn().unwrap();
    let children: Vec<Child> = lines.into_iter().map(start).collect();
    let runs: Vec<Run> =
        children.into_iter().map(|child| child.wait_with_output().unwrap().into()).collect();
    runs.into_iter().for_each(|run| drop(run.exits(0)));
}

#[test]
fn splits_of_different_files_all_succeed() {
    for _ in 0..4 {
        let (sandbox, places) = (Sandbox::new(), places(6));
        sandbox.write("data", noise(3000, 1));
        all_succeed(
            &sandbox,
            (0..24).map(|name| format!("split data --name {name} --to {places}")),
        );
        assert_eq!(sandbox.files("p").len(), 24 * 6);
    }
}

#[test]
fn forced_splits_of_one_name_leave_one_of_them() {
    let (sandbox, places) = (Sandbox::new(), places(3));
    (0..6).for_each(|input| sandbox.write(input.to_string(), input.to_string()));
    for _ in 0..4 {
        all_succeed(
            &sandbox,
            (0..6).map(|input| format!("split {input} --name data --to {places} -f")),
        );
        assert_eq!(sandbox.files("p").len(), 6, "{:?}", sandbox.files("p"));
        assert_eq!(sandbox.run(&format!("join {places} -o -")).exits(0).stdout.len(), 1);
    }
}

#[test]
fn repairs_and_joins_of_one_file_all_succeed() {
    let (sandbox, data) = Sandbox::with_spread(STRIPE, 6);
    let (places, before) = (places(6), sandbox.snapshot("p"));
    remove(&sandbox.files("p")[1]);
    all_succeed(
        &sandbox,
        (0..5).flat_map(|out| [format!("repair {places}"), format!("join {places} -o {out}")]),
    );
    assert_eq!(sandbox.snapshot("p"), before);
    assert!((0..5).all(|out| fs::read(sandbox.path(out.to_string())).unwrap() == data));
}

#[test]
fn a_file_that_is_replaced_while_it_is_read_is_not_called_lost() {
    for command in ["verify", "repair --scrub", "join -o out"] {
        let (sandbox, server, _) = with_server(5000);
        sandbox.run("split data --to store/bucket").exits(0);
        sandbox.pipe(b"newer", "split - --name data --to next").exits(0);
        let (bucket, mut next) = (sandbox.path("store/bucket"), Some(sandbox.path("next")));
        server.sabotage(move |request| {
            if let Some(next) = next.take_if(|_| reads_data(request)) {
                fs::remove_dir_all(&bucket).and_then(|()| fs::rename(next, &bucket)).unwrap();
            }
            None
        });
        let run = sandbox.run(&format!("{command} s3://bucket")).exits(0);
        match fs::read(sandbox.path("out")) {
            Ok(joined) => assert_eq!(joined, b"newer"),
            Err(_) => drop(run.says("was replaced during this run")),
        }
    }
}

/// Pauses `first` before each of its writes in turn, and runs all of `second` meanwhile. They work
/// on a file with one shard missing and one cut. `check` gets both runs.
fn interleave(first: &str, second: &str, check: impl Fn(&Sandbox, Run, Run)) {
    let sandbox = Sandbox::new();
    sandbox.write("code", OWN_CODE);
    sandbox.write("data", "newer");
    sandbox.pipe(b"older", "split - --name data --certificate code --to s").exits(0);
    let shards = sandbox.files("s");
    remove(&shards[1]);
    edit(&shards[3], |bytes| bytes.truncate(bytes.len() - 1));
    let start = sandbox.snapshot("s");
    let was_paused = |write: &usize| {
        sandbox.restore("s", &start);
        let Some(paused) = sandbox.paused_at(*write, first) else { return false };
        let second = sandbox.run(second);
        check(&sandbox, paused.wait_with_output().unwrap().into(), second);
        true
    };
    assert!((0..).take_while(was_paused).count() >= 4);
}

const REMOVE: &str = "remove s --name data";
const REPLACE: &str = "split data --certificate code --to s --force";

#[test]
fn a_repair_does_not_bring_back_a_shard_of_a_removed_file() {
    interleave("repair s", REMOVE, |sandbox, repair, removal| {
        removal.exits(0);
        repair.exits(0).says("was removed during this run").never_says("repaired");
        assert_eq!(sandbox.files("s").len(), 0, "{:?}", sandbox.files("s"));
    });
    interleave(REMOVE, "repair s", |sandbox, removal, _| {
        removal.exits(0);
        assert_eq!(sandbox.files("s").len(), 0, "{:?}", sandbox.files("s"));
    });
}

#[test]
fn a_repair_does_not_bring_back_a_shard_of_a_replaced_file() {
    let holds_only_the_new = |sandbox: &Sandbox, split: Run| {
        split.exits(0).never_says("meanwhile");
        assert_eq!(sandbox.files("s").len(), 4, "{:?}", sandbox.files("s"));
        sandbox.assert_joins("s", b"newer");
    };
    interleave("repair s", REPLACE, |sandbox, repair, split| {
        repair.exits(0).says("was replaced during this run");
        holds_only_the_new(sandbox, split);
    });
    interleave(REPLACE, "repair s", |sandbox, split, _| holds_only_the_new(sandbox, split));
}

#[test]
fn a_file_that_is_removed_from_a_store_during_its_repair_stays_removed() {
    let (sandbox, server, _) = with_server(5000);
    sandbox.run("split data --to s3://bucket").exits(0);
    let mut shards = sandbox.files("store/bucket");
    remove(shards.remove(2));
    server.sabotage(move |request| {
        if request.starts_with("PUT") {
            shards.drain(..).for_each(remove);
        }
        None
    });
    sandbox.run("repair s3://bucket").exits(0).says("was removed during this run");
    assert_eq!(sandbox.files("store/bucket").len(), 0);
}

#[test]
fn a_repair_keeps_its_shards_when_other_places_go_out_of_sight() {
    let (sandbox, data) = Sandbox::with_spread(1000, 6);
    let places = places(6);
    remove(&sandbox.files("p")[5]);
    let repair = sandbox.paused_at(2, &format!("repair {places}")).unwrap();
    let rename = |from: &str, to: &str| fs::rename(sandbox.path(from), sandbox.path(to)).unwrap();
    (0..5).for_each(|place| rename(&format!("p/0{place}"), &format!("away{place}")));
    Run::from(repair.wait_with_output().unwrap()).exits(0).never_says("removed");
    sandbox.assert_joins("away0 away1 away2 p/05", &data);
}
