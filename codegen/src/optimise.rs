//! From a program to the loops that are written out. Each pass keeps what is computed.

use std::collections::{BTreeMap, BTreeSet};

use hashtag_plus_spec::{
    field::Element,
    program::{Kernel, Loop, Program},
};

/// Fusing the pairing is faster, but gives each instance kernels of its own. This many are worth it.
const MOST_FUSED_KERNELS: usize = 4;

/// The optimised loops of a program.
pub(crate) fn loops(program: Program) -> Vec<Loop> {
    let lowered = |program: Program| -> Vec<Loop> {
        let factored =
            |step: Loop| Loop { kernel: factor_shared_coefficients(&step.kernel), ..step };
        program.lower().into_iter().map(factored).collect()
    };
    let program = program.single_assignment();
    let fused = lowered(program.clone().with_pairs_fused());
    let kernels: BTreeSet<&Kernel> = fused.iter().map(|step| &step.kernel).collect();
    if kernels.len() <= MOST_FUSED_KERNELS { fused } else { lowered(program) }
}

/// Rewrites c·x + c·y as c·(x + y).
fn factor_shared_coefficients(kernel: &Kernel) -> Kernel {
    let mut renamed: Vec<usize> = (0..kernel.inputs).collect();
    let mut sums = Vec::new();
    for sum in &kernel.sums {
        let mut groups = BTreeMap::<Element, Vec<usize>>::new();
        sum.iter().for_each(|&(value, c)| groups.entry(c).or_default().push(renamed[value]));
        let mut terms = Vec::new();
        for (c, values) in groups {
            if c == 1 || values.len() == 1 {
                terms.extend(values.into_iter().map(|value| (value, c)));
            } else {
                terms.push((kernel.inputs + sums.len(), c));
                sums.push(values.into_iter().map(|value| (value, 1)).collect());
            }
        }
        terms.sort();
        renamed.push(kernel.inputs + sums.len());
        sums.push(terms);
    }
    let outputs = kernel.outputs.iter().map(|&value| renamed[value]).collect();
    Kernel { inputs: kernel.inputs, sums, outputs }
}

/// The multiplications and the XORs of a kernel.
pub(crate) fn cost(kernel: &Kernel) -> (usize, usize) {
    let multiplications = kernel.sums.iter().flatten().filter(|term| term.1 != 1).count();
    (multiplications, kernel.sums.iter().map(|sum| sum.len().saturating_sub(1)).sum())
}
