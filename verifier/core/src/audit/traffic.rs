//! What each node's repair reads, beside Reed-Solomon and the cut-set bound.

use hashtag_plus_spec::{bounds, code::Symbol, params::Shape, proof::RepairFault};
use itertools::Itertools;
use serde::Serialize;

/// Repair traffic, in sub-chunks.
#[derive(Clone, Debug, Serialize)]
pub struct Traffic {
    /// What Reed-Solomon reads: all k·α sub-chunks of the data.
    pub reed_solomon: usize,
    /// The least that any MDS code can read.
    pub cut_set: f64,
    /// The mean over all nodes.
    pub mean: f64,
    /// The mean over all nodes of [`NodeRepair::ranges_per_helper`].
    pub ranges_per_helper: f64,
    /// Each node's plan.
    pub nodes: Vec<NodeRepair>,
}

/// One node's repair plan.
#[derive(Clone, Debug, Serialize)]
pub struct NodeRepair {
    /// The number of sub-chunks read.
    pub reads: usize,
    /// The mean number of contiguous ranges read from a helper.
    pub ranges_per_helper: f64,
    /// The ranges, as `[helper, first sub-chunk, count]`.
    pub ranges: Vec<[usize; 3]>,
    /// Why the plan is refuted, if it is.
    pub fault: Option<String>,
}

impl Traffic {
    /// `plans[j]` is the sorted list of what node j's repair reads.
    pub fn new(shape: Shape, plans: &[&[Symbol]], faults: &[(usize, RepairFault)]) -> Self {
        let node = |(node, reads): (usize, &&[Symbol])| {
            let runs = reads.chunk_by(|a, b| (a.node, a.sub_chunk + 1) == (b.node, b.sub_chunk));
            let ranges = runs.map(|run| [run[0].node, run[0].sub_chunk, run.len()]).collect_vec();
            let helpers = reads.iter().map(|read| read.node).dedup().count();
            NodeRepair {
                reads: reads.len(),
                ranges_per_helper: ranges.len() as f64 / helpers.max(1) as f64,
                ranges,
                fault: faults.iter().find(|fault| fault.0 == node).map(|fault| fault.1.to_string()),
            }
        };
        let nodes = plans.iter().enumerate().map(node).collect_vec();
        let mean =
            |of: fn(&NodeRepair) -> f64| nodes.iter().map(of).sum::<f64>() / shape.n() as f64;
        Traffic {
            reed_solomon: bounds::reed_solomon_reads(shape),
            cut_set: bounds::cut_set_reads(shape),
            mean: mean(|node| node.reads as f64),
            ranges_per_helper: mean(|node| node.ranges_per_helper),
            nodes,
        }
    }

    /// The mean as a percentage of a stripe's data. It is rounded once, so it equals a limit that
    /// it meets exactly.
    pub fn mean_percent(&self) -> f64 {
        let reads: usize = self.nodes.iter().map(|node| node.reads).sum();
        100.0 * reads as f64 / (self.nodes.len() * self.reed_solomon) as f64
    }

    /// A number of sub-chunks as a percentage of a stripe's data.
    pub fn percent(&self, reads: f64) -> f64 {
        100.0 * reads / self.reed_solomon as f64
    }
}
