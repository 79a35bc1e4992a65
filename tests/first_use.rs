//! The only test in its process, so that its threads race for the library's first use.

use std::{sync::Barrier, thread};

use hashtag_plus::Codec;
use hashtag_plus_spec::{code_file, reference};

#[test]
fn sixteen_threads_agree_in_a_fresh_process() {
    let code = code_file::read(include_bytes!("../generated/6-4-8/certificate.json")).unwrap();
    let data: Vec<Vec<u8>> =
        (1..5).map(|node| (0..4000).map(|i| (i * node / 7) as u8).collect()).collect();
    let shards = reference::stripe(&code, &data).unwrap();
    let start = Barrier::new(16);
    let first_use = || {
        start.wait();
        let codec = Codec::new(6, 4, 8).unwrap();
        let mut parity = vec![vec![0; 4000]; 2];
        codec.encode(&data, &mut parity).unwrap();
        assert_eq!(parity, shards[4..]);
        let mut wanted = [(0, vec![0; 4000])];
        codec.reconstruct(&[2, 3, 4, 5].map(|node| (node, &shards[node])), &mut wanted).unwrap();
        assert_eq!(wanted[0].1, shards[0]);
    };
    thread::scope(|scope| (0..16).for_each(|_| _ = scope.spawn(first_use)));
}
