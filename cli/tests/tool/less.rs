//! LESS, from the certificate that `verifier known less 10+4 --alpha 4` prints.

use crate::support::*;

const CERTIFICATE: &str = include_str!("../../../tests/certificates/less-14-10-4.json");

#[test]
fn a_repair_reads_under_half_the_data_in_one_request_to_each_helper() {
    let (sandbox, data) = (Sandbox::new(), noise(600_000, 7));
    sandbox.write("data", &data);
    sandbox.write("less.json", CERTIFICATE);
    sandbox.run("split data --certificate less.json --to s").exits(0).says("code 14,10,4");
    let (shards, before) = (sandbox.files("s"), sandbox.snapshot("s"));
    for (node, shard) in shards.iter().enumerate() {
        remove(shard);
        let rehearsal = sandbox.run("repair s --dry-run --json").exits(1);
        let repair = sandbox.run("repair s --json").exits(0);
        // Before any data, it reads the label and the trailer of each shard, and one certificate.
        let (opening_requests, opening_bytes) = (2 * 13 + 1, rehearsal.number("bytes_read"));
        assert_eq!(rehearsal.json()["files"][0]["plan"]["read_requests"], opening_requests + 13);
        let [read, all] =
            ["bytes_read", "reed_solomon_bytes"].map(|key| repair.number(key) - opening_bytes);
        assert_eq!(read, all / 40 * if node < 12 { 19 } else { 16 }, "node {node}");
        assert_eq!(sandbox.snapshot("s"), before);
    }
    shards[3..7].iter().for_each(remove);
    sandbox.assert_joins("s", &data);
}
