//! The catalogue: frozen, proved, up to date, and computing what its certificates say.

#[path = "../spec/tests/support/mod.rs"]
mod support;

use std::{fs, path::Path};

use hashtag_plus::Codec;
use hashtag_plus_spec::{code::Code, code_file, proof, reference};
use itertools::Itertools;

fn folder() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/generated"))
}

/// Each entry's name, codec and code.
fn entries() -> impl Iterator<Item = (String, Codec, Code)> {
    Codec::catalogue().map(|(n, k, alpha)| {
        let name = format!("{n}-{k}-{alpha}");
        let certificate = fs::read(folder().join(&name).join("certificate.json")).unwrap();
        (name, Codec::new(n, k, alpha).unwrap(), code_file::read(&certificate).unwrap())
    })
}

fn reads(codec: &Codec, node: usize) -> usize {
    codec.repair_plan(node).unwrap().helpers().map(|helper| helper.sub_chunks().len()).sum()
}

#[test]
fn every_folder_is_listed() {
    let folders = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().file_name());
    let listed = entries().map(|entry| entry.0).sorted();
    itertools::assert_equal(folders.map(|name| name.into_string().unwrap()).sorted(), listed);
}

/// Lines may be added to the golden file. None may change: shards in the field depend on it.
#[test]
fn no_entry_has_changed() {
    let lines = entries().map(|(name, codec, code)| {
        assert_eq!(codec.fingerprint(), code.fingerprint(), "{name}");
        format!("{name} {}\n", codec.fingerprint())
    });
    assert_eq!(lines.collect::<String>(), include_str!("golden/fingerprints.txt"));
}

#[test]
fn every_certificate_proves_and_no_codec_is_stale() {
    for (name, _, code) in entries() {
        let source = hashtag_plus_codegen::source(&proof::check(&code).unwrap());
        let stored = fs::read_to_string(folder().join(&name).join("codec.rs")).unwrap();
        assert!(stored == source, "generated/{name}/codec.rs is stale: run scripts/regenerate");
    }
}

#[test]
fn every_entry_encodes_repairs_and_decodes() {
    for (name, codec, code) in entries() {
        let (n, k, len) = (codec.n(), codec.k(), 650 * codec.alpha());
        let shards = reference::stripe(&code, &support::data(1, k, len)).unwrap();
        let mut parity = vec![vec![0xaa; len]; n - k];
        codec.encode(&shards[..k], &mut parity).unwrap();
        assert!(parity == shards[k..], "{name}");
        assert_eq!(codec.self_test(), Ok(()), "{name}");

        let spread = [1, 2, 3]
            .map(|step| (0..n - k).map(|at| (at * step + 1) % n).sorted().dedup().collect());
        for lost in (0..n).map(|node| vec![node]).chain(spread) {
            let survivors = shards.iter().enumerate().filter(|(node, _)| !lost.contains(node));
            let mut wanted = lost.iter().map(|&node| (node, vec![0xaa; len])).collect_vec();
            codec.reconstruct(&survivors.collect_vec(), &mut wanted).unwrap();
            assert!(wanted.iter().all(|(node, shard)| *shard == shards[*node]), "{name}: {lost:?}");
        }
        for (node, listed) in code.repair_lists().unwrap().iter().enumerate() {
            assert_eq!(reads(&codec, node), listed.len(), "{name}: node {node}");
        }
    }
}

#[test]
fn repair_traffic_is_within_its_bounds() {
    let percentages = [
        ((9, 6, 27), 44.45),
        ((12, 10, 16), 58.34),
        ((14, 12, 16), 57.74),
        ((15, 12, 24), 46.67),
        ((12, 9, 24), 47.23),
        ((14, 10, 32), 38.22),
        ((16, 12, 32), 37.50),
        ((20, 15, 40), 32.92),
        ((24, 18, 48), 29.75),
    ];
    for ((n, k, alpha), most) in percentages {
        let codec = Codec::new(n, k, alpha).unwrap();
        let total: usize = (0..n).map(|node| reads(&codec, node)).sum();
        let mean = 100.0 * total as f64 / (n * k * alpha) as f64;
        assert!(mean <= most, "{codec:?} reads {mean}%");
    }
}
