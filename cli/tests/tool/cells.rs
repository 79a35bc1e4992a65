//! Damage that is spread over more than r shards, judged cell by cell.

use std::fs;

use hashtag_plus_spec::{code::Symbol, code_file};
use itertools::Itertools;

use crate::{dense::undetermined, support::*};

const SUB_CHUNK: usize = CELL - 8;

#[test]
fn three_bad_sectors_in_one_stripe_join_scrub_and_verify() {
    let (sandbox, data) = Sandbox::with_split(1_000_000);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    for (shard, sector) in shards.iter().zip([5, 15, 25]) {
        edit(shard, |bytes| bytes[sector * 4096..][..4096].fill(0));
    }
    sandbox.assert_joins("s", &data);
    sandbox.run("verify s").exits(1).says("bad data in stripe 0");
    sandbox.run("repair --scrub s").exits(0).says("repaired");
    sandbox.run("verify s").exits(0).says("sound");
    assert_eq!(sandbox.snapshot("s"), before);
}

#[test]
fn the_holes_are_just_the_cells_that_dense_elimination_cannot_give() {
    let (sandbox, data) = Sandbox::with_split(STRIPE);
    let (shards, sound) = (sandbox.files("s"), sandbox.snapshot("s"));
    let certificate = hashtag_plus::Codec::new(6, 4, 8).unwrap().certificate();
    let code = code_file::read(certificate.as_bytes()).unwrap();
    let (mut rng, mut outcomes) = (fastrand::Rng::with_seed(1), [0; 2]);
    for _ in 0..16 {
        let mut cells = (0..6).flat_map(|node| code.symbols(node)).collect_vec();
        rng.shuffle(&mut cells);
        let (bad, survivors) = cells.split_at(rng.usize(4..17));
        bad.iter().for_each(|x| flip(&shards[x.node], HEAD + x.sub_chunk * CELL + 7));
        let mut lost = undetermined(&code, survivors, bad);
        lost.retain(|x| x.node < 4);
        outcomes[usize::from(lost.is_empty())] += 1;

        let mut expected = data.clone();
        let start = |x: &Symbol| (x.node * 8 + x.sub_chunk) * SUB_CHUNK;
        lost.iter().for_each(|x| expected[start(x)..][..SUB_CHUNK].fill(0));
        let exit = if lost.is_empty() { 0 } else { 3 };
        let report = sandbox.run("join s -o out --force --salvage --json").exits(exit).json();
        assert!(fs::read(sandbox.path("out")).unwrap() == expected, "{bad:?}");
        let holes = report["files"][0]["holes"].as_array().cloned().unwrap_or_default();
        let listed: u64 = holes.iter().map(|hole| hole["length"].as_u64().unwrap()).sum();
        assert_eq!(listed as usize, lost.len() * SUB_CHUNK);

        sandbox.run("join s -o out --force").exits(exit);
        sandbox.run("verify s").exits(exit.max(1));
        sandbox.run("repair --scrub s").exits(exit);
        assert_eq!(sandbox.snapshot("s") == sound, lost.is_empty());
        sandbox.restore("s", &sound);
    }
    assert!(outcomes.iter().all(|&count| count > 3), "{outcomes:?}");
}

#[test]
fn a_range_comes_from_the_cells_that_a_cut_shard_still_has() {
    let (sandbox, data) = Sandbox::with_split(400_000);
    let shards = sandbox.files("s");
    shards[4..].iter().for_each(remove);
    edit(&shards[0], |bytes| bytes.truncate(50_000));
    assert!(sandbox.run("join s --offset 0 --length 100 -o -").exits(0).stdout == data[..100]);
    sandbox.run("join s --offset 60000 --length 100 -o -").exits(3);
}

#[test]
fn shards_that_are_cut_short_count_for_the_cells_that_they_have() {
    let (sandbox, data) = Sandbox::with_split(STRIPE);
    let (shards, sound) = (sandbox.files("s"), sandbox.snapshot("s"));
    let certificate = hashtag_plus::Codec::new(6, 4, 8).unwrap().certificate();
    let (code, mut outcomes) = (code_file::read(certificate.as_bytes()).unwrap(), [0; 2]);
    for cut in (0..6).combinations(3) {
        cut.iter().for_each(|&node| edit(&shards[node], |bytes| bytes.truncate(HEAD + BLOCK - 9)));
        let is_cut = |x: &Symbol| x.sub_chunk == 7 && cut.contains(&x.node);
        let (bad, survivors): (Vec<_>, Vec<_>) =
            (0..6).flat_map(|node| code.symbols(node)).partition(is_cut);
        let is_whole = undetermined(&code, &survivors, &bad).is_empty();
        outcomes[usize::from(is_whole)] += 1;
        sandbox.run("info s").exits(if is_whole { 1 } else { 3 });
        if is_whole {
            sandbox.assert_joins("s", &data);
            sandbox.run("repair s").exits(0);
            assert_eq!(sandbox.snapshot("s"), sound);
        }
        sandbox.restore("s", &sound);
    }
    assert!(!outcomes.contains(&0), "{outcomes:?}");
}

#[test]
fn the_tool_and_the_library_read_and_repair_each_others_shards() {
    let (sandbox, data) = Sandbox::with_split(STRIPE + 999);
    let shards = sandbox.files("s").iter().map(|shard| fs::read(shard).unwrap()).collect_vec();
    assert!(hashtag_plus::unseal(&shards[2..]).unwrap() == data);
    for folder in ["catalogue", "certificate", "dated", "gf65536"] {
        let golden = sandbox.golden(folder);
        sandbox.copy(&golden, folder);
        let shards = golden[1..].iter().map(|shard| fs::read(shard).unwrap()).collect_vec();
        sandbox.assert_joins(folder, &hashtag_plus::unseal(&shards).unwrap());
    }

    let sealed = hashtag_plus::Codec::for_shards(10, 4).unwrap().seal(&data).unwrap();
    sealed
        .iter()
        .enumerate()
        .skip(1)
        .for_each(|(node, shard)| sandbox.write(format!("t/{node}"), shard));
    sandbox.run("repair t").exits(0);
    assert!(sandbox.snapshot("t").0.values().sorted().eq(sealed.iter().sorted()));
    sandbox.assert_joins("t", &data);
}
