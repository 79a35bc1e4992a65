//! `join --offset --length`.

use std::ops::Range;

use crate::{s3_server::*, support::*};

const SUB_CHUNK: usize = CELL - 8;

impl Sandbox {
    /// Returns the cells that it read, over what a read of no bytes takes.
    #[track_caller]
    fn joins_part(&self, places: &str, data: &[u8], part: Range<usize>) -> usize {
        let join = |len: usize| {
            let line =
                format!("join {places} --offset {} --length {len} -fo out --json", part.start);
            self.run(&line).exits(0).number("bytes_read")
        };
        let (ends, all) = (join(0), join(part.len()));
        assert!(std::fs::read(self.path("out")).unwrap() == data[part.clone()], "{part:?}");
        (all - ends).div_ceil(CELL)
    }
}

#[test]
fn a_part_takes_only_its_cells_and_k_for_each_that_is_lost() {
    let (sandbox, data) = Sandbox::with_split(3 * STRIPE + 5000);
    let shards = sandbox.files("s");
    let node_1 = STRIPE + 8 * SUB_CHUNK;
    assert_eq!(sandbox.joins_part("s", &data, node_1 + 5..node_1 + 4101), 1);
    assert_eq!(sandbox.joins_part("s", &data, STRIPE - 1..STRIPE + 1), 2);

    // The cell that fails, and four others. Damage elsewhere is never met.
    flip(&shards[1], HEAD + BLOCK + 100);
    assert_eq!(sandbox.joins_part("s", &data, node_1 + 5..node_1 + 4101), 5);
    assert_eq!(sandbox.joins_part("s", &data, node_1 + SUB_CHUNK..node_1 + 2 * SUB_CHUNK), 1);
    remove(&shards[1]);
    assert_eq!(sandbox.joins_part("s", &data, node_1 + 5..node_1 + 4101), 4);
    assert_eq!(sandbox.joins_part("s", &data, node_1..node_1 + 8 * SUB_CHUNK), 20);

    remove(&shards[2]);
    let cuts = [1, node_1 + 77, node_1 + 11 * SUB_CHUNK + 3, 3 * STRIPE + 1300, data.len()];
    for (at, &start) in cuts.iter().enumerate() {
        cuts[at + 1..].iter().for_each(|&end| _ = sandbox.joins_part("s", &data, start..end));
    }
}

#[test]
fn a_part_says_that_the_digest_was_not_checked() {
    let (sandbox, data) = Sandbox::with_split(5000);
    let run = sandbox.run("join s --offset 4000 -o -").exits(0).says("digest was not checked");
    assert_eq!(run.stdout, data[4000..]);
    let report = sandbox.run("join s --length 7 -o out --json").exits(0).json();
    assert_eq!(report["files"][0]["checked"], "range");
    assert_eq!(report["files"][0]["range"], serde_json::json!({"offset": 0, "length": 7}));
    sandbox.run("join s --length 5000 -o all").exits(0).says("matches its digest");

    for part in ["--offset 5001", "--length 5001", "--offset 2 --length 18446744073709551615"] {
        sandbox.run(&format!("join s {part} -o no")).exits(2).says("which has 5000 bytes");
        assert!(!sandbox.path("no").exists());
    }
}

#[test]
fn a_part_of_a_lost_file_is_given_if_its_cells_survive() {
    let (sandbox, data) = Sandbox::with_split(2 * STRIPE);
    sandbox.files("s")[1..4].iter().for_each(remove);
    let edge = STRIPE + 8 * SUB_CHUNK;
    assert_eq!(sandbox.joins_part("s", &data, edge - 10..edge), 1);
    let join = format!("join s --offset {} --length 30 -o part", edge - 10);
    sandbox.run(&join).exits(3).says("--salvage");
    assert!(!sandbox.path("part").exists());
    sandbox.run(&format!("{join} --salvage")).exits(3).says(&format!("20 bytes at offset {edge}"));
    assert_eq!(
        std::fs::read(sandbox.path("part")).unwrap(),
        [&data[edge - 10..edge], &[0; 20]].concat()
    );
}

#[test]
fn a_store_serves_only_the_cells_of_a_part() {
    let (sandbox, server, data) = with_server(3 * STRIPE);
    sandbox.run("split data --to s3://bucket").exits(0);
    remove(&sandbox.files("store/bucket")[0]);
    server.sabotage(|_| None);
    assert_eq!(sandbox.joins_part("s3://bucket", &data, STRIPE + 9..STRIPE + 4105), 4);
    assert_eq!(server.count(&["GET", &format!("bytes={}-", HEAD + BLOCK)]), 4);
    assert!(server.traffic().served < BLOCK, "{}", server.traffic().served);
}
