//! Fields, windows and failures.

use hashtag_plus_spec::{
    code_file,
    field::Field,
    params::{Construction, Params},
    proof,
};
use hashtag_plus_verifier::search::{Failure, Found, Options, cost, schedule, search};

use crate::support::plus;

fn attempt(params: Params, field: Field) -> Result<Found, Failure> {
    search(params, &Options { field: Some(field), ..Options::default() })
}

fn proved(params: Params, field: Option<Field>) -> Found {
    let found = search(params, &Options { field, ..Options::default() }).unwrap();
    proof::check(&found.code).unwrap();
    found
}

fn count(found: &Found, key: &str) -> u64 {
    found.provenance["coefficients"][key].as_u64().unwrap()
}

#[test]
fn the_papers_examples_come_out_in_every_field() {
    for &field in Field::ALL {
        for (alpha, reads) in [(8, [20; 6]), (4, [12, 12, 12, 12, 10, 10])] {
            let found = proved(plus(6, 4, alpha), Some(field));
            let lists = found.code.repair_lists().unwrap();
            assert_eq!(lists.iter().map(Vec::len).collect::<Vec<_>>(), reads);
            assert_eq!(found.code.field(), field);
            assert_eq!(count(&found, "extras_equal_to_1"), count(&found, "extras"));
        }
    }
}

#[test]
fn z3_shows_that_a_field_is_too_small() {
    let Err(Failure::Impossible(message)) = attempt(plus(9, 6, 9), Field::Gf4) else { panic!() };
    assert!(message.contains("this schedule") && message.contains("--field gf16"), "{message}");
    proved(plus(9, 6, 9), Some(Field::Gf16));
}

#[test]
fn a_search_that_runs_out_says_what_to_try() {
    let Err(Failure::Undecided(message)) = attempt(plus(14, 10, 8), Field::Gf4) else { panic!() };
    assert!(message.contains("try --field gf16"), "{message}");
}

#[test]
fn a_costly_code_is_refused_with_its_cost() {
    for (params, unit) in
        [(plus(36, 30, 648), "field multiplications"), (plus(36, 30, 324), "blocks")]
    {
        let Err(Failure::TooCostly(message)) = attempt(params, Field::Gf256) else { panic!() };
        assert!(message.contains(unit), "{message}");
    }
}

#[test]
fn the_sliding_window_changes_few_extras() {
    let found = proved(plus(16, 12, 256), None);
    assert_eq!(found.code.field(), Field::Gf256);
    assert!(count(&found, "windows") > 1 && count(&found, "counterexamples") > 0);
    assert!(10 * count(&found, "extras_equal_to_1") > 8 * count(&found, "extras"));
    assert!(found.provenance["z3"].as_str().unwrap().contains('.'));
}

#[test]
fn five_parities_fit_gf256() {
    let found = proved(plus(20, 15, 25), None);
    assert_eq!(found.code.field(), Field::Gf256);
    assert!(found.notes.is_empty());
}

#[test]
fn a_wide_code_moves_to_gf65536_and_says_so() {
    let params = plus(22, 16, 18);
    let found = proved(params, None);
    assert_eq!(found.code.field(), Field::Gf65536);
    assert_eq!(cost::expected_field(&schedule::sketch(params, 0)), Field::Gf65536);
    assert!(found.notes.iter().any(|note| note.contains("The field is gf65536")));
    assert!((1..count(&found, "extras")).contains(&count(&found, "extras_outside_gf256")));
    assert!(found.code.theta().unwrap() < 256);
}

#[test]
fn a_slot_overflows_only_with_a_note() {
    assert!(proved(plus(8, 4, 12), None).notes[0].contains("A slot holds 2 extras"));
    assert!(proved(plus(8, 4, 16), None).notes.is_empty());
}

#[test]
fn the_bytes_depend_on_the_seed_and_not_on_the_threads() {
    let certificate = |params, seed, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let found =
            pool.install(|| search(params, &Options { seed, ..Options::default() })).unwrap();
        (code_file::write(&found.code, Some(&found.provenance)), found.code)
    };
    let sliding = Params::new(15, 11, 3, Construction::HashTag).unwrap();
    for params in [plus(8, 5, 12), sliding] {
        let first = certificate(params, 7, 1);
        assert_eq!(first, certificate(params, 7, 3));
        assert_ne!(first.1, certificate(params, 8, 1).1);
    }
}
