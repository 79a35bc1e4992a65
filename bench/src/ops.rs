//! The operations that are timed, and the losses that each stands for.

use clap::ValueEnum;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::coders::Work;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, ValueEnum, Serialize, Deserialize,
)]
#[serde(rename_all = "kebab-case")]
pub enum Op {
    Encode,
    /// One shard lost, and all the others available
    Repair,
    /// One data shard lost, and a parity node absent
    ParityAbsent,
    /// One data shard lost, and another data node absent
    DataAbsent,
    /// Two data shards lost, where r > 2
    TwoLost,
    /// r data shards lost
    RLost,
    /// Making the plan for r lost data shards, with nothing cached
    Plan,
}

impl Op {
    /// The operations that move bytes.
    pub const CODING: [Op; 6] =
        [Op::Encode, Op::Repair, Op::ParityAbsent, Op::DataAbsent, Op::TwoLost, Op::RLost];

    pub fn title(self) -> &'static str {
        match self {
            Op::Encode => "encode",
            Op::Repair => "repair one shard",
            Op::ParityAbsent => "one lost, a parity absent",
            Op::DataAbsent => "one lost, a data node absent",
            Op::TwoLost => "two lost",
            Op::RLost => "r lost",
            Op::Plan => "plan for r lost",
        }
    }

    /// At most `most` of its cases, evenly spaced in lexicographic order.
    pub fn works(self, n: usize, k: usize, most: usize) -> Vec<Work> {
        let lost = |lost| Work::Rebuild { lost, absent: None };
        let one_lost = |(lost, absent)| Work::Rebuild { lost: vec![lost], absent: Some(absent) };
        let all = match self {
            Op::Encode => vec![Work::Encode],
            Op::Repair => (0..n).map(|node| lost(vec![node])).collect(),
            Op::ParityAbsent => (0..k).cartesian_product(k..n).map(one_lost).collect(),
            Op::DataAbsent => {
                (0..k).cartesian_product(0..k).filter(|(a, b)| a != b).map(one_lost).collect()
            }
            Op::TwoLost if n - k == 2 => Vec::new(),
            Op::TwoLost => (0..k).combinations(2).map(lost).collect(),
            Op::RLost | Op::Plan => (0..k).combinations(n - k).map(lost).collect(),
        };
        let count = most.min(all.len());
        (0..count).map(|at| all[(2 * at + 1) * all.len() / (2 * count)].clone()).collect()
    }
}
