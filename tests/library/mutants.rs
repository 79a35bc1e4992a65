//! Faults that are planted in routines, and must be caught before a byte is written.

use hashtag_plus::{__audit::Audit, Error};
use hashtag_plus_planner::{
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

use crate::lowering::decode;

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
