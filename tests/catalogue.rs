//! The catalogue: frozen, proved, up to date, and computing what its certificates say.

#[path = "../spec/tests/support/mod.rs"]
mod support;

use std::{fs, path::Path};

use hashtag_plus::{Codec, Field};
use hashtag_plus_spec::{code::Code, code_file, proof, reference};
use itertools::{Itertools, iproduct};

const CATALOGUE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/catalogue/codes");
const GENERATED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/generated");

fn certificate(root: &str, name: &str) -> Vec<u8> {
    fs::read(Path::new(root).join(name).join("certificate.json")).unwrap()
}

fn folders(root: &str) -> impl Iterator<Item = String> {
    let entries = fs::read_dir(root).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).sorted()
}

/// Each entry's name, codec and code.
fn entries() -> impl Iterator<Item = (String, Codec, Code)> {
    Codec::catalogue().map(|(n, k, alpha)| {
        let name = format!("{n}-{k}-{alpha}");
        let code = code_file::read(&certificate(CATALOGUE, &name)).unwrap();
        (name, Codec::new(n, k, alpha).unwrap(), code)
    })
}

fn mean_percent(codec: &Codec) -> f64 {
    let total: usize = (0..codec.n()).map(|node| reads(codec, node)).sum();
    100.0 * total as f64 / (codec.n() * codec.k() * codec.alpha()) as f64
}

fn reads(codec: &Codec, node: usize) -> usize {
    codec.repair_plan(node).unwrap().helpers().map(|helper| helper.sub_chunks().len()).sum()
}

#[test]
fn every_folder_is_listed() {
    itertools::assert_equal(folders(CATALOGUE), entries().map(|entry| entry.0).sorted());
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

/// Nor may a line of this one change: a new entry must not take the place of a shape's code.
#[test]
fn no_shape_has_changed_its_code() {
    let lines = iproduct!(0..=32, 0..=64).filter_map(|(r, k)| {
        let codec = Codec::for_shards(k, r).ok()?;
        Some(format!("{k}+{r} {}-{}-{}\n", codec.n(), codec.k(), codec.alpha()))
    });
    assert_eq!(lines.collect::<String>(), include_str!("golden/shapes.txt"));
}

#[test]
fn every_common_shape_has_a_code_in_gf256() {
    for (k, r) in iproduct!(2..=24, 1..=4).chain([(8, 8), (10, 6), (12, 6)]) {
        let codec = Codec::for_shards(k, r).unwrap();
        assert_eq!((codec.n(), codec.k(), codec.field()), (k + r, k, Field::Gf256));
    }
}

#[test]
fn one_parity_is_plain_xor() {
    for k in 2..=24 {
        let shards = Codec::for_shards(k, 1).unwrap().split(&support::bytes(2, 64 * k)).unwrap();
        assert!((0..64).all(|at| shards.iter().fold(0, |sum, shard| sum ^ shard[at]) == 0));
    }
}

#[test]
fn every_certificate_proves() {
    for (name, _, code) in entries() {
        assert!(proof::check(&code).is_ok(), "{name}");
    }
}

#[test]
#[ignore = "takes twenty seconds"]
fn every_entry_can_be_unrolled() {
    let unrolled = folders(GENERATED).collect_vec();
    for (name, _, code) in entries().filter(|entry| !unrolled.contains(&entry.0)) {
        let outcome = hashtag_plus_codegen::proved_source(&proof::check(&code).unwrap());
        assert_eq!(outcome.err(), None, "{name}");
    }
}

#[test]
fn nothing_generated_is_stale() {
    for name in folders(GENERATED) {
        let original = certificate(CATALOGUE, &name);
        let proved = proof::check(&code_file::read(&original).unwrap()).unwrap();
        let stored = fs::read_to_string(Path::new(GENERATED).join(&name).join("codec.rs")).unwrap();
        let is_fresh = stored == hashtag_plus_codegen::source(&proved)
            && certificate(GENERATED, &name) == original;
        assert!(is_fresh, "generated/{name} is stale: run scripts/regenerate");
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
#[ignore = "takes ten seconds"]
fn every_entry_reloads_and_serves_cheapest_plans_and_degraded_reads() {
    for (name, codec, _) in entries() {
        let reloaded = Codec::from_certificate(codec.certificate()).unwrap();
        assert_eq!(reloaded.fingerprint(), codec.fingerprint());
        assert!((0..codec.n()).all(|node| reads(&reloaded, node) == reads(&codec, node)), "{name}");

        let (n, k) = (codec.n(), codec.k());
        let shards = codec.split(&support::bytes(3, 100 * k * codec.alpha())).unwrap();
        let len = shards[0].len();
        let lost = &[1, k][..(n - k).min(2)];
        let available = (0..n).filter(|node| !lost.contains(node)).collect_vec();

        let plan = codec.cheapest_plan(lost, &available).unwrap();
        let fetched = plan.helpers().map(|x| x.gather(&shards[x.node()]).unwrap()).collect_vec();
        let mut rebuilt = vec![vec![0; len]; lost.len()];
        plan.repair(&fetched, &mut rebuilt).unwrap();
        assert!(lost.iter().zip(rebuilt).all(|(&node, bytes)| shards[node] == bytes), "{name}");

        let plan = codec.read_plan(1, 5, len / 3, len, &available).unwrap();
        let parts =
            |node: usize| plan.ranges(node).map(|x| &shards[node][x]).collect_vec().concat();
        let mut bytes = vec![0; len / 3];
        plan.read(&plan.helpers().map(parts).collect_vec(), &mut bytes).unwrap();
        assert!(bytes == shards[1][5..][..len / 3], "{name}");
    }
}

#[test]
#[ignore = "takes half a minute"]
fn the_entries_in_gf256_pass_their_self_test() {
    for (name, codec, _) in entries().filter(|entry| entry.1.field() == Field::Gf256) {
        assert_eq!(codec.self_test(), Ok(()), "{name}");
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
        let mean = mean_percent(&codec);
        assert!(mean <= most, "{codec:?} reads {mean}%");
    }
    let per_mille =
        [(8, 2, 613), (8, 3, 523), (17, 3, 529), (12, 4, 406), (16, 4, 409), (24, 4, 415)];
    for (k, r, most) in per_mille {
        let mean = mean_percent(&Codec::for_shards(k, r).unwrap());
        assert!((10.0 * mean).round() <= f64::from(most), "{k}+{r} reads {mean}%");
    }
}
