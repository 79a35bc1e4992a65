//! Algorithm 1 as a program: compute the base parities, then pair them in place.

use alloc::vec::Vec;

use itertools::Itertools;

use crate::{
    code::AnyCode,
    program::{Assignment, Program},
    transform,
};

/// The program that computes every parity node from the data nodes.
pub fn encode(code: &AnyCode) -> Program {
    let (k, r) = (code.shape().k(), code.shape().r());
    let mut steps: Vec<Vec<Assignment>> = Vec::new();
    for (v, row) in (0..code.instances()).cartesian_product(0..code.beta()) {
        // Steps 1 and 2: B(l, v) goes to the node that holds it.
        let place = |l| code.symbol(k + transform::holder(r, l, v), v, row);
        let mut step =
            (0..r).map(|l| Assignment::new(place(l), code.base_terms(l, v, row))).collect_vec();

        // Step 3, for the partners in earlier instances. With low = Q(a, v) and high = Q(v, a):
        // low + high, and then θ·high + low = (θ + 1)·high + (low + high).
        for (theta, a) in code.theta().into_iter().cartesian_product(0..v) {
            let (low, high) = (code.symbol(k + a, v, row), code.symbol(k + v, a, row));
            step.push(Assignment::new(low, [(low, 1), (high, 1)]));
            step.push(Assignment::new(high, [(low, 1), (high, theta ^ 1)]));
        }
        steps.push(step);
    }
    Program { steps }
}
