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
    /// Generated code where the library builds that in, as it does for the default codes
    Encode,
    /// The same by a codec that was loaded from its certificate
    EncodeInterpreted,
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
    /// Searching for the cheapest plan for two lost data shards, with nothing cached
    Search,
    /// The cheapest plan for two lost data shards, on just the ranges that it names
    CheapTwoLost,
    /// The same for one lost data shard, with another data node absent
    CheapDataAbsent,
    /// 4 KiB of a lost data shard, on just the ranges that the plan names. Hot only
    Read,
}

impl Op {
    /// The operations that are timed unless others are named.
    pub const MAIN: [Op; 5] =
        [Op::Encode, Op::EncodeInterpreted, Op::Repair, Op::TwoLost, Op::RLost];

    /// Whether only its ratio is shown, and not its times.
    pub fn is_coding(self) -> bool {
        self < Op::Plan
    }

    pub fn title(self) -> &'static str {
        match self {
            Op::Encode => "encode",
            Op::EncodeInterpreted => "encode, interpreted",
            Op::Repair => "repair one shard",
            Op::ParityAbsent => "one lost, a parity absent",
            Op::DataAbsent => "one lost, a data node absent",
            Op::TwoLost => "two lost",
            Op::RLost => "r lost",
            Op::Plan => "plan for r lost",
            Op::Search => "first cheapest plan, two lost",
            Op::CheapTwoLost => "cheapest plan, two lost",
            Op::CheapDataAbsent => "cheapest plan, a data node absent",
            Op::Read => "degraded read of 4 KiB",
        }
    }

    /// At most `most` of its cases, evenly spaced in lexicographic order.
    pub fn works(self, n: usize, k: usize, most: usize) -> Vec<Work> {
        let lost = |lost| Work::Rebuild { lost, absent: None };
        let one_lost = |(lost, absent)| Work::Rebuild { lost: vec![lost], absent: Some(absent) };
        let all = match self {
            Op::Encode | Op::EncodeInterpreted => vec![Work::Encode],
            Op::Repair => (0..n).map(|node| lost(vec![node])).collect(),
            Op::ParityAbsent => (0..k).cartesian_product(k..n).map(one_lost).collect(),
            Op::Read => (0..k).map(|node| lost(vec![node])).collect(),
            Op::DataAbsent | Op::CheapDataAbsent => {
                (0..k).cartesian_product(0..k).filter(|(a, b)| a != b).map(one_lost).collect()
            }
            Op::TwoLost if n - k == 2 => Vec::new(),
            Op::TwoLost | Op::Search | Op::CheapTwoLost => {
                (0..k).combinations(2).map(lost).collect()
            }
            Op::RLost | Op::Plan => (0..k).combinations(n - k).map(lost).collect(),
        };
        let count = most.min(all.len());
        (0..count).map(|at| all[(2 * at + 1) * all.len() / (2 * count)].clone()).collect()
    }
}
