//! Which shard goes to which place.

use std::fs;

use crate::support::*;

fn spread_over(count: usize) -> (Sandbox, Vec<u8>) {
    Sandbox::with_spread(5000, count)
}

/// For 1, 2, 3 and more places. None may change.
const DEFAULTS: &str = "6,4,8 4,2,4 6,4,8 12,9,24 15,12,24 6,4,8 14,10,32 16,12,32 9,6,27 20,15,40 \
    11,8,9 12,9,24 13,10,9 14,10,32 15,12,24 16,12,32 17,13,16 18,14,16 19,15,16 20,15,40 \
    21,17,16 22,18,16 23,19,16 24,18,48 25,21,16 26,22,16 27,23,16 28,24,16";

#[test]
fn codes_lists_the_catalogue_with_its_defaults() {
    let sandbox = Sandbox::new();
    let report = sandbox.run("codes --json").exits(0).json();
    let codes = report["codes"].as_array().unwrap();
    assert_eq!(codes.len(), hashtag_plus::Codec::catalogue().count());
    let row = |code: &str| codes.iter().find(|row| row["code"] == code).unwrap();
    for (places, code) in (1..).zip(DEFAULTS.split(' ')) {
        assert!(row(code)["default_for"].as_array().unwrap().contains(&places.into()), "{places}");
    }
    assert_eq!(row("14,10,16")["shards"], "10+4");
    assert!(row("14,10,32")["shards"].is_null());
    sandbox.run("codes").exits(0).says("  4+2      6,4,8    1.50×   62.5%  1, 3, 6\n");
    assert!(sandbox.run("codes -q").exits(0).stdout.is_empty());
}

#[test]
fn the_default_code_follows_the_number_of_places_and_survives_a_lost_place() {
    for (count, code) in (1..).zip(DEFAULTS.split(' ')).skip(1) {
        let (sandbox, data) = spread_over(count);
        let (places, before) = (places(count), sandbox.snapshot("p"));
        assert_eq!(sandbox.files("p/01").len() * count, before.0.len());
        fs::remove_dir_all(sandbox.path("p/01")).unwrap();
        sandbox
            .assert_joins(&places, &data)
            .says("cannot reach p/01")
            .says(&format!("code {code},"));
        sandbox.run(&format!("repair {places}")).exits(0);
        assert_eq!(sandbox.snapshot("p"), before);
    }
}

#[test]
fn a_number_of_places_that_does_not_fit_is_told_what_does() {
    let sandbox = Sandbox::new();
    sandbox.write("data", "x");
    sandbox.run(&format!("split data --to {}", places(29))).exits(2).says("only for 1 to 28");
    for count in [2, 4, 12] {
        let run = sandbox.run(&format!("split data --code 6,4,8 --to {}", places(count)));
        run.exits(2).says("takes 1, 3 or 6 places");
    }
    sandbox.run("split data --to a b ./a/").exits(2).says("named twice");
    assert_eq!(sandbox.files(".").len(), 1);
}

#[test]
fn lost_shards_go_home() {
    for count in [3, 6] {
        let (sandbox, _) = spread_over(count);
        let (shards, before) = (sandbox.files("p"), sandbox.snapshot("p"));
        [&shards[1], &shards[4]].into_iter().for_each(remove);
        sandbox.run(&format!("repair {}", places(count))).exits(0);
        assert_eq!(sandbox.snapshot("p"), before);
    }
}

#[test]
fn a_repair_never_doubles_up_and_takes_places_in_any_order() {
    let (sandbox, _) = spread_over(6);
    fs::remove_dir_all(sandbox.path("p/02")).unwrap();
    let survivors = "p/05 p/00 p/04 p/03 p/01";
    sandbox.run(&format!("repair {survivors}")).exits(2).says("name an empty place");
    assert_eq!(sandbox.files("p").len(), 5);
    sandbox
        .run(&format!("repair spare {survivors}"))
        .exits(0)
        .says("rebuilt shard 2 (missing): spare/");
    sandbox.run(&format!("verify {survivors} spare")).exits(0);

    let (sandbox, _) = spread_over(3);
    sandbox.run("repair p/00 p/02").exits(2).says("holds 2 shards already");
}

#[test]
fn a_duplicate_does_not_take_the_room_of_the_shard_that_it_displaced() {
    let (sandbox, _) = spread_over(6);
    let shards = sandbox.files("p");
    fs::copy(&shards[4], &shards[1]).unwrap();
    sandbox.run(&format!("repair {}", places(6))).exits(0).says("rebuilt shard 1 (missing): p/01/");
}

#[test]
fn a_linked_shard_is_mended_on_its_own_disk() {
    let (sandbox, _) = spread_over(6);
    let (shards, before) = (sandbox.files("p"), sandbox.snapshot("p"));
    fs::create_dir(sandbox.path("links")).unwrap();
    for shard in &shards {
        std::os::unix::fs::symlink(shard, sandbox.path("links").join(name_of(shard))).unwrap();
    }
    flip(&shards[3], 0);
    sandbox.run("repair links").exits(0);
    assert_eq!(sandbox.snapshot("p"), before);
}

#[test]
fn a_place_that_cannot_be_written_does_not_hold_up_the_others() {
    let (sandbox, _) = spread_over(6);
    let shards = sandbox.files("p");
    let parity = fs::read(&shards[4]).unwrap();
    remove(&shards[4]);
    fs::remove_dir_all(sandbox.path("p/01")).unwrap();
    // Like a link to a disk that is not mounted.
    std::os::unix::fs::symlink("gone/disk", sandbox.path("p/01")).unwrap();
    sandbox.run(&format!("repair {}", places(6))).exits(4).says("cannot write to p/01");
    assert_eq!(fs::read(&shards[4]).unwrap(), parity);
}

#[test]
fn a_spare_comes_before_a_dead_disks_place_in_any_order() {
    let survivors = "p/00 p/01 p/03 p/04 p/05";
    let orders = [
        "p/00 p/01 p/02 p/03 p/04 p/05 spare".into(),
        format!("spare {survivors} p/02"),
        format!("p/02 {survivors} spare"),
        format!("p/02 spare {survivors}"),
    ];
    for order in &orders {
        let (sandbox, _) = spread_over(6);
        fs::remove_dir_all(sandbox.path("p/02")).unwrap();
        fs::create_dir(sandbox.path("spare")).unwrap();
        sandbox.run(&format!("repair {order}")).exits(0).says("(missing): spare/");
        assert!(!sandbox.path("p/02").exists());
    }

    // A home that is there but empty may be a bare mount point. One with other shards is not.
    let (sandbox, _) = spread_over(6);
    fs::create_dir(sandbox.path("spare")).unwrap();
    remove(&sandbox.files("p/02")[0]);
    sandbox.run(&format!("repair {} --dry-run", orders[0])).exits(1).says("(missing): spare/");
    sandbox.run(&format!("split data --name other --to {}", places(6))).exits(0);
    sandbox.run(&format!("repair {}", orders[0])).exits(0).says("(missing): p/02/");
}

#[test]
fn the_next_place_is_tried_when_one_fails_at_any_step() {
    let (sandbox, _) = spread_over(6);
    let lost = fs::read(&sandbox.files("p/02")[0]).unwrap();
    fs::remove_dir_all(sandbox.path("p/02")).unwrap();
    // Making the directory, creating the file, three writes, the sync and the rename.
    for write in 0..7 {
        ["a", "b"]
            .into_iter()
            .for_each(|spare| fs::create_dir_all(sandbox.path("spares").join(spare)).unwrap());
        let mut repair =
            sandbox.command("repair spares/a spares/b p/00 p/01 p/03 p/04 p/05".split(' '));
        let run = Run::of(repair.env("HASHTAG_TEST_FAULT", format!("fail:{write}")));
        run.exits(0).says("(missing): spares/b/").says("warning: cannot write");
        assert_eq!(sandbox.snapshot("spares").0.into_values().collect::<Vec<_>>(), [&lost[..]]);
        fs::remove_dir_all(sandbox.path("spares")).unwrap();
    }

    // A damaged shard that cannot be replaced gets a sound copy on the spare.
    sandbox.write("p/02/x", &lost);
    flip(&sandbox.path("p/02/x"), 0);
    let mut repair = sandbox.command(format!("repair {} spare", places(6)).split(' '));
    Run::of(repair.env("HASHTAG_TEST_FAULT", "fail:1")).exits(4).says("(bad header): spare/");
}

#[test]
fn it_says_how_many_places_may_be_lost_and_warns_of_a_pile() {
    for (count, spare) in [(1, 0), (3, 1), (6, 2), (7, 2)] {
        let (sandbox, places) = (spread_over(count).0, places(count));
        for command in ["split data -f --to", "info", "verify"] {
            let run = sandbox.run(&format!("{command} {places} --json")).exits(0);
            assert_eq!(run.never_says("piled").number("places_may_be_lost"), spare);
        }
    }
    let (sandbox, places) = (spread_over(6).0, places(6));
    let shards = sandbox.files("p");
    sandbox.copy(&shards[3..4], "p/00");
    sandbox
        .run(&format!("info {places}"))
        .says("any 2 of its 6 places may be lost")
        .never_says("piled");
    remove(&shards[3]);
    for line in [format!("info {places}"), "verify p/00 p/01 p/02 p/04 p/05".into()] {
        sandbox
            .run(&line)
            .exits(0)
            .says("any 1 of its 5 places")
            .says("have piled up in p/00")
            .says("fewer than the 2");
    }
    flip(&shards[5], 200);
    sandbox.run(&format!("verify {places}")).exits(1).says("none of its 5 places may be lost");

    // Two whole copies can lose either.
    let (sandbox, _) = Sandbox::with_split(100);
    sandbox.copy(&sandbox.files("s"), "t");
    sandbox.run("info s t").says("any 1 of its 2 places").never_says("piled");
}

#[test]
fn a_dry_run_changes_nothing_and_foretells_the_repair() {
    let (sandbox, places) = (Sandbox::with_spread(STRIPE + 77, 6).0, places(6));
    let shards = sandbox.files("p");
    sandbox.run(&format!("repair {places} --dry-run")).exits(0).never_says("would");
    for scrub in ["", "--scrub"] {
        fs::remove_dir_all(sandbox.path("p/02")).unwrap();
        flip(&shards[4], if scrub.is_empty() { 0 } else { HEAD });
        sandbox.write("p/00/.hashtag-abc123.partial", "");
        let before = sandbox.snapshot(".");
        let line = format!("repair {places} {scrub}");
        sandbox
            .run(&format!("{line} --dry-run"))
            .exits(1)
            .says("would rebuild shard 2")
            .says("requests");
        let dry = sandbox.run(&format!("{line} --dry-run --json")).exits(1).json();
        assert!(sandbox.snapshot(".") == before && !sandbox.path("p/02").exists());
        let (dry, real) =
            (&dry["files"][0], &sandbox.run(&format!("{line} --json")).exits(0).json()["files"][0]);
        assert_eq!(dry["rebuilt"], serde_json::json!([]));
        assert_eq!(
            (&dry["plan"]["rebuild"], &dry["plan"]["bytes_read"]),
            (&real["rebuilt"], &real["bytes_read"])
        );
    }
}

#[test]
fn one_directory_under_two_names_is_one_place() {
    let sandbox = Sandbox::new();
    sandbox.write("data", "x");
    sandbox
        .shell("mkdir -p made/deep; ln -s made link; ln -s new ahead; ln -s made/deep down")
        .exits(0);
    for pair in ["made link", "new ahead", "new no/../new", "made down/..", "link/new made/./new/"]
    {
        let run = sandbox.run(&format!("split data --to {pair} other"));
        run.exits(2).says(&format!("named twice, as {}", pair.replace(' ', " and as ")));
    }
    assert!(!sandbox.path("other").exists());
    sandbox.run("split data --to made").exits(0);
    sandbox.run("info made link down/..").exits(0).says("all its shards are in one");
}

#[test]
fn places_on_one_device_get_a_note() {
    let (sandbox, places) = (spread_over(6).0, places(6));
    for command in ["split data -f --to", "info", "verify"] {
        sandbox
            .run(&format!("{command} {places}"))
            .exits(0)
            .says("all its places are on one device");
    }
    assert_eq!(sandbox.run(&format!("info {places} --json")).number("devices_may_be_lost"), 0);
    sandbox.run("split data --to s").exits(0).never_says("device");
}
