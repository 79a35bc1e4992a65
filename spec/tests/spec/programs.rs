use std::collections::BTreeMap;

use hashtag_plus_spec::{
    bounds,
    code::Symbol,
    field::Field,
    program::{Assignment, ProgramFault},
    reference, repair,
};
use proptest::{prelude::*, sample::select};

use crate::support::{any_code, any_schedule, data, plus, proved_code, seeded, small_params};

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
            let read = |x: Symbol| listed(x).then(|| stripe[x.node][x.sub_chunk * len..][..len].to_vec());
            let rebuilt = reference::run(field, &repair.program, len, read).unwrap();
            prop_assert_eq!(rebuilt, BTreeMap::from([(node, stripe[node].clone())]));
            prop_assert!(repair.reads.len() <= bounds::reed_solomon_reads(shape));
            if node >= shape.k() && code.theta().is_some() {
                prop_assert_eq!(repair.reads.len(), bounds::proposition_2_reads(shape));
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
