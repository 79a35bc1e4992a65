//! Faults that are planted in routines, and must be caught before a byte is written.

use hashtag_plus::{
    __audit::{Audit, confuse_cache, passes_tables},
    Codec, Error, Extent,
};
use hashtag_plus_planner::{
    instance::{Instance, Mix, Node, Parity, SolvedRow},
    lower::{Loop, Lowered, Terms, lower, packed},
    plan,
    question::{Effort, Question, Role},
};
use hashtag_plus_spec::{
    code::{Code, Symbol},
    code_file,
    field::Element,
    program::{Program, Slot},
    repair::by_the_paper,
};

use crate::{
    instances::{Forms, subject},
    lowering::decode,
};

const CERTIFICATES: [&[u8]; 3] = [
    include_bytes!("../../generated/9-6-9/certificate.json"),
    include_bytes!("../certificates/gf16.json"),
    include_bytes!("../golden/v1/gf65536.json"),
];

fn codes() -> impl Iterator<Item = Code> {
    CERTIFICATES.iter().map(|bytes| code_file::read(bytes).unwrap())
}

/// Rebuilds node 0 by these loops, through the public call. Gives the error, if there is one.
fn outcome(code: &Code, reads: &[Symbol], lowered: &Lowered) -> Option<Error> {
    let codec = Audit::new(code).with_repair(lowered, reads).unwrap();
    let len = 200 * codec.alpha();
    let others = Vec::from_iter((1..codec.n()).map(|node| (node, vec![0; len])));
    let mut wanted = [(0, vec![0xaa; len])];
    let error = codec.reconstruct(&others, &mut wanted).err();
    assert_eq!(wanted[0].1, vec![if error.is_some() { 0xaa } else { 0 }; len]);
    assert_eq!(codec.repair_plan(0).err(), error);
    error
}

/// A repair of node 0, and a decoding of it with r nodes gone.
fn programs(code: &Code) -> [Program; 2] {
    let available = Vec::from_iter(code.shape().r()..code.shape().n());
    [by_the_paper(code, 0).unwrap().program, decode(code, &available, &[0]).unwrap()]
}

/// Every copy of `whole` in which one of its `parts` has had one of the `changes`.
fn mutants<W: Clone + PartialEq, P>(
    whole: &W,
    parts: fn(&mut W) -> Vec<&mut P>,
    changes: &[fn(&mut P)],
) -> Vec<W> {
    let mut all = Vec::new();
    for change in changes {
        for at in 0..parts(&mut whole.clone()).len() {
            let mut mutant = whole.clone();
            change(parts(&mut mutant).swap_remove(at));
            all.extend((mutant != *whole).then_some(mutant));
        }
    }
    assert!(!all.is_empty());
    all
}

fn neighbour(slot: &mut Slot) {
    match slot {
        Slot::Stored(symbol) => symbol.sub_chunk ^= 1,
        Slot::Scratch(index) => *index ^= 1,
    }
}

fn assert_caught(error: Option<Error>, mutant: &impl core::fmt::Debug) {
    assert!(matches!(error, Some(Error::FailedCheck(_))), "{error:?}: {mutant:?}");
}

#[test]
fn faults_of_the_decoder_are_caught() {
    for code in codes() {
        for program in programs(&code) {
            let reads = program.reads();
            let run = |x: &Program| {
                outcome(&code, &reads, &lower(packed(x.clone(), &reads, &[]), code.field()))
            };
            assert_eq!(run(&program), None);
            let all = mutants::<_, Vec<(Slot, Element)>>(
                &program,
                |x| x.steps.iter_mut().flatten().map(|assignment| &mut assignment.sum).collect(),
                &[|sum| sum[0].1 ^= 2, |sum| sum[0].0 = sum[sum.len() - 1].0, |sum| _ = sum.pop()],
            );
            all.iter().for_each(|mutant| assert_caught(run(mutant), mutant));
        }
    }
}

#[test]
fn faults_of_a_read_of_part_of_a_node_are_caught() {
    for code in codes() {
        let (audit, symbols) = (Audit::new(&code), Vec::from_iter(code.symbols(0)));
        let wanted = &symbols[1..3];
        let role = |x: Symbol| match x.node {
            _ if wanted.contains(&x) => Role::Wanted,
            0 | 1 => Role::Absent,
            _ => Role::Readable(1),
        };
        let plan = plan(&code, &Question::from_fn(code.shape(), role), Effort::Thorough).unwrap();
        let check = |program: &Program, writes: &[Symbol]| {
            let loops = lower(packed(program.clone(), &plan.reads, wanted), code.field());
            audit.loops(&loops, &plan.reads, writes).err()
        };
        assert_eq!(check(&plan.program, wanted), None);
        for other in [&symbols[..2], &symbols[1..2], &symbols[1..4]] {
            assert_caught(check(&plan.program, other), &other);
        }
        let all = mutants::<_, Vec<(Slot, Element)>>(
            &plan.program,
            |x| x.steps.iter_mut().flatten().map(|assignment| &mut assignment.sum).collect(),
            &[|sum| sum[0].1 ^= 2, |sum| _ = sum.pop()],
        );
        all.iter().for_each(|mutant| assert_caught(check(mutant, wanted), mutant));
    }
}

#[test]
fn faults_of_the_lowering_are_caught() {
    fn terms(lowered: &mut Lowered) -> Vec<&mut Terms> {
        let sums = lowered.kernels.iter_mut().flat_map(|kernel| &mut kernel.sums);
        sums.map(|sum| &mut sum.own).filter(|own| !own.0.is_empty()).collect()
    }
    let wrong_constant = |terms: &mut Terms| {
        let (c, inputs) = terms.0.pop_first().unwrap();
        terms.0.entry(if c == 2 { 3 } else { 2 }).or_default().extend(inputs);
    };
    let dropped_term = |terms: &mut Terms| _ = terms.0.first_entry().unwrap().get_mut().pop();
    for code in codes() {
        for program in programs(&code) {
            let reads = program.reads();
            let lowered = lower(packed(program, &reads, &[]), code.field());
            let all = [
                mutants(&lowered, terms, &[wrong_constant, dropped_term]),
                mutants(
                    &lowered,
                    |x| {
                        x.loops
                            .iter_mut()
                            .flat_map(|one| one.inputs.iter_mut().chain(&mut one.outputs))
                            .collect()
                    },
                    &[neighbour],
                ),
                mutants::<_, Loop>(
                    &lowered,
                    |x| x.loops.iter_mut().collect(),
                    &[|one| _ = one.inputs.pop(), |one| one.outputs[0] = one.inputs[0]],
                ),
                mutants::<_, Vec<Loop>>(
                    &lowered,
                    |x| vec![&mut x.loops],
                    &[|loops| _ = loops.remove(0)],
                ),
            ];
            for mutant in all.iter().flatten() {
                assert_caught(outcome(&code, &reads, mutant), mutant);
            }
        }
    }
}

#[test]
fn faults_of_an_instance_are_caught() {
    type Steps = Vec<Instance>;
    fn nodes(steps: &mut Steps) -> Vec<&mut Node> {
        steps.iter_mut().flat_map(|step| &mut step.nodes).collect()
    }
    fn parities(steps: &mut Steps) -> Vec<&mut Parity> {
        steps.iter_mut().flat_map(|step| &mut step.parities).collect()
    }
    fn mixes(steps: &mut Steps) -> Vec<&mut Mix> {
        steps.iter_mut().flat_map(|step| &mut step.mixes).collect()
    }
    fn solved(steps: &mut Steps) -> Vec<&mut SolvedRow> {
        steps.iter_mut().flat_map(|step| &mut step.solution).flat_map(|x| &mut x.rows).collect()
    }
    let code = subject(5, 3).code;
    let audit = Audit::new(&code);
    for lost in [[5, 6, 7], [0, 3, 6]] {
        let available = Vec::from_iter((0..8).filter(|node| !lost.contains(node)));
        let Forms { rows, instances: steps, reads, writes } = Forms::new(&code, &lost, &available);
        let check = |steps: &Steps| audit.instances((&rows, steps), &reads, &writes).err();
        assert_eq!(check(&steps), None);
        let mut all = vec![
            mutants(&steps, nodes, &[|x| x.dense[1] ^= 2, |x| x.extras.fill(None)]),
            mutants(&steps, parities, &[|x| x.plain = None, |x| x.paired = None]),
            mutants(&steps, mixes, &[|x| x.terms[0].1 ^= 2, |x| x.terms[1].1 = 0]),
            mutants::<_, Steps>(&steps, |x| vec![x], &[|x| _ = x.pop(), |x| _ = x.remove(0)]),
        ];
        if lost[0] == 0 {
            all.push(mutants(
                &steps,
                solved,
                &[|x| x.columns[0].1[0] ^= 2, |x| _ = x.columns.pop()],
            ));
        }
        all.iter().flatten().for_each(|mutant| assert_caught(check(mutant), mutant));
    }
}

#[test]
fn every_change_to_one_entry_of_a_nibble_table_is_caught() {
    for c in 0..=255 {
        assert!(passes_tables(c, |_| ()));
        for (entry, change) in itertools::iproduct!(0..32, 1..=255) {
            assert!(!passes_tables(c, |tables| tables[entry / 16][entry % 16] ^= change));
        }
    }
}

/// Each routine here passes its own check, and is given for the request of the other.
#[test]
fn a_routine_for_another_request_is_refused() {
    type Call = fn(&Codec) -> Result<(), Error>;
    fn reconstruct(codec: &Codec, lost: &[usize], available: [usize; 6]) -> Result<(), Error> {
        let mut wanted = Vec::from_iter(lost.iter().map(|&node| (node, [0xaa; 90])));
        let outcome = codec.reconstruct(&available.map(|node| (node, [0; 90])), &mut wanted);
        assert!(wanted.iter().all(|x| x.1 == [if outcome.is_ok() { 0 } else { 0xaa }; 90]));
        outcome
    }
    /// Some bytes of node 0, with one other node gone.
    fn recover(codec: &Codec, offset: usize, len: usize, gone: usize) -> Result<(), Error> {
        let others = (1..9).filter(|&node| node != gone);
        let readable = Vec::from_iter(others.map(|node| (Extent::new(node, 0..90), 1)));
        codec.recovery_plan(90, &[Extent { node: 0, offset, len }], &readable, &[]).map(drop)
    }
    const LAST: [usize; 6] = [3, 4, 5, 6, 7, 8];
    let pairs: [[Call; 2]; 7] = [
        [|x| reconstruct(x, &[0, 1], LAST), |x| reconstruct(x, &[0, 2], LAST)],
        [|x| reconstruct(x, &[0, 1], LAST), |x| reconstruct(x, &[0, 1, 2], LAST)],
        [|x| x.plan(&[0, 1], &LAST).map(drop), |x| x.plan(&[0, 1], &[2, 3, 4, 5, 6, 7]).map(drop)],
        [|x| x.cheapest_plan(&[0], &LAST).map(drop), |x| x.cheapest_plan(&[1], &LAST).map(drop)],
        [|x| recover(x, 0, 10, 1), |x| recover(x, 10, 10, 1)],
        [|x| recover(x, 0, 90, 1), |x| recover(x, 0, 90, 2)],
        [
            |x| x.read_plan(0, 2, 5, 90, &LAST).map(drop),
            |x| x.read_plan(1, 2, 5, 90, &LAST).map(drop),
        ],
    ];
    for (at, calls) in pairs.iter().enumerate() {
        let codec = Codec::new(9, 6, 9).unwrap().with_cache_limit(1 << 20);
        calls.iter().for_each(|call| call(&codec).unwrap());
        confuse_cache(&codec);
        calls.iter().for_each(|call| assert_caught(call(&codec).err(), &at));
    }
}

#[test]
fn faults_of_an_update_are_caught() {
    for code in codes() {
        let (audit, shape) = (Audit::new(&code), code.shape());
        let check = |entries| audit.columns(entries).err();
        let mut entries = vec![Vec::new(); shape.k() * shape.alpha()];
        for parity in shape.parity_nodes().flat_map(|node| code.symbols(node)) {
            for &(x, c) in code.generator_row(parity).terms() {
                entries[x.node * shape.alpha() + x.sub_chunk].push((parity, c));
            }
        }
        assert_eq!(check(entries.clone()), None);
        let all = mutants::<_, Vec<(Symbol, Element)>>(
            &entries,
            |entries| entries.iter_mut().collect(),
            &[|x| x[0].1 ^= 2, |x| x[0].0.sub_chunk ^= 1, |x| x[0].0.node = 0, |x| _ = x.pop()],
        );
        all.iter().for_each(|mutant| assert_caught(check(mutant.clone()), mutant));
    }
}
