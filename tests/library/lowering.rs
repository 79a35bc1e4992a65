//! The planner's programs and the loops that they become, for codes of every form.

use hashtag_plus::{__audit::Audit, Error, Field};
use hashtag_plus_planner::{
    lower::{Lowered, lower},
    plan,
    question::{Effort, Question, Role},
};
use hashtag_plus_spec::{
    base_code::Term,
    code::{Code, Symbol},
    form::Form,
    limits::MAX_OPERANDS,
    mds::LossPattern,
    params::Shape,
    program::{Assignment, Program, Slot},
    repair,
};
use itertools::Itertools;
use proptest::{prelude::*, sample::select};

use crate::support::{self, any_schedule, proved_code, small_params};

/// The planner's program for the nodes `wanted`, with the nodes `available` at hand.
pub fn decode(code: &Code, available: &[usize], wanted: &[usize]) -> Option<Program> {
    let role = |x: Symbol| match x.node {
        node if wanted.contains(&node) => Role::Wanted,
        node if available.contains(&node) => Role::AtHand,
        _ => Role::Absent,
    };
    Some(plan(code, &Question::from_fn(code.shape(), role), Effort::Quick).ok()?.program)
}

/// The program that a list of loops carries out: load everything, then store everything.
fn relowered(field: Field, program: &Program) -> Program {
    let Lowered { kernels, loops } = lower(program.clone(), field);
    let steps = loops.into_iter().map(|lowered| {
        assert!(lowered.outputs.iter().all(|output| !lowered.inputs.contains(output)));
        assert!(lowered.inputs.len() + lowered.outputs.len() <= MAX_OPERANDS);
        let register = |at| Slot::Scratch(usize::MAX - at);
        let loads =
            (0..).zip(&lowered.inputs).map(|(at, &x)| Assignment::new(register(at), [(x, 1)]));
        let stores =
            lowered.outputs.iter().zip(kernels[lowered.kernel].flatten(field)).map(|(&x, form)| {
                Assignment::new(x, form.terms().iter().map(|&(at, c)| (register(at), c)))
            });
        loads.chain(stores).collect()
    });
    Program { steps: steps.collect() }
}

/// Few distinct coefficients make equal rows, proportional columns and sums that cancel.
fn any_code(
    k: usize,
    r: usize,
    beta: usize,
    paired: bool,
    field: Field,
    rng: &mut fastrand::Rng,
) -> Code {
    let values = [1, 1, 2, 3, rng.u32(1..field.order()) as u16, rng.u32(1..field.order()) as u16];
    let density = rng.u8(1..=4);
    let mut equation = |own| {
        let places = (0..k).cartesian_product(0..beta);
        let term = |(node, row)| {
            let is_there = row == own || rng.u8(..4) < density && rng.bool();
            is_there.then(|| Term { node, row, coefficient: values[rng.usize(..values.len())] })
        };
        places.filter_map(term).collect_vec()
    };
    let equations = (0..r).map(|_| (0..beta).map(&mut equation).collect()).collect();
    let shape = Shape::new(k + r, k, if paired { r * beta } else { beta }).unwrap();
    Code::new(shape, field, paired.then_some(2), equations).unwrap()
}

proptest! {
    #![proptest_config(support::seeded(150))]

    #[test]
    fn a_loss_that_can_be_decoded_gets_a_sound_routine(
        k in 1..12usize, r in 1..10usize, beta in 1..5usize, paired: bool,
        field in select(Field::ALL), seed: u64,
    ) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let code = any_code(k, r, beta, paired, field, rng);
        let audit = Audit::new(&code);
        prop_assert_eq!(audit.update(), Ok(()));
        // The last pattern loses the parities alone, which is never singular.
        prop_assert_eq!(audit.decode(&LossPattern::nth(code.shape(), code.shape().patterns() - 1)), Ok(()));
        for _ in 0..4 {
            let outcome = audit.decode(&LossPattern::nth(code.shape(), rng.u64(..)));
            prop_assert!(matches!(outcome, Ok(()) | Err(Error::Refuted(_))), "{outcome:?}");
        }
    }
}

proptest! {
    #![proptest_config(support::seeded(40))]

    #[test]
    fn lowering_keeps_the_papers_repairs(params in small_params(), field in select(Field::ALL), seed: u64) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let code = support::any_code(&any_schedule(params, rng), field, rng);
        for (node, list) in code.repair_lists().unwrap().iter().enumerate() {
            let program = relowered(field, &repair::by_the_paper(&code, node).unwrap().program);
            prop_assert_eq!(program.prove(&code, |x| list.contains(&x), &[node]), Ok(()));
        }
    }

    #[test]
    fn every_loss_decodes(params in small_params(), seed: u64) {
        let field = if params.shape().patterns() < 40 { Field::Gf256 } else { Field::Gf65536 };
        let proved = proved_code(params, field, seed);
        let (code, rng) = (proved.code(), &mut fastrand::Rng::with_seed(seed));
        for loss in LossPattern::all(code.shape()) {
            let some = loss.nodes().iter().copied().filter(|_| rng.bool()).collect::<Vec<_>>();
            let others = |absent: &[usize]| Vec::from_iter((0..code.shape().n()).filter(|x| !absent.contains(x)));
            for (absent, wanted) in [(loss.nodes(), loss.nodes()), (loss.nodes(), &some), (&some, &some)] {
                let program = decode(code, &others(absent), wanted).unwrap();
                let survives = |x: Symbol| !absent.contains(&x.node);
                prop_assert_eq!(program.prove(code, survives, wanted), Ok(()));
                prop_assert_eq!(relowered(field, &program).prove(code, survives, wanted), Ok(()));
            }
        }
    }
}

#[test]
fn a_long_sum_is_split_without_changing_it() {
    let x = |sub_chunk| Symbol { node: 0, sub_chunk };
    let sum = (0..300).map(|at| (x(at), at as u16 + 1));
    let program = Program { steps: vec![vec![Assignment::new(x(299), sum)]] };
    let meaning = |program: &Program| {
        let combine =
            |terms: &[(&Form<Symbol>, u16)]| Form::combine(Field::Gf65536, terms.iter().copied());
        program.evaluate(|symbol| Some(Form::variable(symbol)), combine).unwrap()
    };
    assert_eq!(meaning(&relowered(Field::Gf65536, &program)), meaning(&program));
}
