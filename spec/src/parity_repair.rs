//! Algorithm 3: repair of a parity node.
//!
//! Instance a of the data gives Q(b, a) for every b. Q(a, a) is what node a stores in instance a.
//! For b ≠ a, node b stores in instance a a mix of Q(b, a) and Q(a, b), and node a stores in
//! instance b another mix of the same two. So instance a of the n − 1 other nodes is enough.

use alloc::{vec, vec::Vec};

use crate::{
    code::AnyCode,
    program::{Assignment, Program},
    transform,
};

/// The program of Algorithm 3 for a parity node, k ≤ `node` < n.
///
/// Without the transform there is no saving: the node is encoded again from all the data.
pub fn repair_parity_node(code: &AnyCode, node: usize) -> Program {
    let (k, r) = (code.shape().k(), code.shape().r());
    let a = node - k;
    let step = |row| -> Vec<Assignment> {
        let Some(theta) = code.theta() else {
            return vec![Assignment::new(code.symbol(node, 0, row), code.base_terms(a, 0, row))];
        };
        let mut step = vec![Assignment::new(code.symbol(node, a, row), code.base_terms(0, a, row))];
        for l in 1..r {
            // With w the weight in node a's mix: w·(node b's mix) + (θ + 1)·Q(b, a).
            let b = transform::holder(r, l, a);
            let (lost, mix) = (code.symbol(node, b, row), code.symbol(k + b, a, row));
            let sum = [(mix, transform::weight(theta, a, b)), (lost, theta ^ 1)];
            step.push(Assignment::new(lost, code.base_terms(l, a, row)));
            step.push(Assignment::new(lost, sum));
        }
        step
    };
    Program { steps: (0..code.beta()).map(step).collect() }
}
