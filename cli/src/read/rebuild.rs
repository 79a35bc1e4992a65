//! Which plan fills the gap in one stripe with the fewest further reads, and the running of it.

use std::ops::Range;

use hashtag_plus::{Codec, ReadPlan, RepairPlan};
use itertools::Itertools;

use crate::{error::Result, stripe::Stripe};

/// What a stripe lacks, and what it has.
#[derive(Clone, Copy)]
pub struct Gap<'a> {
    /// The nodes that are wanted and cannot be read, in rising order.
    pub lost: &'a [usize],
    pub available: &'a [usize],
    /// By node: the sub-chunks that are wanted.
    pub wanted: &'a [Range<usize>],
    /// By node and sub-chunk: whether it is in memory, or is to be read anyway.
    pub at_hand: &'a [Vec<bool>],
    pub sub_chunk_len: usize,
}

pub enum Rebuild {
    /// A plan that `Codec::reconstruct` follows on the cells where they lie.
    InPlace(RepairPlan),
    /// A plan that takes copies of its cells.
    Packed(RepairPlan),
    /// For each lost node, a read of just its wanted bytes.
    Parts { reads: Vec<(usize, Range<usize>, ReadPlan)>, sub_chunk_len: usize },
}

impl Rebuild {
    pub fn cheapest(codec: &Codec, gap: Gap) -> Result<Rebuild> {
        let Gap { lost, available, wanted, at_hand, sub_chunk_len: len } = gap;
        let plain = Rebuild::InPlace(codec.plan(lost, available)?);
        let is_whole = |node: usize| wanted[node].len() == codec.alpha();
        // All the data take k nodes' worth, whatever the plan.
        if (0..codec.k()).all(is_whole) {
            return Ok(plain);
        }
        let cost = |cells: &Vec<bool>| u32::from(cells.contains(&false));
        let mut costs = at_hand.iter().map(cost).collect_vec();
        lost.iter().for_each(|&node| costs[node] = 1);
        let codec = codec.with_costs(&costs)?;

        let mut others = Vec::new();
        if lost.iter().any(|&node| is_whole(node)) {
            others.push(Rebuild::Packed(codec.cheapest_plan(lost, available)?));
        }
        if !lost.iter().all(|&node| is_whole(node)) {
            let read = |&node: &usize| -> Result<_> {
                let (bytes, all) =
                    (wanted[node].start * len..wanted[node].end * len, codec.alpha() * len);
                let plan = codec.read_plan(node, bytes.start, bytes.len(), all, available)?;
                Ok((node, bytes, plan))
            };
            others.push(Rebuild::Parts {
                reads: lost.iter().map(read).try_collect()?,
                sub_chunk_len: len,
            });
        }
        let further = |plan: &Rebuild| {
            plan.cells().into_iter().filter(|&(node, at)| !at_hand[node][at]).count()
        };
        Ok(others.into_iter().fold(plain, |best, other| std::cmp::min_by_key(best, other, further)))
    }

    pub fn lost(&self) -> Vec<usize> {
        match self {
            Rebuild::InPlace(plan) | Rebuild::Packed(plan) => plan.lost().to_vec(),
            Rebuild::Parts { reads, .. } => reads.iter().map(|read| read.0).collect(),
        }
    }

    /// Each node and sub-chunk that it reads, once.
    pub fn cells(&self) -> Vec<(usize, usize)> {
        match self {
            Rebuild::InPlace(plan) | Rebuild::Packed(plan) => (plan.helpers())
                .flat_map(|helper| helper.sub_chunks().map(move |at| (helper.node(), at)))
                .collect(),
            Rebuild::Parts { reads, sub_chunk_len: len } => {
                let mut cells = Vec::new();
                for (_, _, plan) in reads {
                    for node in plan.helpers() {
                        let runs =
                            plan.ranges(node).flat_map(|x| x.start / len..x.end.div_ceil(*len));
                        cells.extend(runs.map(|at| (node, at)));
                    }
                }
                cells.into_iter().sorted().dedup().collect()
            }
        }
    }

    /// Fills the gap from the [`cells`](Self::cells), which `stripe` holds.
    pub fn run(&self, codec: &Codec, stripe: &mut Stripe, room: &mut Vec<u8>) -> Result<()> {
        match self {
            Rebuild::InPlace(plan) => {
                let (mut outputs, mut inputs): (Vec<_>, Vec<_>) =
                    stripe.nodes_mut().enumerate().partition(|x| plan.lost().contains(&x.0));
                // Given more nodes, `reconstruct` may prefer some that were never fetched.
                inputs.retain(|(node, _)| plan.helpers().any(|helper| helper.node() == *node));
                codec.reconstruct(&inputs, &mut outputs)?;
            }
            Rebuild::Packed(plan) => {
                let len = stripe.node(0).len();
                let ranges = plan.helpers().map(|x| Ok((x.node(), x.ranges(len)?)));
                let fetched = pack(stripe, ranges.collect::<Result<Vec<_>>>()?, room);
                let outputs = stripe.nodes_mut().enumerate().filter(|x| plan.lost().contains(&x.0));
                plan.repair(&fetched, &mut outputs.map(|output| output.1).collect_vec())?;
            }
            Rebuild::Parts { reads, .. } => {
                for (node, bytes, plan) in reads {
                    let fetched = pack(stripe, plan.helpers().map(|x| (x, plan.ranges(x))), room);
                    plan.read(&fetched, &mut stripe.node_mut(*node)[bytes.clone()])?;
                }
            }
        }
        Ok(())
    }
}

/// For each helper, a copy of its ranges one after another.
fn pack<'r>(
    stripe: &Stripe,
    helpers: impl IntoIterator<Item = (usize, impl Iterator<Item = Range<usize>>)>,
    room: &'r mut Vec<u8>,
) -> Vec<&'r [u8]> {
    room.clear();
    let mut ends = vec![0];
    for (node, ranges) in helpers {
        ranges.for_each(|range| room.extend_from_slice(&stripe.node(node)[range]));
        ends.push(room.len());
    }
    ends.into_iter().tuple_windows().map(|(start, end)| &room[start..end]).collect()
}
