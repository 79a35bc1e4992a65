//! Each wrong call gets a typed error, and writes nothing.

use hashtag_plus::{Backend, Codec, Error, RepairPlan};

fn codec() -> Codec {
    Codec::new(6, 4, 8).unwrap()
}

fn shards(count: usize, len: usize) -> Vec<Vec<u8>> {
    vec![vec![0xaa; len]; count]
}

#[test]
fn codecs_plans_and_errors_cross_threads() {
    fn shared<T: Send + Sync + Clone + 'static>(value: T) -> T {
        std::thread::spawn(move || value).join().unwrap()
    }
    let plan: RepairPlan = shared(shared(codec()).repair_plan(2).unwrap());
    assert_eq!(plan.lost(), [2]);
    assert_eq!(
        shared(codec().repair_plan(6).unwrap_err()),
        Error::NodeOutOfRange { node: 6, nodes: 6 }
    );
}

#[test]
fn wrong_counts_and_lengths_are_refused() {
    let refused = |data: Vec<Vec<u8>>, mut parity: Vec<Vec<u8>>| {
        let error = codec().encode(&data, &mut parity).unwrap_err();
        assert!(parity.concat().iter().all(|&byte| byte == 0xaa));
        assert!(codec().verify(&data, &parity).is_err());
        error
    };
    assert_eq!(refused(shards(0, 8), shards(2, 8)), Error::InputCount { expected: 4, found: 0 });
    assert_eq!(refused(shards(5, 8), shards(2, 8)), Error::InputCount { expected: 4, found: 5 });
    assert_eq!(refused(shards(4, 8), shards(1, 8)), Error::OutputCount { expected: 2, found: 1 });
    assert_eq!(
        refused(shards(4, 8), [shards(1, 8), shards(1, 16)].concat()),
        Error::BufferLength { node: 5, expected: 8, found: 16 }
    );
    let message = refused(shards(4, 1001), shards(2, 1001)).to_string();
    assert!(message.contains("multiple of 8") && message.contains("1008"), "{message}");
}

#[test]
fn too_few_shards_give_no_output() {
    let refused = |available: &[usize], lost: usize| {
        let whole: Vec<_> = available.iter().map(|&node| (node, [1; 8])).collect();
        let mut wanted = [(lost, [0xaa; 8])];
        let error = codec().reconstruct(&whole, &mut wanted).unwrap_err();
        assert_eq!(wanted[0].1, [0xaa; 8]);
        assert_eq!(codec().plan(&[lost], available).unwrap_err(), error);
        error
    };
    assert_eq!(refused(&[], 0), Error::TooFewShards { needed: 4, found: 0 });
    assert_eq!(refused(&[1, 2, 3], 0), Error::TooFewShards { needed: 4, found: 3 });
    assert_eq!(refused(&[1, 2, 3, 3], 0), Error::DuplicateNode(3));
    assert_eq!(refused(&[0, 1, 2, 3], 0), Error::DuplicateNode(0));
    assert_eq!(refused(&[1, 2, 3, 6], 0), Error::NodeOutOfRange { node: 6, nodes: 6 });
    assert_eq!(
        refused(&[1, 2, 3, 4], usize::MAX),
        Error::NodeOutOfRange { node: usize::MAX, nodes: 6 }
    );
}

#[test]
fn a_repair_takes_exactly_the_planned_bytes() {
    let plan = codec().repair_plan(0).unwrap();
    let mut output = shards(1, 16);
    let whole = plan.repair(&shards(5, 16), &mut output);
    assert_eq!(whole, Err(Error::BufferLength { node: 1, expected: 8, found: 16 }));
    let few = plan.repair(&shards(4, 8), &mut output);
    assert_eq!(few, Err(Error::InputCount { expected: 5, found: 4 }));
    assert_eq!(output, shards(1, 16));
    let two = plan.repair(&shards(5, 8), &mut shards(2, 16));
    assert_eq!(two, Err(Error::OutputCount { expected: 1, found: 2 }));
    assert!(plan.helpers().all(|helper| helper.ranges(12).is_err()));
}

#[test]
fn an_update_stays_within_a_data_shard() {
    let refused = |node, offset, old: usize, new: usize| {
        let mut parity = shards(2, 16);
        let error = codec().update(node, offset, &vec![0; old], &vec![1; new], &mut parity);
        assert_eq!(parity, shards(2, 16));
        error.unwrap_err()
    };
    assert_eq!(refused(4, 0, 1, 1), Error::NodeOutOfRange { node: 4, nodes: 4 });
    assert_eq!(refused(0, 0, 1, 2), Error::BufferLength { node: 0, expected: 1, found: 2 });
    for offset in [15, usize::MAX] {
        assert_eq!(
            refused(0, offset, 2, 2),
            Error::UpdateOutOfRange { offset, len: 2, shard_len: 16 }
        );
    }
}

#[test]
fn a_back_end_that_the_processor_lacks_is_an_error() {
    let lacking: Vec<_> = Backend::ALL.iter().filter(|backend| !backend.is_supported()).collect();
    assert!(!lacking.is_empty(), "no processor is both x86-64 and AArch64");
    for &backend in lacking {
        assert_eq!(codec().with_backend(backend).unwrap_err(), Error::UnsupportedBackend(backend));
    }
}

#[test]
fn shard_lengths_are_the_shortest_that_fit() {
    let lengths = [0, 1, 32, 33].map(|payload| codec().shard_len(payload).unwrap());
    assert_eq!(lengths, [0, 8, 8, 16]);
    assert_eq!(codec().shard_len(usize::MAX), Err(Error::PayloadTooLong(usize::MAX)));
}

#[test]
fn unknown_parameters_say_what_to_do() {
    let message = Codec::new(7, 5, 6).unwrap_err().to_string();
    assert!(message.contains("(7,5,8) for 5+2"), "{message}");
    assert!(message.contains("`hashtag-verifier 7 5 6`"), "{message}");
    for (n, k, alpha) in [(6, 0, 8), (6, 6, 8), (6, 4, 0), (6, 4, 7), (4, 6, 8), (usize::MAX, 4, 8)]
    {
        assert!(matches!(Codec::new(n, k, alpha), Err(Error::Parameters(_))), "{n} {k} {alpha}");
    }
}
