//! The limit on a codec's size, which is applied before any of it is written.
//!
//! The generator holds the tokens of the whole codec, and then the syntax tree of one item. So its memory
//! follows from a count of tokens, which the loops give at a small part of the cost. Instances' kernels
//! are left out, since there are at most four, and only small codes have them.

use std::{collections::BTreeSet, iter};

use hashtag_plus_spec::proof::ProvedCode;

use crate::optimise;

const MAX_BYTES: usize = 900 << 20;

/// Measured, with the allocator's overhead.
const BYTES_PER_TOKEN: usize = 100;
const BYTES_PER_TOKEN_IN_TREE: usize = 500;

// The tokens that each part of a codec is written with.
const STEP: usize = 14;
const OPERAND: usize = 5;
const READ: usize = 2;
const EQUATION_TERM: usize = 7;
const KERNEL_STATEMENT: usize = 11;

#[derive(Debug, thiserror::Error)]
#[error("the codec would take more than the limit of {} MiB to generate", MAX_BYTES >> 20)]
pub(crate) struct TooLarge;

pub(crate) fn admit(proved: &ProvedCode) -> Result<(), TooLarge> {
    let terms: usize = proved.code().equations().iter().flatten().map(Vec::len).sum();
    let reads: usize = proved.repairs().iter().map(|repair| repair.reads.len()).sum();
    let head = EQUATION_TERM * terms + READ * reads;

    // Lowering is itself costly near the limits. An assignment takes about an operand, or more.
    fits(0, OPERAND * proved.encode().assignments().count())?;

    let (mut all, mut largest, mut kernels) = (head, head, BTreeSet::new());
    let repairs = proved.repairs().iter().map(|repair| &repair.program);
    for program in iter::once(proved.encode()).chain(repairs) {
        let mut table = 0;
        for step in optimise::loops(proved.code().field(), program.clone()) {
            let operands = step.inputs.len() + step.outputs.len();
            let statements = operands + step.kernel.sums.iter().map(Vec::len).sum::<usize>();
            table += STEP + OPERAND * operands;
            if kernels.insert(step.kernel) {
                all += KERNEL_STATEMENT * statements;
            }
        }
        (all, largest) = (all + table, largest.max(table));
        fits(all, largest)?;
    }
    Ok(())
}

fn fits(all_tokens: usize, largest_item: usize) -> Result<(), TooLarge> {
    let fits = all_tokens <= MAX_BYTES / BYTES_PER_TOKEN
        && largest_item <= MAX_BYTES / BYTES_PER_TOKEN_IN_TREE;
    if fits { Ok(()) } else { Err(TooLarge) }
}
