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
