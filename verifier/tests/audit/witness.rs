//! Z3 as the second witness.

use std::process::Command;

use hashtag_plus_spec::{
    code::Code,
    field::Field,
    mds::{self, LossPattern, Patterns},
};
use hashtag_plus_verifier::witness::{self, Budget, Claim, Coverage, Fault, Stop};

use crate::{codes, support};

fn claim<'a>(code: &'a Code, singular: &'a Patterns) -> Claim<'a> {
    Claim { code, losses: code.shape().r(), singular, is_complete: true }
}

fn confirm(code: &Code, budget: Budget) -> Coverage {
    witness::confirm(claim(code, &mds::singular_patterns(code).unwrap()), budget, None).unwrap()
}

#[test]
fn the_default_budget_covers_the_papers_small_codes() {
    for (n, k, alpha) in [(6, 4, 4), (6, 4, 8), (9, 6, 9)] {
        let proved = support::proved_code(support::plus(n, k, alpha), Field::Gf256, 1);
        let coverage = confirm(proved.code(), Budget::default());
        assert_eq!((coverage.regular, coverage.stopped), (proved.code().shape().patterns(), None));
    }
}

#[test]
fn the_witnesses_agree_on_arbitrary_codes() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let (mut regular, mut singular) = (0, 0);
    for _ in 0..150 {
        let code = codes::arbitrary(rng);
        let coverage = confirm(&code, Budget::Unlimited);
        assert_eq!(coverage.regular + coverage.singular, code.shape().patterns(), "{code:?}");
        regular += coverage.regular;
        singular += coverage.singular;
    }
    assert!(regular > 200 && singular > 200, "{regular} regular and {singular} singular");
}

#[test]
fn a_false_verdict_of_the_rank_check_is_a_disagreement() {
    let disputed = |code: &Code, singular: &[LossPattern]| match witness::confirm(
        claim(code, &singular.iter().cloned().collect()),
        Budget::Unlimited,
        None,
    ) {
        Err(Fault::Disagreement(pattern)) => pattern,
        other => panic!("{other:?}"),
    };
    let sound = codes::example_2(2);
    for pattern in LossPattern::all(sound.shape()) {
        assert_eq!(disputed(&sound, std::slice::from_ref(&pattern)), pattern);
    }
    for theta in [0, 1] {
        let broken = codes::example_2(theta);
        let singular: Vec<_> = mds::singular_patterns(&broken).unwrap().iter().collect();
        for hidden in 0..singular.len() {
            let mut claim = singular.clone();
            let hidden = claim.remove(hidden);
            assert_eq!(disputed(&broken, &claim), hidden);
        }
    }
}

#[test]
fn a_budget_covers_a_stated_prefix_at_any_thread_count() {
    let code = support::powers(14, 10);
    let with_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| confirm(&code, Budget::Millions(10)))
    };
    let coverage = with_threads(1);
    assert_eq!(coverage, with_threads(3));
    assert_eq!(coverage.stopped, Some(Stop::Budget));
    assert!((1..1001).contains(&coverage.regular));
    assert_eq!(coverage.last_regular, Some(LossPattern::nth(code.shape(), coverage.regular - 1)));

    let nothing = Coverage { stopped: Some(Stop::Budget), ..Coverage::default() };
    assert_eq!(confirm(&code, Budget::Millions(0)), nothing);
}

#[test]
fn the_export_says_what_it_covers_and_which_questions_decide_each_pattern() {
    let all = Budget::Unlimited;
    let sound = || support::powers(14, 10);
    for (code, budget) in [(codes::example_2(1), all), (sound(), Budget::Millions(3))] {
        let (singular, mut script) = (mds::singular_patterns(&code).unwrap(), Vec::new());
        let found = witness::confirm(claim(&code, &singular), budget, Some(&mut script)).unwrap();
        let (script, covered) =
            (String::from_utf8(script).unwrap(), found.singular + found.regular);
        let of = if budget == all { "15" } else { "1,001" };
        let heading = script.split_once("(set-logic").unwrap().0;
        assert!(covered > 0 && heading.contains(&format!("covered {covered} of {of} loss")));
        assert_eq!(heading.contains("nothing about the others"), budget != all);

        let numbers = |text: &str| -> Vec<usize> {
            text.split([' ', '.']).filter_map(|word| word.parse().ok()).collect()
        };
        let (mut is_sat, mut seen) = (Vec::new(), Vec::new());
        for line in script.lines() {
            if let Some(rest) = line.strip_prefix("; Expect ") {
                is_sat.push(rest.starts_with("sat"));
                assert_eq!(numbers(rest), [is_sat.len()]);
            } else if let Some(rest) = line.strip_prefix("; Loss of nodes ") {
                let (nodes, finding) = rest.split_once(": ").unwrap();
                let (loss, by) = (LossPattern::from_iter(numbers(nodes)), numbers(finding));
                assert_eq!(finding.starts_with("singular"), singular.contains(&loss));
                assert!(by.iter().all(|number| is_sat[number - 1] == singular.contains(&loss)));
                assert_eq!(by.is_empty(), loss.nodes()[0] >= code.shape().k());
                seen.push(loss);
            }
        }
        assert_eq!(Patterns::from_iter(seen).len() as u64, covered);
    }
}

fn answers_match(program: &str, arguments: &[&str]) {
    let mut all: Vec<Code> = codes::sound().iter().map(|proved| proved.code().clone()).collect();
    all.extend([codes::example_2(0), codes::example_2(1)]);
    let rng = &mut fastrand::Rng::with_seed(2);
    all.push(support::any_code(
        &support::any_schedule(support::plus(6, 4, 8), rng),
        Field::Gf4,
        rng,
    ));
    for code in all {
        let singular = mds::singular_patterns(&code).unwrap();
        let mut file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
        let coverage =
            witness::confirm(claim(&code, &singular), Budget::Unlimited, Some(&mut file));

        let script = std::fs::read_to_string(file.path()).unwrap();
        let comments = script.lines().filter_map(|line| line.strip_prefix("; Expect "));
        let expected: Vec<_> = comments.map(|rest| rest.split('.').next().unwrap()).collect();
        assert_eq!(expected.len() as u64, coverage.unwrap().blocks);
        assert_eq!(expected.contains(&"sat"), !singular.is_empty());

        let output = Command::new(program).args(arguments).arg(file.path()).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
        assert_eq!(String::from_utf8_lossy(&output.stdout).lines().collect::<Vec<_>>(), expected);
    }
}

#[test]
#[ignore = "needs the z3 program"]
fn stand_alone_z3_gives_the_same_answers() {
    answers_match("z3", &["-T:120"]);
}

#[test]
#[ignore = "needs the cvc5 program"]
fn cvc5_gives_the_same_answers() {
    answers_match("cvc5", &["--incremental", "--tlimit=120000"]);
}
