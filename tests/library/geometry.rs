//! The sizes of cells that the file tool chooses.

use hashtag_plus::{Codec, object::__tool::*};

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
