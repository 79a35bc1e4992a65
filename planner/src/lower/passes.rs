//! Functions from program to program.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use itertools::Itertools;

use hashtag_plus_spec::{
    code::Symbol,
    program::{Assignment, Program, Slot},
};

/// Gives every assignment a target of its own: the last one of a stored symbol keeps it, and
/// the others get temporaries. So each output is written once.
pub(super) fn single_assignment(mut program: Program) -> Program {
    let last: BTreeMap<Slot, usize> = program.assignments().map(|a| a.target).zip(0..).collect();
    let mut latest = BTreeMap::new();
    for (at, Assignment { target, sum }) in program.steps.iter_mut().flatten().enumerate() {
        sum.iter_mut().for_each(|(slot, _)| *slot = *latest.get(slot).unwrap_or(slot));
        let stays = target.stored().is_some() && last[target] == at;
        let own = if stays { *target } else { Slot::Scratch(at) };
        latest.insert(*target, own);
        *target = own;
    }
    program
}

/// Numbers each node's sub-chunks from 0: first those among the sorted `reads`, and then those among
/// the sorted `writes`. That is where they lie in a buffer that holds nothing else.
pub fn packed(mut program: Program, reads: &[Symbol], writes: &[Symbol]) -> Program {
    let pack =
        |slot: &mut Slot| *slot = slot.stored().map_or(*slot, |x| packed_slot(x, reads, writes));
    for Assignment { target, sum } in program.steps.iter_mut().flatten() {
        pack(target);
        sum.iter_mut().for_each(|term| pack(&mut term.0));
    }
    program
}

/// Where [`packed`] puts a symbol.
pub(crate) fn packed_slot(mut x: Symbol, reads: &[Symbol], writes: &[Symbol]) -> Slot {
    let before = |list: &[Symbol], node: usize| list.partition_point(|x| x.node < node);
    if let Ok(place) = reads.binary_search(&x) {
        x.sub_chunk = place - before(reads, x.node);
    } else if let Ok(place) = writes.binary_search(&x) {
        let read = before(reads, x.node + 1) - before(reads, x.node);
        x.sub_chunk = read + place - before(writes, x.node);
    }
    Slot::Stored(x)
}

/// Splits steps until none has more than `most` inputs and assignments together; `most` ≥ 3.
pub(super) fn with_narrow_steps(program: Program, most: usize) -> Program {
    let mut steps = Vec::new();
    for step in program.steps {
        let terms = || step.iter().flat_map(|a| &a.sum).map(|term| term.0);
        let fits = |inputs: usize| inputs + step.len() <= most;
        if fits(terms().count()) || fits(terms().sorted_unstable().dedup().count()) {
            steps.push(step);
            continue;
        }
        for Assignment { target, mut sum } in step {
            // The first part overwrites the target, so the target's own term must be in it.
            sum.sort_by_key(|term| term.0 != target);
            let mut parts = sum.chunks(most - 2).map(<[_]>::to_vec);
            steps.push(vec![Assignment { target, sum: parts.next().unwrap_or_default() }]);
            let add = |part: Vec<_>| [(target, 1)].into_iter().chain(part).collect_vec();
            steps.extend(parts.map(|part| vec![Assignment { target, sum: add(part) }]));
        }
    }
    Program { steps }
}
