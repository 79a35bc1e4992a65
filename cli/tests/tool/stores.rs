//! Object stores. Every endpoint here is on loopback, and every key is a dummy.

use std::fs;

use crate::{s3_server::*, support::*};

#[test]
fn shards_go_up_in_parts_and_a_repair_fetches_only_its_plan() {
    let (sandbox, server, data) = with_server(22_000_000);
    let places = (0..6).map(|place| format!("s3://bucket/{place}")).collect::<Vec<_>>().join(" ");
    sandbox.run(&format!("split data --to {places}")).exits(0);
    // The server refuses a part under 5 MiB, unless it is the last.
    assert_eq!(server.count(&["PUT", "partNumber"]), 12);
    let (shards, before) = (sandbox.files("store/bucket"), sandbox.snapshot("store/bucket"));

    remove(&shards[4]);
    let plan = sandbox.run(&format!("repair {places} --dry-run --json")).exits(1).json();
    let plan = |key: &str| plan["files"][0]["plan"][key].as_u64().unwrap() as usize;
    server.sabotage(|_| None);
    let repair = sandbox.run(&format!("repair {places} --json")).exits(0);
    assert_eq!(sandbox.snapshot("store/bucket"), before);
    let served = server.traffic().served;
    assert_eq!(served, repair.number("bytes_read"));
    assert!((1.0..1.01).contains(&(served as f64 / (data.len() as f64 * 0.625))), "{served}");
    // A parity node needs four sub-chunks in a row from each helper: one request in each of nine
    // stripes, and one for each end.
    assert_eq!(server.count(&["GET", "bytes="]), 5 * (9 + 2));
    assert_eq!((plan("bytes_read"), plan("read_requests")), (served, 5 * (9 + 2)));
    assert_eq!(plan("write_requests"), server.count(&["PUT"]) + server.count(&["POST"]));
    assert_eq!(plan("bytes_written"), before.0[&shards[4]].len());

    // An upload that fails is aborted, and leaves no object.
    remove(&shards[4]);
    server.sabotage(|request| request.contains("partNumber=2").then_some(403));
    sandbox.run(&format!("repair {places}")).exits(4).says("cannot write s3://bucket/4/data.");
    assert_eq!(server.count(&["DELETE", "uploadId"]), 1);
    assert!(!shards[4].exists());
}

#[test]
fn stores_and_directories_mix_and_a_store_that_is_down_is_a_lost_shard() {
    let (mut sandbox, _server, data) = with_server(STRIPE + 5);
    let far = Server::start(&mut sandbox, "far", "FAR_");
    let places =
        "s3://bucket/a?env=FAR s3://bucket/a s3://bucket/a/b disk s3://bucket s3://bucket/é+%20#/";
    sandbox.pipe(&data, &format!("split - --name 日本 --to {places}")).exits(0);
    assert_eq!(sandbox.files("far/bucket").len(), 1);
    assert!(name_of(&sandbox.files("store/bucket/é+%20#")[0]).starts_with("日本."));
    sandbox.run(&format!("verify {places}")).exits(0);

    far.sabotage(|_| Some(403));
    sandbox.assert_joins(places, &data).says("cannot reach s3://bucket/a?env=FAR");
    sandbox.run(&format!("verify {places}")).exits(1).says("shard 0 is missing");
    sandbox.run(&format!("split data --to {places}")).exits(4).says("cannot reach");
    remove(&sandbox.files("disk")[0]);
    sandbox
        .run(&format!("repair {places}"))
        .exits(4)
        .says("rebuilt shard 3")
        .says("cannot rebuild shard 0");
    sandbox
        .run(&format!("repair {places} spare"))
        .exits(0)
        .says("rebuilt shard 0 (missing): spare/");
}

#[test]
fn a_listing_is_followed_past_its_first_page() {
    let (sandbox, server, _) = with_server(1000);
    sandbox.run("split data --to s3://bucket/s").exits(0);
    (0..1003).for_each(|stray| sandbox.write(format!("store/bucket/s/a{stray}"), ""));
    sandbox.run("verify s3://bucket/s").exits(0).says("6 of 6");
    assert_eq!(server.count(&["continuation-token"]), 1);
}

#[test]
fn a_shard_that_fails_midway_is_read_around_and_not_asked_again() {
    let (sandbox, server, data) = with_server(7 * STRIPE);
    sandbox.run("split data --to s3://bucket").exits(0);
    let second_block = format!(".01.shard bytes={}-", HEAD + BLOCK);
    server.sabotage(move |request| request.contains(&second_block).then_some(404));
    sandbox.assert_joins("s3://bucket", &data).says(".01.shard: unreadable");
    // Its two ends, two stripes, and at most the one that was already asked for.
    assert!(server.count(&[".01.shard"]) <= 5);
}

#[test]
fn no_secret_is_printed() {
    let (mut sandbox, server, _) = with_server(1000);
    let keeps_secrets = |run: Run| {
        for secret in [KEY_ID, SECRET, "hunter2", "aHVudGVyMg"] {
            assert!(!run.text().contains(secret), "{}", run.text());
        }
    };
    for place in [
        "s3://me:hunter2@bucket/a",
        "s3://me:a/hunter2@bucket",
        "s3://bucket?sig=hunter2",
        "ftp://me:hunter2@127.0.0.1",
    ] {
        keeps_secrets(sandbox.run(&format!("info {place}")).exits(2));
    }
    keeps_secrets(sandbox.run("info s3://absent").exits(4).says("NoSuchBucket"));
    sandbox.env.insert("AWS_SECRET_ACCESS_KEY".into(), "hunter2".into());
    keeps_secrets(
        sandbox.run("split data --to s3://bucket").exits(4).says("SignatureDoesNotMatch"),
    );

    server.sabotage(|_| Some(403));
    let service_account = serde_json::json!({
        "gcs_base_url": server.endpoint, "disable_oauth": true,
        "client_email": "", "private_key": "hunter2", "private_key_id": "",
    });
    let variables = [
        ("AWS_SESSION_TOKEN", "hunter2"),
        ("GOOGLE_SERVICE_ACCOUNT_KEY", &service_account.to_string()),
        ("GOOGLE_ALLOW_HTTP", "true"),
        ("AZURE_STORAGE_ENDPOINT", &server.endpoint),
        ("AZURE_STORAGE_ACCOUNT_NAME", "account"),
        ("AZURE_STORAGE_SAS_KEY", "sv=1&sig=aHVudGVyMg"),
        ("AZURE_ALLOW_HTTP", "true"),
    ];
    sandbox.env.extend(variables.map(|(name, value)| (name.into(), value.into())));
    for scheme in ["s3", "gs", "az"] {
        keeps_secrets(
            sandbox.run(&format!("verify {scheme}://{scheme}-box --json")).exits(4).says("403"),
        );
        assert_eq!(server.count(&["GET", "box?"]), 1);
        server.sabotage(|_| Some(403));
    }
}

#[test]
fn bad_settings_are_named() {
    let (mut sandbox, server, _) = with_server(0);
    sandbox.run("info s3://bucket?env=NONE").exits(2).says("NONE_AWS_");
    sandbox.run("info s3://bucket/a//b").exits(2).says("cannot have //");
    let good = sandbox.env.clone();
    let cases = [
        ("AWS_ENDPOINT_URL", "127.0.0.1:1", 2, "AWS_ENDPOINT_URL must be a URL"),
        ("AWS_ENDPOINT_URL", "http://127.0.0.1:1/<path>", 2, "AWS_ENDPOINT_URL must be a URL"),
        ("AWS_ACCESS_KEY_ID", "DUMMY\r", 2, "AWS_ACCESS_KEY_ID holds a space, a line break"),
        ("AWS_REGION", "a b", 2, "AWS_REGION may hold only"),
        ("AWS_RETRY_TIMEOUT", "soon", 2, "AWS_RETRY_TIMEOUT must be a time"),
        ("AWS_TIMEOUT", "soon", 2, "cannot set up s3://bucket"),
        ("AWS_ALLOW_HTTP", "false", 4, "AWS_ALLOW_HTTP=true"),
    ];
    for (name, value, code, words) in cases {
        sandbox.env = good.clone();
        sandbox.env.insert(name.into(), value.into());
        sandbox.run("split data --to s3://bucket").exits(code).says(words);
    }
    assert_eq!(server.count(&[]), 0);
    assert_eq!(fs::read_dir(sandbox.path("store/bucket")).unwrap().count(), 0);
}

#[test]
fn a_named_environment_without_keys_is_refused_before_any_request() {
    let (mut sandbox, server, _) = with_server(0);
    let (endpoint, host) = (&*server.endpoint, server.endpoint.trim_start_matches("http://"));
    // Each source of the machine's identity is this server too.
    let variables = [
        ("GCE_METADATA_HOST", host),
        ("GCE_METADATA_IP", host),
        ("LAB_AWS_METADATA_ENDPOINT", endpoint),
        ("LAB_AZURE_MSI_ENDPOINT", endpoint),
        ("LAB_AWS_ENDPOINT_URL", endpoint),
        ("LAB_AWS_ALLOW_HTTP", "true"),
        ("LAB_GOOGLE_BASE_URL", endpoint),
        ("LAB_AZURE_STORAGE_ENDPOINT", endpoint),
        ("LAB_AZURE_STORAGE_ACCOUNT_NAME", "account"),
    ];
    sandbox.env.extend(variables.map(|(name, value)| (name.into(), value.into())));
    for (scheme, key) in [
        ("s3", "AWS_ACCESS_KEY_ID"),
        ("gs", "GOOGLE_APPLICATION"),
        ("az", "AZURE_STORAGE_ACCOUNT_KEY"),
    ] {
        let run = sandbox.run(&format!("info s3://bucket {scheme}://bucket?env=LAB"));
        run.exits(2).says(&format!("set LAB_{key}"));
    }
    assert_eq!(server.count(&[]), 0);
}

#[test]
fn an_old_set_that_cannot_be_read_keeps_its_name() {
    let (sandbox, server, data) = with_server(1000);
    sandbox.run("split data --to s3://bucket").exits(0);
    server.sabotage(|request| request.contains("bytes=").then_some(403));
    for force in ["", "--force"] {
        sandbox
            .run(&format!("split data --to s3://bucket {force}"))
            .exits(4)
            .says("seem to hold data")
            .says_once("403");
    }
    sandbox.run("remove s3://bucket --name data").exits(4).says("removed nothing");
    assert_eq!(sandbox.files("store/bucket").len(), 6);
    sandbox.run("split data --name other --to s3://bucket").exits(0);
    server.sabotage(|_| None);
    sandbox.assert_joins("s3://bucket --name data", &data);
}

#[test]
fn no_bulk_delete_is_needed_and_no_refused_delete_piles_up_sets() {
    let (sandbox, server, _) = with_server(1000);
    server.sabotage(|request| request.contains("?delete").then_some(501));
    for _ in 0..2 {
        sandbox.run("split data --to s3://bucket --force").exits(0);
        assert_eq!(sandbox.files("store/bucket").len(), 6);
    }
    let before = sandbox.snapshot("store/bucket");
    server.sabotage(|request| request.starts_with("DELETE").then_some(403));
    sandbox.run("split data --to s3://bucket --force").exits(4).says("cannot remove");
    assert_eq!(sandbox.snapshot("store/bucket"), before);
    server.sabotage(|request| request.contains("?delete").then_some(501));
    sandbox.run("remove s3://bucket --name data").exits(0);
    assert_eq!(sandbox.files("store/bucket").len(), 0);
}

#[test]
fn odd_keys_hide_nothing() {
    let (sandbox, server, data) = with_server(1000);
    let odd = "<CommonPrefixes><Prefix>p//</Prefix></CommonPrefixes>\
        <CommonPrefixes><Prefix>p/../</Prefix></CommonPrefixes>\
        <Contents><Key>p/data.\t</Key><Size>900</Size><LastModified>2020-01-01T00:00:00Z</LastModified></Contents>\
        <Contents><Key>p/.</Key><Size>900</Size><LastModified>2020-01-01T00:00:00Z</LastModified></Contents>";
    server.meddle(
        move |request| if request.contains("list-type") { Fate::Padded(odd) } else { Fate::Served },
    );
    sandbox.run("split data --to s3://bucket/p").exits(0);
    sandbox.assert_joins("s3://bucket/p --name data", &data);
    sandbox.run("verify s3://bucket/p").exits(0);
}

#[test]
fn requests_do_not_grow_with_what_else_is_stored() {
    let (sandbox, server, data) = with_server(1000);
    sandbox.run("split data --to s3://bucket/p").exits(0);
    let requests = |line: &str| {
        server.sabotage(|_| None);
        sandbox.run(line).exits(0);
        server.count(&[])
    };
    let lines = [
        "info s3://bucket/p --name data",
        "verify s3://bucket/p --name data",
        "repair s3://bucket/p --name data",
        "split data --to s3://bucket/p --force",
    ];
    let (alone, all) = (lines.map(requests), requests("info s3://bucket/p"));
    (0..30).for_each(|stray| sandbox.write(format!("store/bucket/p/data.{stray}"), noise(600, 2)));
    assert_eq!(requests("info s3://bucket/p"), all);
    sandbox.run("split data --name other --to s3://bucket/p").exits(0);
    assert_eq!(lines.map(requests), alone);
    // Only its own names are listed, so other keys add no pages either.
    assert_eq!(server.count(&["list-type"]), server.count(&["list-type", "prefix=p%2Fdata."]));

    requests("join s3://bucket/p --name data -o -");
    assert_eq!(server.count(&["bytes="]), server.count(&["bytes=", "/p/data.", ".shard"]));

    // A short set is looked for under other names, but not among the shards of other files.
    let shard = sandbox
        .files("store/bucket/p")
        .into_iter()
        .find(|file| name_of(file).ends_with(".00.shard"));
    fs::rename(shard.unwrap(), sandbox.path("store/bucket/p/renamed")).unwrap();
    requests("verify s3://bucket/p --name data");
    assert_eq!(server.count(&["/p/other."]), 0);

    // Some buckets list only whole folders.
    server.sabotage(|request| request.contains("prefix=p%2Fdata.").then_some(400));
    sandbox.assert_joins("s3://bucket/p --name data", &data);
}

#[test]
fn one_prefix_under_two_names_is_one_place() {
    let (mut sandbox, _server, _) = with_server(100);
    let same = sandbox.env.clone().into_iter().map(|(name, value)| (format!("SAME_{name}"), value));
    sandbox.env.extend(same);
    // A second address for the same objects.
    let _alias = Server::start(&mut sandbox, "store", "ALIAS_");
    for other in ["SAME", "ALIAS"] {
        let line = format!("split data --to s3://bucket/p s3://bucket/p/?env={other}");
        sandbox.run(&line).exits(2).says("named twice");
    }
    assert_eq!(sandbox.files("store/bucket").len(), 0);
}

#[test]
fn a_store_counts_as_a_device_of_its_own() {
    let (sandbox, _server, _) = with_server(100);
    sandbox.run(&format!("split data --to {SIX}")).exits(0).never_says("device");
    let stores = "s3://bucket/a s3://bucket/b s3://bucket/c";
    sandbox.run(&format!("split data --to {stores} d e f")).exits(0).says("none of its 4 devices");
    let run = sandbox.run(&format!("split data --name two --to {stores} s3://bucket/d e f"));
    run.exits(0).says("on the same device, so only 1 of its 5 devices");
}
