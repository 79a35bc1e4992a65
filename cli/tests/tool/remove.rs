//! `remove`.

use crate::support::*;

#[test]
fn it_removes_one_file_and_nothing_else() {
    let (sandbox, data) = Sandbox::with_spread(1000, 3);
    let places = places(3);
    // The two names have one stem.
    sandbox.run(&format!("split data --name a_b --to {places}")).exits(0);
    sandbox.write("p/00/a_b.notes", "mine");
    let before = sandbox.snapshot("p");
    let report =
        sandbox.run(&format!("split data --name a/b --to {places} --json")).exits(0).json();
    let path = sandbox.path(report["files"][0]["shards"][0]["path"].as_str().unwrap());
    edit(&path, Vec::clear);
    sandbox.write(path.to_str().unwrap().replace("00.shard", "unfinished"), "");

    let report = sandbox.run(&format!("remove {places} gone --name a/b --json")).exits(0).json();
    assert_eq!(report["files"][0]["status"], "removed");
    assert_eq!(sandbox.snapshot("p"), before);
    sandbox.run(&format!("remove {places} --name a/b")).exits(2).says("found no shards of a/b");
    sandbox.assert_joins(&format!("{places} --name a_b"), &data);
}

#[test]
fn it_removes_a_stale_a_lost_or_a_ruined_set() {
    let (sandbox, _) = Sandbox::with_split(1000);
    let before = sandbox.snapshot("s");
    sandbox.pipe(b"newer", "split - --name data --to t").exits(0);
    let newer = sandbox.files("t");
    for (count, is_ruined) in [(6, false), (2, false), (6, true)] {
        newer.iter().filter(|_| is_ruined).for_each(|shard| edit(shard, Vec::clear));
        sandbox.copy(&newer[..count], "s");
        sandbox.run(&format!("remove s --set {}", set_of(&newer[0]))).exits(0).says("removed");
        assert_eq!(sandbox.snapshot("s"), before);
    }
}

#[test]
fn it_needs_a_choice_that_means_one_thing() {
    let sandbox = Sandbox::new();
    // Of seventeen identities, two start with the same digit.
    (0..17).for_each(|name| {
        drop(sandbox.pipe(b"x", &format!("split - --name {name} --to s")).exits(0))
    });
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    let starts_with =
        |digit: &&str| shards.iter().filter(|shard| set_of(shard).starts_with(*digit)).count();
    let digit = shards.iter().map(|shard| &set_of(shard)[..1]).max_by_key(starts_with).unwrap();
    sandbox.run(&format!("remove s --set {digit}")).exits(2).says("give more of one's identity");
    sandbox.run("remove s").exits(2).says("--name");
    sandbox.run(&format!("remove s --name 1 --set {digit}")).exits(2);
    assert_eq!(sandbox.snapshot("s"), before);
}
