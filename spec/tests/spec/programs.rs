use std::collections::BTreeMap;

use hashtag_plus_spec::{
    bounds,
    code::Symbol,
    decode::decode,
    field::Field,
    form::Form,
    limits::MAX_OPERANDS,
    mds::LossPattern,
    params::{Construction, Params},
    program::{Assignment, Lowered, Program, ProgramFault, Slot},
    reference, repair,
};
use proptest::{prelude::*, sample::select};

use crate::support::{any_code, any_schedule, data, plus, proved_code, seeded};

pub fn small_params() -> impl Strategy<Value = Params> {
    let constructions = select(&[Construction::HashTag, Construction::HashTagPlus]);
    (1..=5usize, 2..=4usize, constructions, 0..6usize).prop_map(|(k, r, construction, choice)| {
        let alphas = construction.alphas(k + r, k).unwrap();
        Params::new(k + r, k, alphas[choice % alphas.len()], construction).unwrap()
    })
}

/// The program that a list of loops carries out: load everything, then store everything.
fn relowered(field: Field, program: &Program) -> Program {
    let Lowered { kernels, loops } = program.clone().lower(field);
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

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_papers_repairs_work_in_every_field(params in small_params(), field in select(Field::ALL), seed: u64) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let code = any_code(&any_schedule(params, rng), field, rng);
        let shape = code.shape();
        let len = 2 * rng.usize(1..80);
        let stripe = reference::stripe(&code, &data(seed, shape.k(), len * shape.alpha())).unwrap();
        for node in 0..shape.n() {
            let repair = repair::by_the_paper(&code, node).unwrap();
            let listed = |x: Symbol| code.repair_lists().unwrap()[node].contains(&x);
            prop_assert_eq!(repair.program.prove(&code, listed, &[node]), Ok(()));
            prop_assert_eq!(relowered(field, &repair.program).prove(&code, listed, &[node]), Ok(()));
            let read = |x: Symbol| listed(x).then(|| stripe[x.node][x.sub_chunk * len..][..len].to_vec());
            let rebuilt = reference::run(field, &repair.program, len, read).unwrap();
            prop_assert_eq!(rebuilt, BTreeMap::from([(node, stripe[node].clone())]));
            prop_assert!(repair.reads.len() <= bounds::reed_solomon_reads(shape));
            if node >= shape.k() && code.theta().is_some() {
                prop_assert_eq!(repair.reads.len(), bounds::proposition_2_reads(shape));
            }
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
fn the_prover_rejects_each_kind_of_fault() {
    let proved = proved_code(plus(6, 4, 8), Field::Gf256, 1);
    let (code, repair) = (proved.code(), &proved.repairs()[0]);
    let withheld = repair.reads[3];
    let verdict = repair.program.prove(code, |x| x != withheld, &[0]);
    assert_eq!(verdict, Err(ProgramFault::Unavailable(withheld.into())));

    let mut wrong = repair.program.clone();
    wrong.steps[0][0].sum[0].1 ^= 1;
    assert!(matches!(wrong.prove(code, |_| true, &[0]), Err(ProgramFault::Wrong(_))));

    let mut stray = repair.program.clone();
    stray.steps.push(vec![Assignment::new(withheld, [(withheld, 1)])]);
    assert_eq!(stray.prove(code, |_| true, &[0]), Err(ProgramFault::Overwrites(withheld)));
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
