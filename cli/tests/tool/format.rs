//! The format stays what its manual says, and what earlier releases wrote.

use std::{
    fs,
    path::Path,
    time::{SystemTime, UNIX_EPOCH},
};

use hashtag_plus::Codec;

use crate::{forge, support::*};

#[test]
fn shards_are_laid_out_as_the_manual_says() {
    let (sandbox, data) = Sandbox::with_split(2 * STRIPE + 100);
    let codec = Codec::new(6, 4, 8).unwrap();
    // The last 100 bytes make 32 sub-chunks of an even length, padded in a buffer that has been used.
    let stripe = |(bytes, sub_chunk_len): (&[u8], usize)| {
        let mut padded = bytes.to_vec();
        padded.resize(6 * 8 * sub_chunk_len, 0);
        let mut nodes: Vec<Vec<u8>> = padded.chunks(8 * sub_chunk_len).map(Vec::from).collect();
        let (data, parity) = nodes.split_at_mut(4);
        codec.encode(data, parity).unwrap();
        nodes
    };
    let stripes: Vec<_> = data.chunks(STRIPE).zip([CELL - 8, CELL - 8, 4]).map(stripe).collect();
    let fingerprint = blake3::Hash::from_hex(codec.fingerprint()).unwrap();

    for (node, path) in sandbox.files("s").iter().enumerate() {
        let shard = fs::read(path).unwrap();
        let mut label = b"\x89HASHTAG".to_vec();
        label.extend([1, 88, node as u16, 6, 4, 8].map(u16::to_le_bytes).concat());
        label.extend([CELL as u32 - 8, 0].map(u32::to_le_bytes).concat());
        label.extend([&shard[28..44], fingerprint.as_bytes(), b"data"].concat());
        label.extend(forge::crc(&label));

        let mut expected = label.clone();
        expected.resize(HEAD, 0);
        let sub_chunks = stripes.iter().flat_map(|nodes| nodes[node].chunks(nodes[node].len() / 8));
        for (position, sub_chunk) in sub_chunks.enumerate() {
            expected.extend(sub_chunk);
            expected.extend(forge::cell_checksum(&shard, position, sub_chunk));
        }
        let mut trailer = label;
        trailer.extend((data.len() as u64).to_le_bytes());
        trailer.extend(blake3::hash(&data).as_bytes());
        trailer.extend(88u16.to_le_bytes());
        trailer.extend(forge::crc(&trailer));
        expected.extend(trailer);
        assert!(shard == expected, "node {node}");
    }
}

/// Each folder holds the shards of `noise(len, 0)`.
#[test]
fn golden_shards_are_read_and_rebuilt() {
    let folders = [
        ("catalogue", 1000, 2),
        ("dated", 1000, 2),
        ("certificate", 40_000, 2),
        ("gf65536", 115_000, 6),
    ];
    for (folder, len, spare) in folders {
        let sandbox = Sandbox::new();
        sandbox.copy(&sandbox.golden(folder), "s");
        let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
        sandbox.run("verify s").exits(0);
        for lost in [&shards[..spare], &shards[shards.len() - spare..], &shards[1..2]] {
            lost.iter().for_each(remove);
            sandbox.assert_joins("s", &noise(len, 0));
            sandbox.run("repair s").exits(0);
            assert_eq!(sandbox.snapshot("s"), before);
        }
    }
}

#[test]
fn an_unknown_version_is_refused_by_name_and_left_alone() {
    let (sandbox, data) = Sandbox::with_split(1000);
    let shards = sandbox.files("s");
    let renumber = |shard: &Path| edit(shard, |bytes| forge::relabel(bytes, |label| label[8] = 7));
    renumber(&shards[0]);
    let newer = fs::read(&shards[0]).unwrap();
    sandbox.assert_joins("s", &data).says("version 7");
    sandbox.run("repair s").exits(2).says("version 7");
    assert_eq!(fs::read(&shards[0]).unwrap(), newer);

    sandbox.files("s").iter().for_each(|shard| renumber(shard));
    for command in ["join s -o out", "verify s", "info s", "repair s"] {
        sandbox
            .run(command)
            .exits(2)
            .says("shard format version 7, and this release reads version 1");
    }
}

#[test]
fn an_unknown_code_is_refused_by_name() {
    let (sandbox, _) = Sandbox::with_split(1000);
    for shard in sandbox.files("s") {
        edit(&shard, |bytes| forge::relabel(bytes, |label| label[44] ^= 1));
    }
    sandbox.run("join s -o out").exits(2).says("a code 6,4,8 that this release does not have");
}

#[test]
fn an_identity_is_dated_as_the_manual_says() {
    let now = || SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_millis() as u64;
    let (start, (sandbox, _)) = (now(), Sandbox::with_split(70_000));
    sandbox.pipe(b"x", "split - --to t").exits(0);
    for (directory, note) in [("s", 70_000 - 65_535), ("t", 65_535)] {
        let id = &fs::read(&sandbox.files(directory)[0]).unwrap()[28..44];
        let number =
            |bytes: &[u8]| bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte));
        assert!((start..=now()).contains(&number(&id[4..10])));
        assert_eq!(number(&id[10..12]), note);
        assert_eq!(id[12..], forge::crc(&id[..12])[..4]);
    }
    for (folder, time) in
        [("dated", "2300-01-01T00:00:00.000Z".into()), ("catalogue", serde_json::Value::Null)]
    {
        sandbox.copy(&sandbox.golden(folder), folder);
        assert_eq!(
            sandbox.run(&format!("info {folder} --json")).json()["files"][0]["split_at"],
            time
        );
    }
}
