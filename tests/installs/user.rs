//! The program of a new crate that depends on `hashtag-plus`. `scripts/check-installs` builds it
//! beside the codec and the certificate of (6,4,8).

#![forbid(unsafe_code)]

use hashtag_plus::{Codec, Error};

mod included {
    include!("codec.rs");
}

mod expanded {
    hashtag_plus::codec!("certificate.json");
}

mod by_parameters {
    hashtag_plus::codec!(6, 4, 4);
}

/// Encodes a stripe, and repairs each of its shards from fewer bytes than the data has.
fn stripe(codec: &Codec) -> Result<Vec<Vec<u8>>, Error> {
    let len = codec.shard_len(5000)?;
    let shard = |node: usize| (0..len).map(|at| ((node * len + at) % 251) as u8).collect();
    let mut shards: Vec<Vec<u8>> = (0..codec.n()).map(shard).collect();
    let (data, parity) = shards.split_at_mut(codec.k());
    codec.encode(data, parity)?;

    for lost in 0..codec.n() {
        let plan = codec.repair_plan(lost)?;
        let mut fetched: Vec<Vec<u8>> = Vec::new();
        for helper in plan.helpers() {
            let shard = &shards[helper.node()];
            fetched.push(helper.ranges(len)?.flat_map(|range| &shard[range]).copied().collect());
        }
        let mut rebuilt = vec![0; len];
        plan.repair(&fetched, &mut [&mut rebuilt])?;
        assert_eq!(rebuilt, shards[lost]);
        assert!(fetched.concat().len() < codec.k() * len);
    }
    Ok(shards)
}

fn main() -> Result<(), Error> {
    let from_catalogue = stripe(&Codec::new(6, 4, 8)?)?;
    assert_eq!(stripe(&included::codec())?, from_catalogue);
    assert_eq!(stripe(&expanded::codec())?, from_catalogue);
    // This entry is not unrolled by default, so it comes from a certificate in the package.
    stripe(&Codec::new(12, 10, 16)?)?;
    assert_eq!(stripe(&by_parameters::codec())?, stripe(&Codec::new(6, 4, 4)?)?);

    let codec = Codec::for_shards(17, 3)?;
    let mut shards: Vec<_> = codec.split(b"a payload")?.into_iter().map(Some).collect();
    shards[0] = None;
    assert_eq!(codec.join(&shards, 9)?, b"a payload");
    Ok(())
}
