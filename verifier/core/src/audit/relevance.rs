//! Which facts mean something for the code at hand. `--json` has them all regardless.

use hashtag_plus_spec::{
    code::AnyCode,
    params::{Construction, Params},
    schedule::{Placement, Schedule},
};
use serde::Serialize;

use super::traffic::Traffic;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Relevance {
    /// Lemma 1 is about HashTag codes alone.
    pub lemma_1: bool,
    /// There is nothing to compare where every repair reads k shards that have no parts.
    pub traffic: bool,
}

impl Relevance {
    pub fn new(code: &AnyCode, traffic: Option<&Traffic>) -> Self {
        let is_plain = |traffic: &Traffic| {
            let (alpha, k) = (code.shape().alpha(), code.shape().k());
            alpha == 1 && traffic.nodes.iter().all(|node| node.reads == k && node.fault.is_none())
        };
        Relevance {
            lemma_1: schedule(code).is_some(),
            traffic: traffic.is_some_and(|traffic| !is_plain(traffic)),
        }
    }
}

/// The schedule of a code whose base has the form of the paper's Definition 1.
fn schedule(code: &AnyCode) -> Option<Schedule> {
    let (shape, beta) = (code.shape(), code.beta());
    let params = Params::new(shape.n(), shape.k(), beta, Construction::HashTag).ok()?;
    let mut nodes = vec![vec![Placement::RepairRow; beta]; shape.k()];
    for (parity, rows) in code.equations().iter().enumerate() {
        for (row, terms) in rows.iter().enumerate() {
            for extra in terms.iter().filter(|term| term.row != row) {
                let placement = &mut nodes[extra.node][extra.row];
                if *placement != Placement::RepairRow {
                    return None;
                }
                *placement = Placement::Carried { parity, row };
            }
        }
    }
    Schedule::new(params, nodes).ok()
}
