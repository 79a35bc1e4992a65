//! Files come back as they went in, from any k shards.

use std::{
    ffi::OsStr,
    fs,
    os::unix::{ffi::OsStrExt, fs::PermissionsExt},
};

use itertools::Itertools;

use crate::support::*;

#[test]
fn lengths_around_a_stripe_that_end_in_zeros() {
    for len in [0, 1, 2, 63, 64, 65, STRIPE - 1, STRIPE, STRIPE + 1, 2 * STRIPE, 3 * STRIPE + 77] {
        let sandbox = Sandbox::new();
        let mut data = noise(len, 2);
        data[len.saturating_sub(40)..].fill(0);
        sandbox.write("data", &data);
        sandbox.run("split data --to s").exits(0);
        sandbox.run("verify s").exits(0);
        let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
        [&shards[0], &shards[3]].into_iter().for_each(remove);
        sandbox.run("join s -o out").exits(0);
        assert!(fs::read(sandbox.path("out")).unwrap() == data, "{len}");
        sandbox.run("repair s").exits(0);
        assert_eq!(sandbox.snapshot("s"), before, "{len}");
    }
}

#[test]
fn a_pipe_of_any_length() {
    let stripe = 4 * 8 * ((128 << 10) - 8);
    for len in [0, 5, stripe, stripe + 1] {
        let (sandbox, data) = (Sandbox::new(), noise(len, 3));
        sandbox.pipe(&data, "split - --to s").exits(0).says("stdin: sound");
        remove(&sandbox.files("s")[1]);
        sandbox.assert_joins("s", &data);
    }
}

#[test]
fn any_k_shards_under_any_names() {
    let (sandbox, data) = Sandbox::with_split(STRIPE + 1000);
    for (round, chosen) in sandbox.files("s").into_iter().combinations(4).enumerate() {
        for (shard, name) in chosen.iter().zip(["z", "y.txt", ".x", "00"]) {
            sandbox.write(format!("{round}/{name}"), fs::read(shard).unwrap());
        }
        sandbox.assert_joins(&round.to_string(), &data);
    }
    sandbox.assert_joins("7/z 7/00 7/.x 7/y.txt", &data);
    sandbox.run("join 7/z 7/00 7/.x -o -").exits(3);
}

#[test]
fn the_corners_of_the_catalogue() {
    let corners = [2, 24].into_iter().flat_map(|k| (1..=4).map(move |r| (k, r)));
    for (k, r) in corners.chain([(8, 8), (18, 6)]) {
        let n = k + r;
        let (sandbox, data) = (Sandbox::new(), noise(300_001, 4));
        sandbox.write("data", &data);
        sandbox.run(&format!("split data --code {k}+{r} --to s")).exits(0);
        let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
        remove(&shards[1]);
        let repair = sandbox.run("repair s --json").exits(0);
        let is_cheap = repair.number("bytes_read") < repair.number("reed_solomon_bytes") * 4 / 5;
        assert_eq!(is_cheap, r > 1);
        assert_eq!(sandbox.snapshot("s"), before);
        sandbox.run("verify s").exits(0);
        shards[..n - k].iter().for_each(remove);
        sandbox.assert_joins("s", &data);
    }
}

#[test]
fn shards_carry_a_code_of_ones_own() {
    let (sandbox, data) = (Sandbox::new(), noise(100_000, 5));
    sandbox.write("data", &data);
    sandbox.write("code.json", OWN_CODE);
    sandbox.run("split data --certificate code.json --to s").exits(0).says("code 4,2,1");
    remove(sandbox.path("code.json"));
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    shards[..2].iter().for_each(remove);
    // The first copy of the certificate is damaged too.
    flip(&shards[2], 100);
    sandbox.assert_joins("s", &data);
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.snapshot("s"), before);

    shards.iter().for_each(|shard| flip(shard, 100));
    sandbox.run("join s -o out").exits(3).says("no shard has a sound copy of its code");
}

#[test]
fn a_tiny_file_gives_tiny_shards() {
    let (sandbox, _) = Sandbox::with_split(1);
    assert!(sandbox.snapshot("s").0.values().all(|shard| shard.len() < 400));
}

#[test]
fn names_in_any_script_or_in_none() {
    let long = "é".repeat(127);
    let names: [&[u8]; 6] = [
        b"two words",
        "résumé 日本語.txt".as_bytes(),
        b"latin\xe9\xff",
        b".hidden",
        b"line\nbreak\x1b[2J",
        long.as_bytes(),
    ];
    for name in names.map(OsStr::from_bytes) {
        let (sandbox, data) = (Sandbox::new(), noise(500, 6));
        let place = std::path::Path::new("in").join(name);
        let run = |args: &[&OsStr]| Run::of(&mut sandbox.command(args)).exits(0);
        sandbox.write(name, &data);
        run(&["split".as_ref(), name, "--to".as_ref(), place.as_ref()]);
        let before = sandbox.snapshot("in");
        remove(&sandbox.files("in")[2]);
        remove(sandbox.path(name));
        let repair = run(&["repair".as_ref(), place.as_ref(), "--name".as_ref(), name]);
        assert_eq!(sandbox.snapshot("in"), before);
        run(&["join".as_ref(), place.as_ref(), "-o".as_ref(), name]);
        assert_eq!(fs::read(sandbox.path(name)).unwrap(), data);

        assert!(!repair.stdout.contains(&0x1b));
        if let Some(text) = name.to_str() {
            let info = run(&["info".as_ref(), place.as_ref(), "--json".as_ref()]);
            assert_eq!(info.json()["files"][0]["name"], text);
        }
        if name == "résumé 日本語.txt" {
            repair.says("résumé 日本語.txt: repaired");
            assert!(name_of(&sandbox.files("in")[0]).starts_with("résumé 日本語.txt."));
        }
    }
}

#[test]
fn a_private_file_stays_private() {
    let sandbox = Sandbox::new();
    sandbox.write("data", "secret");
    fs::set_permissions(sandbox.path("data"), fs::Permissions::from_mode(0o600)).unwrap();
    sandbox.run("split data --to s").exits(0);
    remove(&sandbox.files("s")[0]);
    sandbox.run("repair s").exits(0);
    sandbox.run("join s -o out").exits(0);
    let modes =
        sandbox.files(".").into_iter().map(|file| file.metadata().unwrap().permissions().mode());
    assert_eq!(modes.map(|mode| mode & 0o777).collect_vec(), [0o600; 8]);
}
