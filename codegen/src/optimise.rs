//! Passes from kernel to kernel. Each keeps what the kernel computes.

use std::collections::BTreeMap;

use hashtag_plus_spec::{field::Element, program::Kernel};

/// Rewrites c·x + c·y as c·(x + y).
pub(crate) fn factor_shared_coefficients(kernel: &Kernel) -> Kernel {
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
