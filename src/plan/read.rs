//! Degraded reads: the recovery of one range, from whole nodes.

use core::{fmt, iter, ops::Range};

use itertools::Itertools;

use super::{bands::Band, recovery::RecoveryPlan};
use crate::{
    Codec, Error, Extent,
    extent::List,
    layout::{NodeSet, check_inputs, check_len},
};

/// How to get a byte range of one shard. Keep it to read the same range of many stripes.
///
/// Made by [`Codec::read_plan`].
#[derive(Clone)]
pub struct ReadPlan {
    wanted: Extent,
    plan: RecoveryPlan,
    helpers: NodeSet,
}

impl Codec {
    /// A plan that gives `len` bytes from `offset` on of shard `node`, in a stripe whose shards have
    /// `shard_len` bytes. Any offset and length work.
    ///
    /// If `node` is among the nodes `available`, the plan reads just those bytes of it. If not, k
    /// must be available. With only that data node lost, a catalogue code reads at most k times `len`
    /// bytes, and never more than its repair would. For several ranges, or for shards that are
    /// partly lost, use [`recovery_plan`](Self::recovery_plan).
    pub fn read_plan(
        &self,
        node: usize,
        offset: usize,
        len: usize,
        shard_len: usize,
        available: &[usize],
    ) -> Result<ReadPlan, Error> {
        let (wanted, nodes) = (Extent { node, offset, len }, available.iter().copied());
        self.layout.sub_chunk_len(shard_len)?;
        self.layout.check_extent(wanted, shard_len)?;
        let available = match available.contains(&node) {
            true => self.layout.nodes(nodes, NodeSet::default())?.0,
            false => self.layout.loss(iter::once(node), nodes)?.available,
        };
        let whole = |node| (Extent::new(node, 0..shard_len), self.cost(node));
        let readable: List<_> = available.iter().map(whole).collect();
        let plan = self.recovery_plan(shard_len, &[wanted], &readable, &[])?;
        let computing = plan.bands.iter().flat_map(|band| band.answer.routine.reads()).map(|x| x.0);
        let helpers = computing.chain(plan.read.iter().map(|extent| extent.node)).collect();
        Ok(ReadPlan { wanted, plan, helpers })
    }
}

impl ReadPlan {
    /// The nodes to fetch from, in rising order.
    pub fn helpers(&self) -> impl Iterator<Item = usize> + use<> {
        self.helpers.iter()
    }

    /// The byte ranges to fetch from a node's shard, in rising order. A node that is no helper has
    /// none.
    pub fn ranges(&self, node: usize) -> impl Iterator<Item = Range<usize>> {
        self.plan.fetches_from(node..node.saturating_add(1)).map(Extent::range)
    }

    /// Writes the bytes of the range to `output`, which has the range's length.
    ///
    /// `fetched` has a buffer for each of the [`helpers`](Self::helpers), in that order, which
    /// holds that helper's [`ranges`](Self::ranges) one after another and nothing else.
    pub fn read(&self, fetched: &[impl AsRef<[u8]>], output: &mut [u8]) -> Result<(), Error> {
        check_inputs(self.helpers.len(), fetched.len())?;
        check_len(self.wanted.node, self.wanted.len, output.len())?;
        let buffers = || self.helpers().zip(fetched.iter().map(AsRef::as_ref));
        for (node, bytes) in buffers() {
            let of_band = |band: &Band| band.fetches(node..node + 1).len() * band.columns.len();
            let direct = if node == self.wanted.node { self.wanted.len } else { 0 };
            let len = self.plan.bands.iter().map(of_band).sum::<usize>() + direct;
            check_len(node, len, bytes.len())?;
        }
        // Most small reads have one band, whose operands then lie in the buffers in their order.
        if let [band @ Band { is_staged: false, .. }] = &self.plan.bands[..] {
            let width = band.columns.len();
            let mut inputs = fetched.iter().flat_map(|bytes| bytes.as_ref().chunks(width));
            let mut outputs = output.chunks_mut(width);
            return self.plan.run_band(band, |_| inputs.next(), |_| outputs.next());
        }
        let pieces = || {
            let (mut buffers, mut rest) = (buffers().map(|buffer| buffer.1), &[][..]);
            self.plan.fetches().map_while(move |extent| {
                if rest.is_empty() {
                    rest = buffers.next()?;
                }
                Some((extent, rest.split_off(..extent.len)?))
            })
        };
        self.plan.run(&pieces, &mut [(self.wanted, output)])
    }
}

impl fmt::Debug for ReadPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ReadPlan for bytes {:?} of {} from ", self.wanted.range(), self.wanted.node)?;
        let ranges = self.helpers().map(|node| (node, self.ranges(node).collect_vec()));
        f.debug_map().entries(ranges).finish()
    }
}
