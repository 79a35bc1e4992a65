//! Seeded changes to labels and trailers: never a panic, a hang, wrong bytes or a stray path.

use fastrand::Rng;

use crate::{forge, support::*};

#[test]
fn random_damage_to_both_ends_of_two_shards_is_always_mended() {
    let (sandbox, data) = Sandbox::with_split(3000);
    let (shards, sound) = (sandbox.files("s"), sandbox.snapshot("s"));
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        for shard in rng.choose_multiple(&shards, 2) {
            edit(shard, |bytes| {
                for _ in 0..rng.usize(1..5) {
                    let at =
                        if rng.bool() { rng.usize(..88) } else { bytes.len() - rng.usize(1..=138) };
                    bytes[at] ^= rng.u8(1..);
                }
            });
        }
        sandbox.assert_joins("s", &data);
        sandbox.run("repair s").exits(0);
        assert_eq!(sandbox.snapshot("s"), sound, "seed {seed}");
    }
}

/// Sets one field, with checksums to match, to a value that tends to break arithmetic.
fn forge_field(shard: &mut [u8], mut rng: Rng) {
    let value = match rng.u8(..4) {
        0 => rng.u64(..10),
        1 => u64::MAX - rng.u64(..2),
        2 => 1 << rng.u32(..64),
        _ => rng.u64(..),
    };
    let put = |field: &mut [u8]| field.copy_from_slice(&value.to_le_bytes()[..field.len()]);
    let label_fields =
        [10..12, 12..14, 14..16, 16..18, 18..20, 20..24, 24..28, 28..36, 44..52, 76..80];
    match label_fields.get(rng.usize(..13)) {
        Some(field) => forge::relabel(shard, |label| put(&mut label[field.clone()])),
        None => forge::restate(shard, |ending| put(&mut ending[8 * rng.usize(..2)..][..8])),
    }
}

#[test]
fn one_forged_shard_never_costs_the_file() {
    let (sandbox, data) = Sandbox::with_split(3000);
    let (shards, sound) = (sandbox.files("s"), sandbox.snapshot("s"));
    for seed in 0..80 {
        edit(&shards[seed % 6], |bytes| forge_field(bytes, Rng::with_seed(seed as u64)));
        sandbox.assert_joins("s", &data);
        sandbox.restore("s", &sound);
    }
}

#[test]
fn a_set_forged_throughout_gives_the_right_bytes_or_a_refusal() {
    let (sandbox, data) = Sandbox::with_split(3000);
    let (shards, sound) = (sandbox.files("s"), sandbox.snapshot("s"));
    let mut refusals = 0;
    for seed in 0..120 {
        shards
            .iter()
            .for_each(|shard| edit(shard, |bytes| forge_field(bytes, Rng::with_seed(seed))));
        let join = sandbox.run("join s -o o");
        let output = std::fs::read(sandbox.path("o")).ok();
        match join.code {
            0 => assert!(output.as_ref() == Some(&data), "seed {seed}"),
            2 | 3 => assert!(output.is_none(), "seed {seed}"),
            _ => panic!("seed {seed}: {}", join.text()),
        }
        refusals += usize::from(output.is_none());
        let scrub = sandbox.run("repair --scrub s");
        assert!(scrub.code < 4, "seed {seed}: {}", scrub.text());
        output.inspect(|_| remove(sandbox.path("o")));
        sandbox.restore("s", &sound);
    }
    assert!((60..120).contains(&refusals), "{refusals}");
}

#[test]
fn a_name_inside_a_shard_steers_no_path() {
    let sandbox = Sandbox::new();
    sandbox.pipe(b"contents", "split - --name ../../up --to a/b/s").exits(0);
    let shards = sandbox.files(".");
    assert_eq!(shards, sandbox.files("a/b/s"));
    for (index, shard) in shards.iter().enumerate().skip(1) {
        std::fs::rename(shard, sandbox.path(format!("a/b/s/{index}"))).unwrap();
    }
    remove(&shards[0]);
    sandbox.run("repair a/b/s").exits(0).says("../../up: repaired").says("a/b/s/rebuilt.");
    assert_eq!(sandbox.files("."), sandbox.files("a/b/s"));
}
