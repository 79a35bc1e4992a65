//! Input that does not hold still, or is not there.

use std::{fs, io::Write, os::unix::fs::FileExt, path::Path};

use crate::{s3_server::*, support::*};

fn open(path: &Path) -> fs::File {
    fs::File::options().write(true).open(path).unwrap()
}

/// Splits `data` over a stored file, and calls `change` on it when the store first gets a request
/// with `moment` in it.
fn split_with(len: usize, moment: &'static str, change: fn(&Path)) -> (Sandbox, Server, Run) {
    let (sandbox, server, _) = with_server(len);
    sandbox.write("code", MIRROR_CODE);
    sandbox.pipe(b"older", "split - --name data --to s3://bucket").exits(0);
    let mut path = Some(sandbox.path("data"));
    server.sabotage(move |request| {
        path.take_if(|_| request.contains(moment)).inspect(|path| change(path));
        None
    });
    let run = sandbox.run("split data --certificate code --to s3://bucket --force");
    (sandbox, server, run)
}

#[test]
fn a_file_that_changes_replaces_nothing() {
    let changes: [fn(&Path); 4] = [
        |path| open(path).set_len(10).unwrap(),
        |path| open(path).set_len(0).unwrap(),
        |path| fs::File::options().append(true).open(path).unwrap().write_all(b"more").unwrap(),
        |path| open(path).write_all_at(b"new", 500).unwrap(),
    ];
    for change in changes {
        let (sandbox, _server, run) = split_with(1000, "list-type", change);
        run.exits(4).says("data changed while it was being read");
        sandbox.assert_joins("s3://bucket", b"older");
    }
}

#[test]
fn a_change_is_noticed_even_if_the_time_is_set_back() {
    // An upload in parts is opened once the first 5 MiB have been read.
    let (sandbox, server, run) = split_with(5_300_000, "uploads", |path| {
        let (file, modified) = (open(path), path.metadata().unwrap().modified().unwrap());
        file.write_all_at(b"new", 0).and_then(|()| file.set_modified(modified)).unwrap();
    });
    run.exits(4).says("data changed while it was being read");
    assert_eq!(server.count(&["DELETE", "uploadId"]), 2);
    sandbox.assert_joins("s3://bucket", b"older");
}

#[test]
fn a_new_link_or_name_is_no_change() {
    let changes: [fn(&Path); 2] = [
        |path| fs::hard_link(path, path.with_extension("link")).unwrap(),
        |path| fs::rename(path, path.with_extension("old")).unwrap(),
    ];
    for change in changes {
        let (sandbox, _server, run) = split_with(1000, "list-type", change);
        run.exits(0);
        sandbox.assert_joins("s3://bucket", &noise(1000, 1));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_states_a_false_length_is_taken_as_it_reads() {
    let sandbox = Sandbox::new();
    sandbox.run("split /proc/version --to s").exits(0);
    sandbox.assert_joins("s", &fs::read("/proc/version").unwrap());
}

#[test]
fn standard_input_is_read_from_where_it_stands() {
    let (sandbox, data) = Sandbox::with_split(1000);
    sandbox.shell("{ dd bs=100 count=1 of=/dev/null && hashtag split - --to t; } < data").exits(0);
    sandbox.assert_joins("t", &data[100..]);
}

#[test]
fn an_empty_pipe_replaces_nothing_but_an_empty_file_does() {
    let (sandbox, _) = Sandbox::with_split(1000);
    let before = sandbox.snapshot("s");
    for script in
        ["false | hashtag split -", "false | hashtag split /dev/stdin", "hashtag split /dev/null"]
    {
        sandbox
            .shell(&format!("{script} --name data --to s -fq"))
            .exits(2)
            .says("was empty, so data");
        assert_eq!(sandbox.snapshot("s"), before);
    }
    sandbox.write("data", "");
    sandbox.run("split data --to s -f").exits(0);
    sandbox.pipe(b"", "split - --name data --to s -f").exits(0);
    sandbox.assert_joins("s", b"");
}
