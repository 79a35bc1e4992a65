//! Uploads in parts. Every endpoint is on loopback, and every key a dummy.

use std::{
    collections::HashSet,
    os::unix::process::ExitStatusExt,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use crate::{s3_server::*, support::*};

const SPLIT: &str = "split data --certificate code --to s3://bucket";

/// Two shards of two parts each.
fn with_large_file() -> (Sandbox, Server, Vec<u8>) {
    let (sandbox, server, data) = with_server(5_300_000);
    sandbox.write("code", MIRROR_CODE);
    (sandbox, server, data)
}

fn completes(request: &str) -> bool {
    request.starts_with("POST") && request.contains("uploadId")
}

#[test]
fn an_upload_survives_its_name_and_every_passing_failure() {
    let (sandbox, server, data) = with_large_file();
    let mut seen = HashSet::new();
    server.meddle(move |request| match seen.insert(request.to_owned()) {
        true if completes(request) && request.contains(".00.") => Fate::Unacknowledged,
        true if completes(request) => {
            Fate::Answered(200, "  <Error><Code>InternalError</Code></Error>")
        }
        true if request.contains("partNumber=1") => Fate::Dropped,
        true if request.contains("partNumber=2") => {
            Fate::Answered(400, "<Error><Code>RequestTimeout</Code></Error>")
        }
        _ => Fate::Served,
    });
    sandbox.run(&format!("{SPLIT} --name InternalError-SlowDown")).exits(0);
    assert_eq!(server.count(&["POST", ".01.", "uploadId"]), 2);
    assert_eq!(server.count(&["HEAD"]), 1);
    sandbox.assert_joins("s3://bucket", &data);
}

#[test]
fn a_slow_upload_outlasts_the_read_timeout_and_is_retried_after_the_window() {
    let (mut sandbox, server, _) = with_server(1000);
    for (name, value) in [("READ_TIMEOUT", "1s"), ("TIMEOUT", "4s"), ("RETRY_TIMEOUT", "3s")] {
        sandbox.env.insert(format!("AWS_{name}"), value.into());
    }
    let mut fates = vec![Fate::Delayed(Duration::from_millis(1200)), Fate::Hung];
    server.meddle(move |request| match request.starts_with("PUT") && request.contains(".00.") {
        true => fates.pop().unwrap_or(Fate::Refused(403)),
        false => Fate::Served,
    });
    sandbox.run("split data --to s3://bucket").exits(0);
}

#[test]
fn a_signal_aborts_the_open_uploads_and_replaces_nothing() {
    let (sandbox, server, _) = with_large_file();
    sandbox.pipe(b"older", "split - --name data --to s3://bucket").exits(0);
    // The second upload is still being opened in the one case, and open in the other.
    for (signal, number, step) in [("INT", 2, "uploads"), ("TERM", 15, "partNumber=1")] {
        server.meddle(move |request| match request {
            _ if request.contains("partNumber") => Fate::Hung,
            _ if request.contains(step) && request.contains(".01.") => {
                Fate::Delayed(Duration::from_millis(300))
            }
            _ => Fate::Served,
        });
        // A job in the background of a script would pass on that it ignores SIGINT.
        let mut split = Command::new("/usr/bin/env");
        split
            .args(["--default-signal", TOOL])
            .current_dir(sandbox.path("."))
            .env_clear()
            .envs(&sandbox.env);
        let mut child =
            split.args(SPLIT.split(' ')).arg("--force").stderr(Stdio::null()).spawn().unwrap();
        while server.count(&[step]) < 2 {
            assert_eq!(child.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(5));
        }
        sandbox.shell(&format!("kill -{signal} {}", child.id())).exits(0);
        assert_eq!(child.wait_with_output().unwrap().status.signal(), Some(number));
        assert_eq!((server.count(&["POST"]), server.count(&["DELETE", "uploadId"])), (2, 2));
    }
    sandbox.assert_joins("s3://bucket", b"older");
}
