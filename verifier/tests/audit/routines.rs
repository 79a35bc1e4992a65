//! The obligations `decode` and `update`.

use hashtag_plus_spec::{
    code_file,
    field::Field,
    mds::{self, Extent, LossPattern},
};
use hashtag_plus_verifier::{
    audit::{Demands, Finding},
    routines::{self, Fault},
};
use serde_json::Value;

use crate::{codes, program::Folder};

#[test]
fn the_routines_fail_on_the_first_singular_pattern_and_on_no_other() {
    let rng = &mut fastrand::Rng::with_seed(7);
    let (mut sound, mut refuted) = (0, 0);
    for _ in 0..300 {
        let code = codes::arbitrary(rng);
        if code.theta().is_some() && code.pairing().is_none() {
            continue;
        }
        match (routines::confirm(&code, None), mds::singular_patterns(&code).unwrap().iter().next())
        {
            (Ok(passed), None) if passed.decodings == code.shape().patterns() => sound += 1,
            (Err(Fault::Decode(loss, _)), Some(first)) if loss == first => refuted += 1,
            other => panic!("{other:?} for {code:?}"),
        }
    }
    assert!(sound > 30 && refuted > 30, "{sound} sound and {refuted} refuted");
}

#[test]
fn a_budget_covers_a_stated_prefix_at_any_thread_count() {
    let code = codes::cauchy(14, 10, 1, Field::Gf256);
    let with_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| routines::confirm(&code, Some(routines::BUDGET / 300)).unwrap())
    };
    let passed = with_threads(1);
    assert_eq!(passed, with_threads(3));
    assert!((1..1001).contains(&passed.decodings), "{passed:?}");
    assert_eq!(passed.last, Some(LossPattern::nth(code.shape(), passed.decodings - 1)));
    assert_eq!(routines::confirm(&code, Some(0)).unwrap().last, None);
}

#[test]
fn a_refuted_code_is_credited_with_no_routine() {
    let audit = codes::audit(codes::example_2(1));
    let routines = audit.obligations.iter().filter(|o| ["decode", "update"].contains(&o.id));
    assert_eq!(Vec::from_iter(routines.map(|o| o.result)), [Finding::NotRun; 2]);
}

#[test]
#[ignore = "takes ten seconds"]
fn the_default_budget_covers_the_catalogue_up_to_2000_patterns() {
    // The dearest of them.
    let code = code_file::read(include_bytes!("../../../generated/16-12-32/certificate.json"));
    let passed =
        routines::confirm(&code.unwrap(), Demands::default().for_decoding(Extent::Every)).unwrap();
    assert_eq!(passed.decodings, 1820);
}

#[test]
#[ignore = "takes twenty seconds"]
fn past_the_budget_the_check_says_how_far_it_got_and_a_flag_lifts_it() {
    let folder = Folder::new();
    folder.write_code("code.json", &codes::cauchy(19, 11, 1, Field::Gf256));
    let decode = |flag: &str| -> Value {
        let facts = folder.run(&format!("check code.json --z3-budget 0 --json {flag}"), 0).json();
        let mut obligations = facts["obligations"].as_array().unwrap().iter();
        obligations.find(|obligation| obligation["id"] == "decode").unwrap().clone()
    };
    let (partial, full) = (decode(""), decode("--decode-all"));
    assert_eq!([&partial["result"], &full["result"]], ["undecided", "proved"]);
    assert!(partial["detail"].as_str().unwrap().contains("of the 75582 loss patterns, up to "));
    assert!(full["detail"].as_str().unwrap().contains("all 75582 loss patterns"));
}
