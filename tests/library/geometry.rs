//! The sizes of cells that the file tool chooses, and where cells lie in memory.

use hashtag_plus::{Codec, object::__tool::*};
use itertools::{Itertools, iproduct};

fn geometry(shape: Shape, len: u64, is_known: bool) -> Geometry {
    let split = Split {
        name: vec![b'x'; MAX_NAME_LEN],
        id: SetId([0; 16]),
        shape,
        fingerprint: [0; 32],
        sub_chunk_len: choose_sub_chunk_len(shape, is_known.then_some(len), 0),
        certificate_len: 0,
    };
    Geometry::new(&split, len)
}

#[test]
fn large_files_cost_under_half_a_percent_and_fill_whole_pages() {
    for (n, k, alpha) in Codec::catalogue() {
        for len in [64 << 20, (64 << 20) + 1, 100_000_007, (4 << 30) + 1, 1 << 50] {
            for is_known in [true, false] {
                let geometry = geometry(Shape { n, k, alpha }, len, is_known);
                let stored = (geometry.shard_len() * n as u64) as f64 / len as f64;
                let overhead = stored - n as f64 / k as f64;
                assert!((0.0..0.005).contains(&overhead), "{n},{k},{alpha} {len}: {overhead}");
                let cell = geometry.cells(geometry.stripes() - 2, 1..2);
                assert_eq!((cell.start % 4096, cell.end % 4096), (0, 0));
            }
        }
    }
}

#[test]
fn the_largest_codes_fit_the_memory_for_a_stripe() {
    for (n, k, alpha) in [(256, 254, 8), (20, 16, 1024), (183, 1, 4096), (2, 1, 1)] {
        let len = choose_sub_chunk_len(Shape { n, k, alpha }, Some(1 << 40), 0);
        assert!(len > 0 && len.is_multiple_of(2));
        assert!(n * alpha * (len + CHECKSUM_LEN) <= 28 << 20);
    }
}

#[test]
fn in_memory_cells_start_on_lines_and_spread_over_the_sets_of_the_cache() {
    let mut stripe = Stripe::default();
    for ((n, k, alpha), len) in iproduct!(Codec::catalogue(), [4088, 5000, 16376]) {
        stripe.reset(Shape { n, k, alpha }, 0, len);
        let starts = stripe.data(0..k * alpha * len).map(|cell| cell.as_ptr().addr()).collect_vec();
        assert!(starts.len() == k * alpha && starts.iter().all(|start| start % 64 == 0));
        let nodes = starts.iter().copied().step_by(alpha).collect_vec();
        for spread in [&starts[..alpha], &nodes] {
            let sets = spread.iter().map(|start| start % 4096).sorted().dedup();
            assert_eq!(sets.count(), spread.len(), "{n},{k},{alpha} {len}");
        }
    }
}

#[test]
fn the_digest_does_not_depend_on_how_the_bytes_are_cut() {
    let (bytes, rng) = (crate::support::bytes(1, 400_000), &mut fastrand::Rng::with_seed(1));
    for most in [1000, 70_000, 400_000] {
        let (mut digest, mut done) = (Digest::default(), 0);
        while done < bytes.len() {
            let piece = &bytes[done..bytes.len().min(done + rng.usize(..most))];
            digest.update(piece);
            done += piece.len();
        }
        let expected = Contents { len: 400_000, digest: blake3::hash(&bytes).into() };
        assert_eq!(digest.contents(), expected);
    }
}
