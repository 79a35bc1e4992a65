//! Which shard goes to which place.

use std::fs;

use crate::support::*;

fn spread_over(count: usize) -> (Sandbox, Vec<u8>) {
    let (sandbox, data) = (Sandbox::new(), noise(5000, 1));
    sandbox.write("data", &data);
    sandbox.run(&format!("split data --to {}", places(count))).exits(0);
    (sandbox, data)
}

#[test]
fn the_default_code_follows_the_number_of_places_and_survives_a_lost_place() {
    let defaults = [
        (3, "6,4,8"),
        (4, "12,9,24"),
        (5, "15,12,24"),
        (6, "6,4,8"),
        (7, "14,10,32"),
        (8, "16,12,32"),
        (9, "9,6,27"),
        (10, "20,15,40"),
        (12, "12,9,24"),
        (14, "14,10,32"),
        (15, "15,12,24"),
        (16, "16,12,32"),
        (20, "20,15,40"),
        (24, "24,18,48"),
    ];
    for (count, code) in defaults {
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
    for count in [2, 11, 25] {
        let run = sandbox.run(&format!("split data --to {}", places(count)));
        run.exits(2).says("only for 1, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 15, 16, 20, 24");
    }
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
