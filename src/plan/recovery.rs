//! Recovery plans: any bytes of any shards, from whatever is left.

use core::{fmt, iter, ops::Range};

use itertools::Itertools;
use smallvec::SmallVec;

use super::{
    bands::{Bands, Ranges},
    pieces::{Input, Output},
};
use crate::{
    Codec, Error, Extent,
    backend::Engine,
    check::request,
    extent::{List, divide, joined, union},
    layout::{Layout, check_len, check_outputs},
    routine::Place,
};

/// How to get some bytes of a stripe. It serves every stripe that has the same length and damage.
///
/// Made by [`Codec::recovery_plan`].
#[derive(Clone)]
pub struct RecoveryPlan {
    pub(super) layout: Layout,
    pub(super) engine: Engine,
    pub(super) sub_chunk_len: usize,
    /// As they were named.
    wanted: SmallVec<[Extent; 1]>,
    /// The wanted bytes that are at hand, and those that are fetched as they are. Both are sorted.
    pub(super) held: SmallVec<[Extent; 1]>,
    pub(super) read: SmallVec<[Extent; 1]>,
    /// They compute the others.
    pub(super) bands: Bands,
}

impl Codec {
    /// A plan that gives the bytes `wanted` of a stripe whose shards have `shard_len` bytes.
    ///
    /// The bytes `readable` can be fetched, each at its cost, and those `at_hand` are in memory. All
    /// others are lost. The plan fetches no byte twice, at the least cost that a search finds, and
    /// never at more than it would with equal costs. A wanted byte that is readable is simply read.
    ///
    /// It succeeds whenever the equations determine what is wanted, even with damage in every shard.
    /// Otherwise the error is [`Error::BeyondReach`], which also says what can still be had.
    ///
    /// ```
    /// use hashtag_plus::{Codec, Extent};
    ///
    /// let codec = Codec::for_shards(4, 2)?;
    /// let shards = codec.split(&vec![7; 1 << 20])?;
    /// let len = shards[0].len();
    ///
    /// // Each of the six shards has lost a sector.
    /// let bad = Vec::from_iter((0..6).map(|node| Extent { node, offset: node * 8192, len: 4096 }));
    /// let sound = |x: &Extent| [0..x.offset, x.range().end..len].map(|at| (Extent::new(x.node, at), 1));
    /// let plan = codec.recovery_plan(len, &bad, &Vec::from_iter(bad.iter().flat_map(sound)), &[])?;
    ///
    /// let replies = Vec::from_iter(plan.fetches().map(|x| (x.node, x.offset, &shards[x.node][x.range()])));
    /// let mut sectors = [[0; 4096]; 6];
    /// plan.recover(&replies, &mut sectors)?;
    /// assert_eq!(sectors[5], shards[5][bad[5].range()]);
    /// # Ok::<(), hashtag_plus::Error>(())
    /// ```
    pub fn recovery_plan(
        &self,
        shard_len: usize,
        wanted: &[Extent],
        readable: &[(Extent, u32)],
        at_hand: &[Extent],
    ) -> Result<RecoveryPlan, Error> {
        let (layout, sub_chunk_len) = (self.layout, self.layout.sub_chunk_len(shard_len)?);
        let named = wanted.iter().chain(readable.iter().map(|x| &x.0)).chain(at_hand);
        named.into_iter().try_for_each(|&extent| layout.check_extent(extent, shard_len))?;
        let mut sorted: SmallVec<[Extent; 1]> =
            wanted.iter().copied().filter(|x| x.len > 0).collect();
        sorted.sort_unstable();
        if let Some(twice) = sorted.iter().tuple_windows().find_map(|(a, b)| a.overlap(*b)) {
            return Err(Error::Overlap(twice));
        }
        let mut at_hand: List<Extent> = at_hand.iter().copied().filter(|x| x.len > 0).collect();
        at_hand.sort_unstable();
        let all_readable = union(readable.iter().map(|x| x.0));
        let [held, lacking] = divide(&sorted, &union(at_hand.iter().copied()));
        let [read, missing] = divide(&lacking, &all_readable);
        let supplied = union(at_hand.iter().chain(&all_readable).copied());

        let plan_with = |readable: &[(Extent, u32)]| {
            let ranges = Ranges {
                codec: self,
                sub_chunk_len,
                missing: &missing,
                free: [&at_hand, &read],
                readable,
            };
            let bands = if missing.is_empty() { Ok(Bands::new()) } else { ranges.bands()? };
            let bands = bands.map_err(|lost| {
                let [_, rest] = divide(wanted, &union(lost.iter().copied()));
                Error::BeyondReach { lost, rest: rest.into_vec() }
            })?;
            let routines = bands.iter().map(|band| (&band.columns, &band.answer.routine));
            request::of_ranges(layout, sub_chunk_len, routines, [&missing, &supplied])?;
            bands.iter().try_for_each(|band| band.answer.routine.loops(self.engine).map(drop))?;
            let (wanted, held, read) = (wanted.into(), held.clone(), read.clone());
            Ok(RecoveryPlan {
                layout,
                engine: self.engine,
                sub_chunk_len,
                wanted,
                held,
                read,
                bands,
            })
        };
        let readable = joined_by_cost(readable);
        let plan = plan_with(&readable)?;
        if layout.field.unit_bytes() == 1 || readable.iter().map(|x| x.1).all_equal() {
            return Ok(plan);
        }
        // In gf65536 one plan may be rounded out to blocks where the other is not.
        let plain = plan_with(&all_readable.iter().map(|&extent| (extent, 1)).collect::<List<_>>());
        Ok(plain.ok().filter(|plain| plain.cost(&readable) < plan.cost(&readable)).unwrap_or(plan))
    }
}

/// In order, with those joined that touch and have one cost.
fn joined_by_cost(readable: &[(Extent, u32)]) -> List<(Extent, u32)> {
    let mut sorted: List<(Extent, u32)> =
        readable.iter().copied().filter(|x| x.0.len > 0).collect();
    sorted.sort_unstable();
    sorted.dedup_by(|next, last| next.1 == last.1 && last.0.absorb(next.0));
    sorted
}

impl RecoveryPlan {
    /// The bytes to fetch, in order of node and offset. No two overlap or touch.
    pub fn fetches(&self) -> impl Iterator<Item = Extent> {
        self.fetches_from(0..self.layout.shape.n())
    }

    pub(super) fn fetches_from(&self, nodes: Range<usize>) -> impl Iterator<Item = Extent> {
        let mut lists: SmallVec<[(&[Place], &Range<usize>); 5]> =
            (self.bands.iter()).map(|band| (band.fetches(nodes.clone()), &band.columns)).collect();
        let of_bands = iter::from_fn(move || {
            let left = lists.iter_mut().filter(|list| !list.0.is_empty());
            let (places, columns) = left.min_by_key(|list| list.0[0])?;
            Some(self.extent(*places.split_off_first()?, columns))
        });
        joined(of_bands.merge(self.read.iter().copied().filter(move |x| nodes.contains(&x.node))))
    }

    /// Some columns of a sub-chunk.
    pub(super) fn extent(&self, (node, sub_chunk): Place, columns: &Range<usize>) -> Extent {
        let offset = usize::from(sub_chunk) * self.sub_chunk_len + columns.start;
        Extent { node: node.into(), offset, len: columns.len() }
    }

    fn cost(&self, readable: &[(Extent, u32)]) -> u128 {
        let fetches = union(self.fetches());
        let bytes =
            |x: Extent| divide(&[x], &fetches)[0].iter().map(|x| x.len as u128).sum::<u128>();
        readable.iter().map(|&(extent, cost)| bytes(extent) * u128::from(cost)).sum()
    }

    /// Writes the wanted bytes to `outputs`, which has a buffer for each extent that was wanted.
    ///
    /// Each piece is a node, an offset in its shard, and the bytes from there on. The pieces may come
    /// in any order, and are used where they lie. Each of the [`fetches`](Self::fetches) and each
    /// extent at hand must lie within one piece, or be parted only between sub-chunks. A piece may
    /// hold more than that, such as a whole shard.
    pub fn recover(
        &self,
        pieces: &[(usize, usize, impl AsRef<[u8]>)],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        check_outputs(self.wanted.len(), outputs.len())?;
        let shard_len = self.sub_chunk_len * self.layout.shape.alpha();
        let mut inputs = List::<Input<'_>>::new();
        for (node, offset, bytes) in pieces {
            let extent = Extent { node: *node, offset: *offset, len: bytes.as_ref().len() };
            self.layout.check_extent(extent, shard_len)?;
            inputs.push((extent, bytes.as_ref()));
        }
        let mut sorted = List::<Output<'_>>::new();
        for (&extent, output) in self.wanted.iter().zip(outputs) {
            let bytes = output.as_mut();
            check_len(extent.node, extent.len, bytes.len())?;
            sorted.extend((extent.len > 0).then_some((extent, bytes)));
        }
        inputs.sort_unstable_by_key(|piece| piece.0);
        sorted.sort_unstable_by_key(|piece| piece.0);
        self.check_pieces(&inputs)?;
        self.run(&|| inputs.iter().copied(), &mut sorted)
    }
}

impl fmt::Debug for RecoveryPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |f: &mut fmt::Formatter<'_>, extents: &mut dyn Iterator<Item = Extent>| {
            f.debug_list().entries(extents.map(|x| (x.node, x.range()))).finish()
        };
        f.write_str("RecoveryPlan for ")?;
        list(f, &mut self.wanted.iter().copied())?;
        f.write_str(" from ")?;
        list(f, &mut self.fetches())
    }
}
