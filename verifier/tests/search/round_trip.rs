//! Small random parameters, from the search to the bytes of every repair and every decode.

use std::collections::BTreeMap;

use hashtag_plus_planner::{
    plan,
    question::{Effort, Question, Role},
};
use hashtag_plus_spec::{
    bounds,
    code::Symbol,
    field::Field,
    mds::LossPattern,
    params::{Construction, Params},
    proof, reference,
};
use hashtag_plus_verifier::search::{Options, search};
use proptest::{prelude::*, sample::select};

use crate::support::{data, seeded};

const SUB_CHUNK: usize = 4;

fn small_params() -> impl Strategy<Value = Params> {
    let construction = select(&[Construction::HashTag, Construction::HashTagPlus][..]);
    (1..=5usize, 2..=4usize, 2..=6usize, construction).prop_filter_map(
        "β is past the MSR point",
        |(k, r, beta, construction)| {
            Params::new(k + r, k, beta * construction.instances(r), construction).ok()
        },
    )
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn what_the_search_finds_works(params in small_params(), wide: bool, seed: u64) {
        let field = wide.then_some(Field::Gf65536);
        let found = search(params, &Options { field, seed, progress: false }).unwrap();
        let proved = proof::check(&found.code).unwrap();
        let (code, shape) = (proved.code(), params.shape());
        prop_assert_eq!(code.field(), field.unwrap_or(Field::Gf256));

        let stripe = reference::stripe(code, &data(seed, shape.k(), SUB_CHUNK * shape.alpha())).unwrap();
        let run = |program, may_read: &dyn Fn(Symbol) -> bool| {
            let bytes = |x: Symbol| stripe[x.node][x.sub_chunk * SUB_CHUNK..][..SUB_CHUNK].to_vec();
            reference::run(code.field(), &program, SUB_CHUNK, |x| may_read(x).then(|| bytes(x))).unwrap()
        };
        let shards = |nodes: &[usize]| -> BTreeMap<_, _> {
            nodes.iter().map(|&node| (node, stripe[node].clone())).collect()
        };
        let parities: Vec<_> = shape.parity_nodes().collect();
        prop_assert_eq!(run(proved.encode().clone(), &|x| x.node < shape.k()), shards(&parities));

        let fullest = code.equations().iter().flatten().map(|terms| terms.len() - shape.k()).max();
        let of_data = bounds::data_repair_reads(params, fullest.unwrap());
        for (node, repair) in proved.repairs().iter().enumerate() {
            let list = &code.repair_lists().unwrap()[node];
            prop_assert_eq!(run(repair.program.clone(), &|x| list.contains(&x)), shards(&[node]));
            if node < shape.k() {
                prop_assert!(of_data.contains(&list.len()));
            } else if code.theta().is_some() {
                prop_assert_eq!(list.len(), bounds::proposition_2_reads(shape));
            }
        }
        for loss in LossPattern::all(shape) {
            let role = |x: Symbol| if loss.nodes().contains(&x.node) { Role::Wanted } else { Role::AtHand };
            let program = plan(code, &Question::from_fn(shape, role), Effort::Quick).unwrap().program;
            prop_assert_eq!(run(program, &|x| !loss.nodes().contains(&x.node)), shards(loss.nodes()));
        }
    }
}
