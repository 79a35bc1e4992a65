//! Shards whose ends were all altered alike, and what survives of a file that is lost.

use std::fs;

use serde_json::json;

use crate::support::*;

/// Of a file named `data`.
const TRAILER: usize = 138;

type Harm = fn(&mut Vec<u8>);

fn cut(bytes: &mut Vec<u8>, len: usize) {
    bytes.truncate(bytes.len() - len);
}

fn flip_from_end(bytes: &mut [u8], back: usize) {
    bytes[bytes.len() - back] ^= 1;
}

#[track_caller]
fn assert_mended(sandbox: &Sandbox, data: &[u8], harm: impl Fn(&mut Vec<u8>), what: &str) {
    let before = sandbox.snapshot("s");
    sandbox.files("s").iter().for_each(|shard| edit(shard, &harm));
    let join = sandbox.run("join s -o -");
    assert!(join.code == 0 && join.stdout == data, "{what}: {}", join.stderr);
    sandbox.run("info s").exits(1);
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before, "{what}");
}

#[test]
fn the_file_comes_back_whenever_its_bytes_are_there() {
    let harms: [Harm; 14] = [
        |bytes| bytes.push(b'\n'),
        |bytes| bytes.resize((bytes.len() + 1).next_multiple_of(512), 0),
        |bytes| bytes.resize(bytes.len() + 400_000, 0),
        |bytes| bytes.extend(noise(70_000, 7)),
        |bytes| cut(bytes, 1),
        |bytes| cut(bytes, 45),
        |bytes| cut(bytes, TRAILER - 88),
        |bytes| flip_from_end(bytes, 20),
        |bytes| flip_from_end(bytes, 50),
        |bytes| flip_from_end(bytes, 100),
        |bytes| drop(bytes.splice(..0, *b"\xef\xbb\xbf")),
        |bytes| drop(bytes.drain(..10)),
        |bytes| *bytes = [&[0; 512], &bytes[..], &[0; 1024]].concat(),
        |bytes| {
            bytes[0] ^= 1;
            flip_from_end(bytes, 1);
        },
    ];
    for len in [0, 700, STRIPE] {
        // Zeros at its end look like padding.
        let (sandbox, mut data) = (Sandbox::new(), noise(len, 1));
        data[len.saturating_sub(9)..].fill(0);
        sandbox.write("data", &data);
        sandbox.run("split data --to s").exits(0);
        for (index, harm) in harms.into_iter().enumerate() {
            assert_mended(&sandbox, &data, harm, &format!("length {len}, harm {index}"));
        }
    }
}

#[test]
fn a_file_outlives_its_trailers_and_two_shards_as_well() {
    for len in [1, STRIPE - 1, STRIPE + 1, 2 * STRIPE + 999] {
        let (sandbox, mut data) = (Sandbox::new(), noise(len, 1));
        data[len.saturating_sub(9)..].fill(0);
        sandbox.write("data", &data);
        sandbox.run("split data --to s").exits(0);
        let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
        shards.iter().for_each(|shard| edit(shard, |bytes| cut(bytes, TRAILER)));
        [&shards[0], &shards[3]].into_iter().for_each(remove);
        sandbox.assert_joins("s", &data).says("its digest is lost");
        sandbox.run("repair s").exits(0);
        assert_eq!(sandbox.snapshot("s"), before, "{len}");
    }
}

#[test]
fn the_ends_of_golden_shards_are_mended() {
    for (folder, len) in [("catalogue", 1000), ("certificate", 40_000)] {
        let sandbox = Sandbox::new();
        sandbox.copy(&sandbox.golden(folder), "s");
        let harms: [Harm; 3] =
            [|bytes| bytes.push(0), |bytes| cut(bytes, 5), |bytes| cut(bytes, 48)];
        harms.into_iter().for_each(|harm| assert_mended(&sandbox, &noise(len, 0), harm, folder));
    }
}

#[test]
fn a_trailer_inside_the_file_is_not_taken_for_its_own() {
    let (sandbox, _) = Sandbox::with_split(10);
    let data = fs::read(&sandbox.files("s")[0]).unwrap().repeat(300);
    sandbox.write("data", &data);
    sandbox.run("split data --to s --force").exits(0);
    assert_mended(&sandbox, &data, |bytes| cut(bytes, 60), "shards of shards");
}

#[test]
fn a_length_is_never_guessed() {
    // Nothing notes the length of a pipe but the trailers.
    let (sandbox, data) = (Sandbox::new(), [noise(700, 1), vec![1, 0, 0]].concat());
    sandbox.pipe(&data, "split - --name data --to s").exits(0);
    sandbox.files("s").iter().for_each(|shard| edit(shard, |bytes| cut(bytes, TRAILER)));
    let before = sandbox.snapshot(".");
    for command in ["join s -o out", "verify s", "repair s"] {
        sandbox.run(command).exits(3).says("does not settle the file's end");
    }
    assert_eq!(sandbox.snapshot("."), before);
    let report = sandbox.run("join s -o out --salvage --json").exits(3).json();
    assert_eq!(report["files"][0]["holes"], json!([{"offset": 701, "length": null}]));
    assert_eq!(fs::read(sandbox.path("out")).unwrap(), data[..701]);

    // A cut between two stripes leaves a shorter file that is sound in every cell.
    let sandbox = Sandbox::new();
    sandbox.write("data", vec![0; STRIPE + 65_535]);
    sandbox.run("split data --to s").exits(0);
    sandbox.files("s").iter().for_each(|shard| edit(shard, |bytes| bytes.truncate(HEAD + BLOCK)));
    sandbox.run("join s -o out").exits(3);
    let salvage = sandbox.run("join s -o - --salvage").exits(3).says("hole of unknown length");
    assert_eq!(salvage.stdout.len(), STRIPE);
}

/// Salvages the file, and checks that it is right outside the holes and zero within them.
#[track_caller]
fn salvaged_holes(sandbox: &Sandbox, data: &[u8]) -> Vec<(usize, Option<usize>)> {
    sandbox.run("join s -o out --force").exits(3).says("--salvage");
    let report = sandbox.run("join s -o out --force --salvage --json").exits(3).json();
    let number = |value: &serde_json::Value| value.as_u64().map(|number| number as usize);
    let holes = report["files"][0]["holes"].as_array().unwrap().iter();
    let holes: Vec<_> =
        holes.map(|hole| (number(&hole["offset"]).unwrap(), number(&hole["length"]))).collect();
    let mut expected = data.to_vec();
    for &(offset, len) in &holes {
        match len {
            Some(len) => expected[offset..offset + len].fill(0),
            None => expected.truncate(offset),
        }
    }
    assert!(fs::read(sandbox.path("out")).unwrap() == expected);
    holes
}

#[test]
fn a_salvage_gives_what_survives_and_lists_the_holes() {
    const SUB_CHUNK: usize = CELL - 8;
    const NODE: usize = 8 * SUB_CHUNK;
    let (sandbox, data) = Sandbox::with_split(2 * STRIPE + 3200);
    let (shards, sound) = (sandbox.files("s"), sandbox.snapshot("s"));
    remove(&shards[0]);
    assert!(sandbox.run("join s -o - --salvage").exits(0).stdout == data);

    sandbox.restore("s", &sound);
    shards[1..4].iter().for_each(|shard| flip(shard, HEAD + BLOCK + 2 * CELL));
    assert!(sandbox.run("join s -o - --salvage").exits(0).stdout == data);
    shards[4..].iter().for_each(remove);
    let holes = [1, 2, 3].map(|node| (STRIPE + node * NODE + 2 * SUB_CHUNK, Some(SUB_CHUNK)));
    assert_eq!(salvaged_holes(&sandbox, &data), holes);
    sandbox
        .run("join s -o again --salvage")
        .says(&format!("hole of {SUB_CHUNK} bytes at offset {}", holes[0].0));

    sandbox.restore("s", &sound);
    [1, 2, 5].into_iter().for_each(|node| remove(&shards[node]));
    let holes =
        [(NODE, Some(2 * NODE)), (STRIPE + NODE, Some(2 * NODE)), (2 * STRIPE + 800, Some(1600))];
    assert_eq!(salvaged_holes(&sandbox, &data), holes);

    // The last cell of each shard is cut, and the identity still tells the length. Those of nodes 1
    // and 3 are extras in other rows, and so follow from the rest.
    sandbox.restore("s", &sound);
    shards.iter().for_each(|shard| edit(shard, |bytes| cut(bytes, TRAILER + 30)));
    assert_eq!(
        salvaged_holes(&sandbox, &data),
        [0, 2].map(|node| (2 * STRIPE + node * 800 + 700, Some(100)))
    );

    shards.iter().for_each(|shard| edit(shard, |bytes| bytes.truncate(HEAD + BLOCK + 7 * CELL)));
    let holes = salvaged_holes(&sandbox, &data);
    let [first, second] = [1, 3].map(|end| (STRIPE + end * NODE - SUB_CHUNK, Some(SUB_CHUNK)));
    assert_eq!(holes, [first, second, (2 * STRIPE, None)]);

    sandbox.restore("s", &sound);
    shards[..4].iter().for_each(remove);
    sandbox.run("join s -o none --salvage").exits(3).says("nothing of it survives");
    assert!(!sandbox.path("none").exists());
}
