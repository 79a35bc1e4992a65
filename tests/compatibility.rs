//! A program written against the first release, with files that it stored. Add to it; change nothing.

use std::ops::Range;

use hashtag_plus::{Backend, Codec, Error, Field, Helper, RepairPlan};

mod narrow {
    include!("golden/v1/gf256.rs");
}

mod wide {
    include!("golden/v1/gf65536.rs");
}

mod with_instances {
    include!("golden/v2/gf256.rs");
}

mod expanded {
    hashtag_plus::codec!("tests/golden/v1/gf256.json");
}

fn use_everything(codec: &Codec, stripe: &[u8]) -> Result<(), Error> {
    let shape: (usize, usize, usize) = (codec.n(), codec.k(), codec.alpha());
    assert_eq!(shape, (6, 4, 4));
    let len: usize = codec.shard_len(stripe.len() / 6 * 4)?;
    let shards: Vec<&[u8]> = stripe.chunks(len).collect();

    let mut parity = vec![vec![0; len]; 2];
    codec.encode(&shards[..4], &mut parity)?;
    assert_eq!(parity, shards[4..]);
    assert!(codec.verify(&shards[..4], &parity)?);

    let mut plans: Vec<RepairPlan> = vec![codec.plan(&[5, 0], &[1, 2, 3, 4])?];
    for node in 0..6 {
        plans.push(codec.repair_plan(node)?);
    }
    for plan in plans {
        let mut fetched: Vec<Vec<u8>> = Vec::with_capacity(plan.helpers().len());
        for helper in plan.helpers().collect::<Vec<Helper<'_>>>() {
            let ranges: Vec<Range<usize>> = helper.ranges(len)?.collect();
            let first: Option<usize> = helper.sub_chunks().next();
            assert_eq!(first, Some(ranges[0].start / (len / 4)));
            fetched.push(
                ranges.into_iter().flat_map(|r| &shards[helper.node()][r]).copied().collect(),
            );
        }
        let mut outputs = vec![vec![0; len]; plan.lost().len()];
        plan.repair(&fetched, &mut outputs)?;
        assert!(plan.lost().iter().zip(outputs).all(|(&node, output)| output == shards[node]));
    }

    let mut changed = shards[1].to_vec();
    changed[7..10].copy_from_slice(b"new");
    codec.update(1, 7, &shards[1][7..10], b"new", &mut parity)?;
    let mut wanted = [(1, vec![0; len])];
    let available = [(2, shards[2]), (3, shards[3]), (4, &parity[0]), (5, &parity[1])];
    codec.reconstruct(&available, &mut wanted)?;
    assert_eq!(wanted[0].1, changed);
    Ok(())
}

#[test]
fn stored_certificates_codecs_and_shards_still_agree() -> Result<(), Box<dyn std::error::Error>> {
    let stored: [(Vec<Codec>, Field, &str, &[u8]); 2] = [
        (
            vec![narrow::codec(), with_instances::codec(), expanded::codec(), Codec::new(6, 4, 4)?],
            Field::Gf256,
            include_str!("golden/v1/gf256.json"),
            include_bytes!("golden/v1/gf256.stripe"),
        ),
        (
            vec![wide::codec(), wide::codec().in_parallel()],
            Field::Gf65536,
            include_str!("golden/v1/gf65536.json"),
            include_bytes!("golden/v1/gf65536.stripe"),
        ),
    ];
    for (codecs, field, certificate, stripe) in stored {
        let loaded = Codec::from_certificate(certificate)?;
        let again = Codec::from_certificate(loaded.certificate())?;
        for codec in codecs.iter().chain([&loaded, &again]) {
            assert_eq!((codec.field(), codec.fingerprint()), (field, loaded.fingerprint()));
            for &backend in Backend::ALL.iter().filter(|backend| backend.is_supported()) {
                let codec = codec.with_backend(backend)?;
                assert_eq!(codec.backend(), backend);
                use_everything(&codec, stripe)?;
            }
        }
    }
    Ok(())
}

#[test]
fn names_and_errors_are_as_released() {
    use Backend::{Avx2, Avx2Gfni, Avx512Gfni, Neon, Portable};
    let backends = [Avx512Gfni, Avx2Gfni, Avx2, Neon, Portable].map(|backend| backend.to_string());
    assert_eq!(backends, ["avx512-gfni", "avx2-gfni", "avx2", "neon", "portable"]);
    let fields = [Field::Gf4, Field::Gf16, Field::Gf256, Field::Gf65536];
    assert_eq!(fields.map(|field| field.to_string()), ["gf4", "gf16", "gf256", "gf65536"]);
    assert!(Codec::catalogue().any(|triple| triple == (14, 10, 32)));

    let errors = [
        Error::NotInCatalogue { n: 7, k: 5, alpha: 8 },
        Error::Parameters(String::from("rule")),
        Error::BadCertificate(String::from("place")),
        Error::Refuted(String::from("pattern")),
        Error::NeedsAlloc,
        Error::UnsupportedBackend(Neon),
        Error::InputCount { expected: 4, found: 3 },
        Error::OutputCount { expected: 2, found: 1 },
        Error::ShardLength { found: 9, multiple: 8 },
        Error::BufferLength { node: 1, expected: 8, found: 9 },
        Error::NodeOutOfRange { node: 6, nodes: 6 },
        Error::DuplicateNode(3),
        Error::TooFewShards { needed: 4, found: 3 },
        Error::PayloadTooLong(usize::MAX),
        Error::UpdateOutOfRange { offset: 8, len: 1, shard_len: 8 },
    ];
    let messages: std::collections::BTreeSet<_> = errors.iter().map(Error::to_string).collect();
    assert_eq!(messages.len(), errors.len());
}

#[test]
fn stored_shards_give_cheapest_plans_and_degraded_reads() -> Result<(), Error> {
    let codec: Codec = wide::codec().with_costs(&[1u32, 1, 1, 1, 2, 2])?;
    let stripe = include_bytes!("golden/v1/gf65536.stripe");
    let (len, available) = (stripe.len() / 6, [1, 2, 3, 4, 5]);
    let shards: Vec<&[u8]> = stripe.chunks(len).collect();
    let repair: RepairPlan = codec.cheapest_plan(&[0], &available)?;
    assert_eq!(repair.lost(), [0]);

    let plan: hashtag_plus::ReadPlan = codec.read_plan(0, 3, len - 4, len, &available)?;
    let fetch = |node: usize| {
        plan.ranges(node).flat_map(|range: Range<usize>| &shards[node][range]).copied().collect()
    };
    let (fetched, mut output): (Vec<Vec<u8>>, _) =
        (plan.helpers().map(fetch).collect(), vec![0; len - 4]);
    plan.read(&fetched, &mut output)?;
    assert_eq!(output, shards[0][3..len - 1]);
    Ok(())
}
