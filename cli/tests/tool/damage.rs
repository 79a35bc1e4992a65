//! Lost, cut and corrupted shards.

use std::{fs, path::Path};

use itertools::Itertools;

use crate::{forge, support::*};

#[test]
fn every_loss_of_one_or_two_shards_is_rebuilt_byte_for_byte() {
    let (sandbox, _) = Sandbox::with_split(2 * STRIPE + 999);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    for lost in shards.iter().combinations(1).chain(shards.iter().combinations(2)) {
        lost.iter().for_each(remove);
        sandbox.run("info s").exits(1);
        let repair = sandbox.run("repair s --json").exits(0);
        assert_eq!(sandbox.snapshot("s"), before);
        let share = repair.number("bytes_read") as f64 / repair.number("reed_solomon_bytes") as f64;
        let expected = if lost.len() == 1 { 0.625 } else { 1.0 };
        assert!((share - expected).abs() < 0.005, "{lost:?}: {share}");
    }
}

#[test]
fn visible_damage_is_named_and_mended() {
    type Harm = fn(&mut Vec<u8>);
    let harms: [(Harm, &str); 9] = [
        (|bytes| bytes[0] ^= 1, "bad header"),
        (|bytes| bytes[8] ^= 2, "bad header"),
        (|bytes| bytes[..HEAD].fill(0), "bad header"),
        (|bytes| *bytes.last_mut().unwrap() ^= 1, "bad trailer"),
        (|bytes| bytes.truncate(bytes.len() - 1), "cut to"),
        (|bytes| bytes.truncate(HEAD + BLOCK + 5), "cut to"),
        (|bytes| bytes.clear(), "cut to 0 of"),
        (|bytes| bytes.extend(b"more"), "4 bytes too long"),
        (|bytes| bytes.fill(0xaa), "bad header, bad trailer"),
    ];
    let (sandbox, data) = Sandbox::with_split(2 * STRIPE + 999);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    for ((harm, words), shard) in harms.into_iter().zip(shards.iter().cycle()) {
        edit(shard, harm);
        sandbox.run("verify s").exits(1).says(name_of(shard)).says(words);
        sandbox.assert_joins("s", &data);
        let repair = sandbox.run("repair s --json").exits(0);
        assert_eq!(sandbox.snapshot("s"), before, "{words}");
        assert!(repair.number("bytes_read") < data.len() * 65 / 100, "{words}");
    }
}

#[test]
fn damaged_labels_do_not_cost_a_shard_even_with_none_to_spare() {
    let (sandbox, data) = Sandbox::with_split(STRIPE + 999);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    shards[..2].iter().for_each(remove);
    shards[2..5].iter().for_each(|shard| edit(shard, |bytes| bytes[..HEAD].fill(0)));
    shards[4..].iter().for_each(|shard| edit(shard, |bytes| bytes.truncate(bytes.len() - 20)));
    sandbox.assert_joins("s", &data);
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before);
}

#[test]
fn verify_notices_a_flipped_bit_in_every_part_of_a_shard() {
    let (sandbox, _) = Sandbox::with_split(STRIPE + 999);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    let len = before.0[&shards[0]].len();
    let (padding, checksum, last_stripe) = (2000, HEAD + CELL - 1, HEAD + BLOCK + 3);
    for (at, shard) in [50, padding, HEAD, checksum, last_stripe, len - 30].into_iter().zip(&shards)
    {
        flip(shard, at);
        sandbox.run("verify s").exits(1).says(name_of(shard));
        sandbox.run("repair --scrub s").exits(0).says("repaired");
        assert_eq!(sandbox.snapshot("s"), before, "{at}");
    }
}

#[test]
fn a_bad_helper_costs_a_few_cells_and_is_reported() {
    let (sandbox, _) = Sandbox::with_split(7 * STRIPE);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    remove(&shards[0]);
    let clean = sandbox.run("repair s --json").exits(0).number("bytes_read");

    let plan = hashtag_plus::Codec::new(6, 4, 8).unwrap().repair_plan(0).unwrap();
    let helper = plan.helpers().find(|helper| helper.node() == 2).unwrap();
    remove(&shards[0]);
    flip(&shards[2], HEAD + 3 * BLOCK + helper.sub_chunks().next().unwrap() * CELL + 9);
    let repair = sandbox.run("repair s --json").exits(1);
    assert!(fs::read(&shards[0]).unwrap() == before.0[&shards[0]]);
    assert_eq!(repair.json()["files"][0]["shards"][2]["damage"][0], "bad data in stripe 3");
    // One more row of k cells, and not the rest of k shards.
    assert_eq!(repair.number("bytes_read") - clean, 4 * CELL);

    remove(&shards[0]);
    sandbox.run("repair s").exits(1).says(name_of(&shards[2])).says("--scrub");
    sandbox.run("repair --scrub s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before);
}

#[test]
fn two_losses_and_a_bad_helper_read_less_than_reed_solomon() {
    let sandbox = Sandbox::new();
    sandbox.write("data", noise(3_000_000, 1));
    sandbox.run("split data --code 14,10,32 --to s").exits(0);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    let percent = |run: Run| 100 * run.number("bytes_read") / run.number("reed_solomon_bytes");
    for lost in [[0, 7], [3, 12]] {
        lost.iter().for_each(|&node| remove(&shards[node]));
        let dry = sandbox.run("repair s --dry-run --json").exits(1).json();
        let repair = sandbox.run("repair s --json").exits(0);
        assert_eq!(dry["files"][0]["plan"]["bytes_read"], repair.number("bytes_read"));
        assert!(percent(repair) < 80, "{lost:?}");
        assert_eq!(sandbox.snapshot("s"), before);
    }

    remove(&shards[0]);
    edit(&shards[5], |bytes| bytes[HEAD..250_000].fill(0));
    assert!(percent(sandbox.run("repair s --json").exits(1)) < 75);
    assert!(fs::read(&shards[0]).unwrap() == before.0[&shards[0]]);
}

#[test]
fn all_shards_hurt_in_different_stripes_still_give_the_file() {
    let (sandbox, data) = Sandbox::with_split(3 * STRIPE);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    for (node, shard) in shards.iter().enumerate() {
        flip(shard, HEAD + node % 3 * BLOCK + 100);
    }
    sandbox.run("info s").exits(0);
    sandbox.run("verify s").exits(1);
    sandbox.assert_joins("s", &data);
    sandbox.run("repair --scrub s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before);
}

#[test]
fn a_wide_set_that_is_hurt_in_every_shard_is_mended() {
    let sandbox = Sandbox::new();
    sandbox.pipe(&noise(50_000, 1), "split - --code 20,15,40 --to s").exits(0);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    shards.iter().for_each(|shard| flip(shard, 0));
    shards[17..].iter().for_each(remove);
    [2, 12].into_iter().for_each(|node| flip(&shards[node], 1000));
    sandbox.run("repair --scrub s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before);
}

#[test]
fn sound_cells_in_the_wrong_position_node_or_set_are_caught() {
    let (sandbox, data) = Sandbox::with_split(2 * STRIPE);
    sandbox.write("other", noise(data.len(), 9));
    sandbox.run("split other --to t").exits(0);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    let donors = [
        (&shards[0], HEAD + CELL),
        (&shards[0], HEAD + BLOCK),
        (&shards[1], HEAD),
        (&sandbox.files("t")[0], HEAD),
    ];
    for (donor, at) in donors {
        let cell = fs::read(donor).unwrap()[at..at + CELL].to_vec();
        edit(&shards[0], |bytes| bytes[HEAD..HEAD + CELL].copy_from_slice(&cell));
        sandbox.assert_joins("s", &data).says("bad data in stripe 0");
        sandbox.restore("s", &before);
    }
}

#[test]
fn too_few_shards_give_no_output_even_with_a_duplicate() {
    let (sandbox, _) = Sandbox::with_split(5000);
    let shards = sandbox.files("s");
    [0, 2, 5].into_iter().for_each(|node| remove(&shards[node]));
    for duplicate in [false, true] {
        if duplicate {
            fs::copy(&shards[1], &shards[0]).unwrap();
        }
        let before = sandbox.snapshot(".");
        for command in ["join s -o out", "verify s", "repair s", "repair --scrub s"] {
            sandbox
                .run(command)
                .exits(3)
                .says("needs 1 more shard")
                .says("missing shards: 0, 2, 5");
        }
        sandbox.run("info s").exits(3);
        assert_eq!(sandbox.snapshot("."), before);
    }
}

#[test]
fn a_lost_stripe_names_its_bad_shards_and_spares_the_old_output() {
    let (sandbox, _) = Sandbox::with_split(3 * STRIPE);
    let shards = sandbox.files("s");
    remove(&shards[5]);
    for shard in &shards[1..4] {
        (0..8).for_each(|cell| flip(shard, HEAD + 2 * BLOCK + cell * CELL));
    }
    sandbox.write("out", "older");
    let before = sandbox.snapshot(".");
    for command in ["join s -o out --force", "verify s", "repair s"] {
        let run = sandbox.run(command).exits(3).says("needs 2 more shards, as stripe 2");
        shards[1..4].iter().fold(run, |run, shard| run.says(name_of(shard)));
        assert_eq!(sandbox.snapshot("."), before);
    }
}

/// As if memory had failed between coding and checksumming.
fn corrupt_under_a_sound_checksum(shard: &Path) {
    edit(shard, |bytes| {
        bytes[HEAD] ^= 1;
        let checksum = forge::cell_checksum(bytes, 0, &bytes[HEAD..HEAD + CELL - 8]);
        bytes[HEAD + CELL - 8..HEAD + CELL].copy_from_slice(&checksum);
    });
}

#[test]
fn wrong_bytes_under_a_sound_checksum_are_never_joined_and_are_scrubbed() {
    let (sandbox, _) = Sandbox::with_split(STRIPE + 10);
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    for (node, shard) in shards.iter().enumerate() {
        corrupt_under_a_sound_checksum(shard);
        if node < 4 {
            sandbox.run("join s -o out").exits(3).says("does not match the file's digest");
            assert!(!sandbox.path("out").exists());
        }
        sandbox.run("verify s").exits(1).says(&format!("shard {node} is damaged"));
        sandbox.run("repair --scrub s").exits(0);
        assert_eq!(sandbox.snapshot("s"), before);
    }

    // With no shard to spare, only the digest can tell.
    shards[4..].iter().for_each(remove);
    corrupt_under_a_sound_checksum(&shards[0]);
    sandbox.run("repair --scrub s").exits(3).says("digest");
    assert_eq!(sandbox.files("s").len(), 4);
}

#[cfg(target_os = "linux")]
#[test]
fn a_cold_disk_reads_within_a_twentieth_of_the_plan() {
    let (sandbox, data) = Sandbox::with_split(12_345_678);
    let shards = sandbox.files("s");
    // The shell's count includes the children that it has waited for.
    let cold_reads = |command: &str| {
        for shard in sandbox.files("s") {
            let file = fs::File::open(shard).unwrap();
            rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed).unwrap();
        }
        let mut shell = std::process::Command::new("sh");
        let script = format!("\"$0\" {command} --quiet \"$1\" && cat /proc/$$/io");
        let counts =
            Run::of(shell.args(["-c", &script, TOOL]).arg(sandbox.path("s"))).exits(0).text();
        let read = counts.lines().find_map(|line| line.strip_prefix("read_bytes: "));
        read.unwrap().parse::<usize>().unwrap()
    };
    if cold_reads("verify") < data.len() {
        return eprintln!("not measured: this file system counts no reads from a disk");
    }
    for shard in [&shards[0], &shards[3], &shards[5]] {
        remove(shard);
        let ratio = cold_reads("repair") as f64 / (data.len() as f64 * 0.625);
        assert!((1.0..1.05).contains(&ratio), "{shard:?}: {ratio}");
    }
}
