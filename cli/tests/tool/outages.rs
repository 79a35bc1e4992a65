//! Stores that throttle, refuse, fail or hang. Every endpoint is on loopback, and every key a dummy.

use std::{
    collections::HashSet,
    thread,
    time::{Duration, Instant},
};

use crate::{s3_server::*, support::*};

/// Gives every request this fate for a while, from the first one that `begins` picks.
fn outage(server: &Server, seconds: u64, begins: fn(&str) -> bool, fate: fn() -> Fate) {
    let mut start = None;
    server.meddle(move |request| {
        start = start.or_else(|| begins(request).then(Instant::now));
        match start {
            Some(start) if start.elapsed() < Duration::from_secs(seconds) => fate(),
            _ => Fate::Served,
        }
    });
}

fn is_ridden_out(seconds: u64) {
    let split = || {
        let (sandbox, server, data) = with_server(1000);
        outage(&server, seconds, |request| request.starts_with("PUT"), || Fate::Refused(503));
        sandbox.run("split data --to s3://bucket").exits(0);
        sandbox.assert_joins("s3://bucket", &data);
    };
    let repair = || {
        let (sandbox, server, _) = with_server(1000);
        sandbox.run("split data --to s3://bucket").exits(0);
        outage(&server, seconds, |request| request.contains(".03.shard"), || Fate::Refused(429));
        sandbox.run("repair s3://bucket").exits(0);
        assert_eq!(server.count(&["PUT"]), 0);
    };
    let join = |begins| {
        let (sandbox, server, data) = with_server(STRIPE);
        sandbox.run("split data --to s3://bucket").exits(0);
        outage(&server, seconds, begins, || Fate::Dropped);
        sandbox.assert_joins("s3://bucket", &data);
    };
    thread::scope(|scope| {
        scope.spawn(split);
        scope.spawn(repair);
        scope.spawn(|| join(|_| true));
        scope.spawn(|| join(reads_data));
    });
}

#[test]
fn seconds_of_throttling_or_outage_are_ridden_out() {
    is_ridden_out(3);
}

#[test]
#[ignore = "takes half a minute"]
fn half_a_minute_of_throttling_or_outage_is_ridden_out() {
    is_ridden_out(30);
}

#[test]
fn passing_failures_are_retried_and_lasting_ones_are_given_up() {
    let (mut sandbox, server, data) = with_server(1000);
    let mut seen = HashSet::new();
    server.sabotage(move |request| seen.insert(request.to_owned()).then_some(503));
    sandbox.run("split data --to s3://bucket").exits(0);
    sandbox.assert_joins("s3://bucket", &data);

    for status in [400, 403, 501] {
        server.sabotage(move |_| Some(status));
        sandbox.run("info s3://bucket").exits(4).says_once(&status.to_string());
        assert_eq!(server.count(&[]), 1);
    }

    // All three providers' requests are retried, and only until the window closes.
    let account = serde_json::json!({
        "gcs_base_url": server.endpoint, "disable_oauth": true,
        "client_email": "", "private_key": "dummy", "private_key_id": "",
    });
    let variables = [
        ("GOOGLE_SERVICE_ACCOUNT_KEY", &*account.to_string()),
        ("AZURE_STORAGE_ENDPOINT", &server.endpoint),
        ("AZURE_STORAGE_ACCOUNT_NAME", "account"),
        ("AZURE_STORAGE_SAS_KEY", "sv=1&sig=ZHVtbXk"),
    ];
    sandbox.env.extend(variables.map(|(name, value)| (name.into(), value.into())));
    for (scheme, prefix) in [("s3", "AWS"), ("gs", "GOOGLE"), ("az", "AZURE")] {
        for (name, value) in [
            ("RETRY_TIMEOUT", "1ms"),
            ("ALLOW_HTTP", "true"),
            ("DISABLE_SYSTEM_CERTIFICATES", "true"),
        ] {
            sandbox.env.insert(format!("{prefix}_{name}"), value.into());
        }
        server.sabotage(|_| Some(503));
        sandbox.run(&format!("info {scheme}://bucket")).exits(4).says_once("503");
        assert_eq!(server.count(&[]), 2);
    }
}

#[test]
fn a_server_that_never_answers_is_timed_out() {
    let (mut sandbox, server, _) = with_server(0);
    server.meddle(|_| Fate::Hung);
    sandbox.env.insert("AWS_READ_TIMEOUT".into(), "50ms".into());
    sandbox.run("info s3://bucket").exits(4).says("timed out");
}

#[test]
fn what_cannot_be_read_is_not_called_lost() {
    const EXPIRED: &str = "<Error><Code>ExpiredToken</Code></Error>";
    let (sandbox, server, _) = with_server(STRIPE);
    for name in ["data", "other"] {
        sandbox.run(&format!("split data --name {name} --to {SIX}")).exits(0);
    }
    let before = sandbox.snapshot("store/bucket");
    type Hit = fn(&str) -> bool;
    let hits: [(Hit, &[&str]); 5] = [
        (|_| true, &["info", "repair"]),
        (|request| request.contains("bytes="), &["info", "repair", "info --name data"]),
        (
            |request| ["=0%2F", "=2%2F", "=5%2F"].iter().any(|place| request.contains(place)),
            &["info", "repair"],
        ),
        (
            |request| [".00.", ".02.", ".05."].iter().any(|node| request.contains(node)),
            &["info", "repair"],
        ),
        (reads_data, &["repair --scrub"]),
    ];
    for (hit, commands) in hits {
        server.meddle(
            move |request| if hit(request) { Fate::Answered(400, EXPIRED) } else { Fate::Served },
        );
        for command in commands.iter().chain(&["verify", "verify -q", "join --name data -o out"]) {
            let run = sandbox.run(&format!("{command} {SIX}")).exits(4);
            run.says_once("ExpiredToken").never_says("unrecoverable").never_says("cannot recover");
        }
        let report = sandbox.run(&format!("verify {SIX} --json")).json();
        assert!(report["files"].as_array().unwrap().iter().all(|file| file["status"] == "unknown"));
    }
    assert_eq!(sandbox.snapshot("store/bucket"), before);
    assert!(!sandbox.path("out").exists());

    // A shard that cannot be read does not excuse a loss that it could not make up for.
    (0..3).for_each(|place| remove(&sandbox.files(format!("store/bucket/{place}"))[0]));
    server.sabotage(|request| request.contains(".05.").then_some(403));
    sandbox.run(&format!("verify {SIX} --name data")).exits(3);
}

#[test]
fn a_shard_that_cannot_be_read_is_not_rewritten() {
    let (mut sandbox, server, _) = with_server(1000);
    sandbox.run("split data --to s3://bucket").exits(0);
    sandbox.env.insert("AWS_RETRY_TIMEOUT".into(), "1ms".into());
    for status in [403, 503] {
        // Two objects that fail do not make their place count as down.
        server.sabotage(move |request| {
            (request.contains(".01.") || request.contains(".04.")).then_some(status)
        });
        sandbox.run("repair s3://bucket").exits(4).says("is left as it is").never_says("--scrub");
        assert_eq!(server.count(&["PUT"]), 0);
    }
    server.sabotage(|request| request.contains(".01.").then_some(403));
    sandbox.run("repair s3://bucket spare").exits(1).says("rebuilt shard 1 (unreadable): spare/");
}

#[test]
fn a_place_that_is_down_is_not_asked_again_for_every_file() {
    let (mut sandbox, far) = (Sandbox::new(), "s3://bucket?env=FAR");
    let server = Server::start(&mut sandbox, "far", "FAR_");
    let places = format!("{far} {}", places(5));
    sandbox.write("data", noise(5000, 1));
    for name in 0..20 {
        sandbox.run(&format!("split data --name f{name} --to {places}")).exits(0);
    }
    sandbox.env.insert("FAR_AWS_RETRY_TIMEOUT".into(), "1ms".into());
    server.sabotage(|request| reads_data(request).then_some(503));
    sandbox.run(&format!("verify {places}")).exits(1).says_once("503 Service");
    // Two attempts for each of the first two files.
    assert_eq!(server.traffic().requests.iter().filter(|request| reads_data(request)).count(), 4);

    sandbox.env.insert("FAR_AWS_READ_TIMEOUT".into(), "500ms".into());
    server.meddle(|request| if request.contains("bytes=") { Fate::Hung } else { Fate::Served });
    sandbox.run(&format!("info {places}")).exits(1).says_once("timed out");
    // Waiting for each would take two attempts at each end of twenty shards.
    assert!(server.count(&["bytes="]) <= 40, "{}", server.count(&["bytes="]));
}

/// With an hour to time out in, a run that waited for a hung request would not end.
fn with_long_timeouts(len: usize) -> (Sandbox, Server, Vec<u8>) {
    let (mut sandbox, server, data) = with_server(len);
    sandbox.env.extend(["AWS_READ_TIMEOUT", "AWS_TIMEOUT"].map(|name| (name.into(), "1h".into())));
    sandbox.run(&format!("split data --to {SIX}")).exits(0);
    (sandbox, server, data)
}

#[test]
fn a_join_does_not_wait_for_a_place_that_it_can_do_without() {
    type Hangs = fn(&str) -> bool;
    let cases: [Hangs; 3] = [
        |request| request.contains("prefix=1%2F"),
        |request| request.contains("/bucket/1/"),
        |request| request.contains("/bucket/1/") && reads_data(request),
    ];
    thread::scope(|scope| {
        for hangs in cases {
            scope.spawn(move || {
                let (sandbox, server, data) = with_long_timeouts(5 * STRIPE);
                server
                    .meddle(move |request| if hangs(request) { Fate::Hung } else { Fate::Served });
                sandbox.assert_joins(SIX, &data);
            });
        }
    });
}

#[test]
fn a_slow_place_is_waited_for_when_it_turns_out_to_be_needed() {
    let (sandbox, server, data) = with_long_timeouts(3 * STRIPE);
    let shards = sandbox.files("store/bucket");
    [2, 3].into_iter().for_each(|node| flip(&shards[node], HEAD + 2 * BLOCK));
    server.meddle(|request| match request.contains("prefix=1%2F") {
        true => Fate::Delayed(Duration::from_millis(2500)),
        false => Fate::Served,
    });
    // Two stripes are out by then, and are not written again.
    sandbox.assert_joins(SIX, &data);
}

#[test]
#[ignore = "waits for a quarter of a minute"]
fn a_repair_reads_round_a_hung_helper_and_a_join_round_a_hung_stranger() {
    let (sandbox, server, data) = with_long_timeouts(2 * STRIPE);
    sandbox.run(&format!("split data --name other --to {SIX}")).exits(0);
    let before = sandbox.snapshot("store/bucket");
    sandbox.files("store/bucket/0").iter().for_each(remove);
    let hangs = |request: &str| {
        request.contains("/bucket/1/") && reads_data(request) || request.contains("prefix=x%2F")
    };
    server.meddle(move |request| if hangs(request) { Fate::Hung } else { Fate::Served });
    sandbox.run(&format!("repair {SIX}")).exits(0);
    assert_eq!(sandbox.snapshot("store/bucket"), before);
    // The second file's repair does not try the slow place at all.
    assert_eq!(server.count(&["/bucket/1/other."]), 2);
    sandbox
        .assert_joins(&format!("{SIX} s3://bucket/x --name data"), &data)
        .says("cannot reach s3://bucket/x");
}

#[test]
fn a_delete_that_azure_refuses_inside_a_batch_is_retried_if_the_cause_may_pass() {
    // The removal of the marker, which is all that is left of a killed split.
    const LISTING: &str = "<EnumerationResults><Blobs><Blob><Name>data.0123abcd.unfinished</Name>\
        <Properties><Last-Modified>Mon, 05 Jan 2026 10:00:00 GMT</Last-Modified>\
        <Content-Length>0</Content-Length><Content-Type>none</Content-Type></Properties>\
        </Blob></Blobs></EnumerationResults>";
    let (mut sandbox, server, _) = with_server(0);
    for (name, value) in [
        ("STORAGE_ENDPOINT", &*server.endpoint),
        ("STORAGE_ACCOUNT_NAME", "dummy"),
        ("STORAGE_ACCOUNT_KEY", "ZHVtbXkga2V5"),
        ("ALLOW_HTTP", "true"),
        ("DISABLE_SYSTEM_CERTIFICATES", "true"),
    ] {
        sandbox.env.insert(format!("AZURE_{name}"), value.into());
    }
    for (status, code, deletes) in [(503, 0, 2), (500, 0, 2), (429, 0, 2), (403, 4, 1)] {
        let mut first = Some(status);
        server.meddle(move |request| match request.starts_with("POST") {
            true => Fate::Batched(first.take().unwrap_or(202)),
            false => Fate::Answered(200, LISTING),
        });
        sandbox.run("remove az://container --name data").exits(code);
        assert_eq!(server.count(&["POST"]), deletes, "{status}");
    }
}
