//! `known less`, from the points to the bytes of a repair.

use hashtag_plus::{Codec, Helper};
use hashtag_plus_spec::{
    code_file,
    field::{self, Field},
    mds, proof,
};
use hashtag_plus_verifier::{
    explore::reads::Reads,
    known::less::{self, Grouping, Points},
};
use itertools::Itertools;

use crate::{
    program::{Folder, Ran},
    support::data,
};

/// The file tool's tests split with it.
const CERTIFICATE: &str = include_str!("../../../tests/certificates/less-14-10-4.json");

fn stripe(codec: &Codec, len: usize) -> Vec<Vec<u8>> {
    let (data, mut parity) = (data(1, codec.k(), len), vec![vec![0; len]; codec.n() - codec.k()]);
    codec.encode(&data, &mut parity).unwrap();
    [data, parity].concat()
}

#[test]
fn it_is_checked_and_generated_with_the_published_traffic() {
    let folder = Folder::new();
    for (alpha, mean, ranges) in [(2, "73.6", 11), (3, "57.1", 12), (4, "46.4", 13)] {
        let made = folder.run(&format!("known less 10+4 --alpha {alpha}"), 0);
        made.says("Keyun Cheng").says("FAST 2026");
        folder.write("less.json", &made.stdout);
        folder.run("generate less.json --out less.rs", 0);
        let facts =
            folder.run("check less.json --codec less.rs --strict --z3-budget 1 --json", 0).json();
        let reads = facts["traffic"]["mean"].as_f64().unwrap();
        assert_eq!(format!("{:.1}", 100.0 * reads / f64::from(10 * alpha)), mean);
        let nodes = facts["traffic"]["nodes"].as_array().unwrap();
        assert!(nodes.iter().all(|node| node["ranges"].as_array().unwrap().len() == ranges));
    }
    assert_eq!(folder.read("less.json"), CERTIFICATE);
    assert_eq!(folder.run("known less 10+4", 0).stdout, CERTIFICATE);
}

#[test]
fn the_library_repairs_it_from_13_ranges() {
    const LEN: usize = 4 * 100;
    let codec = Codec::from_certificate(CERTIFICATE).unwrap();
    let (stripe, mut bytes_read) = (stripe(&codec, LEN), 0);
    for node in 0..14 {
        let plan = codec.repair_plan(node).unwrap();
        let fetch = |helper: Helper<'_>| {
            let (range,) = helper.ranges(LEN).unwrap().collect_tuple().unwrap();
            &stripe[helper.node()][range]
        };
        let (fetched, mut rebuilt) = (plan.helpers().map(fetch).collect_vec(), [vec![0; LEN]]);
        plan.repair(&fetched, &mut rebuilt).unwrap();
        assert_eq!((fetched.len(), &rebuilt[0]), (13, &stripe[node]));
        bytes_read += fetched.concat().len();
    }
    assert_eq!(bytes_read, (12 * 19 + 2 * 16) * LEN / 4);
}

/// Written from the published definition, with the groups and the element of (14,10,4) spelt out.
#[test]
fn a_stripe_satisfies_the_published_checks() {
    let stripe = stripe(&Codec::from_certificate(CERTIFICATE).unwrap(), 4 * 16);
    let times_14 = |x: u8, count| (0..count).fold(x, |x, _| field::mul_byte(Field::Gf256, 14, x));
    for ((band, t), at) in (0..4).cartesian_product(0..4).cartesian_product(0..16) {
        let mut sum = 0;
        for (node, j) in (0..14).cartesian_product(0..4) {
            let (group, place) = (node / 3, node % 3);
            if band == j || band == group {
                sum ^= times_14(stripe[node][16 * j + at], ((place * 5 + group) * 4 + j) * t);
            }
        }
        assert_eq!(sum, 0, "row {t} of band {band}");
    }
}

#[test]
fn no_point_moves_at_the_widest_shapes_that_its_authors_reach() {
    let published = [
        (127, 2, 2, 2),
        (44, 3, 2, 111),
        (40, 3, 3, 14),
        (23, 4, 2, 6),
        (17, 4, 3, 2),
        (16, 4, 4, 14),
    ];
    for (n, r, alpha, base) in published {
        let grouping = Grouping::new(n, n - r, alpha).unwrap();
        let powers = Points::powers(grouping, Field::Gf256, base).unwrap();
        assert_eq!(Some(less::find(grouping).unwrap().code), powers.code(), "n = {n}");
    }
    let unlucky = Points::powers(Grouping::new(14, 10, 4).unwrap(), Field::Gf256, 2).unwrap();
    assert_eq!(mds::singular_patterns(&unlucky.code().unwrap()).unwrap().len(), 2);
}

#[test]
fn the_search_reaches_wider_stripes_in_gf256_and_always_the_same_ones() {
    let folder = Folder::new();
    for (k, threads, fingerprint) in [
        (16, "1", "d9e7c7a2212873eb"),
        (16, "3", "d9e7c7a2212873eb"),
        (24, "2", "4e79c17b97f3daf9"),
    ] {
        let powers = Points::powers(Grouping::new(k + 4, k, 4).unwrap(), Field::Gf256, 14).unwrap();
        assert!(!mds::singular_patterns(&powers.code().unwrap()).unwrap().is_empty());

        let mut command = folder.command();
        command.args(["known", "less", &format!("{k}+4"), "--alpha", "4"]);
        let made = Ran::expect(command.env("RAYON_NUM_THREADS", threads), 0);
        let code = code_file::read(made.stdout.as_bytes()).unwrap();
        proof::check(&code).unwrap();
        assert_eq!((code.field(), &code.fingerprint()[..16]), (Field::Gf256, fingerprint));
    }
}

#[test]
fn every_small_shape_is_proved_and_reads_no_more_than_reed_solomon() {
    for (k, r) in (1..=6).cartesian_product(2..=5) {
        for alpha in 2..=r {
            let code = less::find(Grouping::new(k + r, k, alpha).unwrap()).unwrap().code;
            proof::check(&code).unwrap();
            let reads = Reads::of(code).unwrap();
            assert!(reads.worst <= 100.0 && reads.ranges_per_helper == 1.0, "{k}+{r}, α = {alpha}");
            assert!(reads.ranges <= (k + alpha - 1) as f64);
        }
    }
}

#[test]
fn too_many_points_or_losses_for_gf256_take_gf65536() {
    for arguments in ["known less 200+2", "known less 12+6 --alpha 3"] {
        let made = Folder::new().run(arguments, 0);
        assert_eq!(made.complains("note: The field is gf65536").json()["field"], "gf65536");
    }
}
