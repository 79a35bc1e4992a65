//! Overwriting part of a data shard: which parity bytes change, and the patching of just those.

use alloc::vec::Vec;
use core::fmt;

use arrayvec::ArrayVec;
use hashtag_plus_spec::{field::Element, limits::MAX_NODES};
use itertools::Itertools;

use super::{bands::BLOCK, pieces::Output};
use crate::{
    Codec, Error, Extent,
    extent::{List, union},
    layout::{check_len, check_node, check_outputs},
};

/// Which parity bytes change when some bytes of a data shard do.
///
/// Made by [`Codec::update_plan`].
#[derive(Clone)]
pub struct UpdatePlan {
    codec: Codec,
    change: Change,
    extents: Vec<Extent>,
}

/// Bytes of a data shard that exist.
#[derive(Clone, Copy)]
struct Change {
    extent: Extent,
    sub_chunk_len: usize,
}

/// The part of a change that lies in one sub-chunk, as it reaches one parity sub-chunk.
struct Patch {
    /// Where that part lies in the old bytes and in the new.
    bytes: core::ops::Range<usize>,
    coefficient: Element,
    /// The parity bytes that change, and how far into them the part's own columns start.
    target: Extent,
    start: usize,
}

impl Codec {
    /// Patches the parity shards for a change to data shard `node`, without the other data shards.
    ///
    /// The bytes from `offset` on were `old` and are now `new`. Any offset and length work. If the
    /// parity shards are not in memory, use [`update_plan`](Self::update_plan).
    pub fn update(
        &self,
        node: usize,
        offset: usize,
        old: &[u8],
        new: &[u8],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        check_node(node, self.k())?;
        check_len(node, old.len(), new.len())?;
        check_outputs(self.n() - self.k(), parity.len())?;
        let shards = (self.k()..).zip(parity.iter_mut().map(AsMut::as_mut));
        let mut shards: ArrayVec<Output<'_>, MAX_NODES> =
            shards.map(|(node, shard)| (Extent::new(node, 0..shard.len()), shard)).collect();
        let shard_len = shards[0].0.len;
        self.layout.sub_chunk_len(shard_len)?;
        shards.iter().try_for_each(|(whole, _)| check_len(whole.node, shard_len, whole.len))?;
        let change = self.change(Extent { node, offset, len: old.len() }, shard_len)?;
        self.patch(change, [old, new], &mut shards)
    }

    /// A plan for overwriting `len` bytes from `offset` on of data shard `node`, in a stripe whose
    /// shards have `shard_len` bytes. Any offset and length work.
    ///
    /// ```
    /// let codec = hashtag_plus::Codec::for_shards(10, 4)?;
    /// let mut shards = codec.split(&vec![7; 1 << 20])?;
    /// let plan = codec.update_plan(2, 100, 5, shards[0].len())?;
    ///
    /// // Read those parity bytes, patch them, and write them back.
    /// let read = |x: hashtag_plus::Extent| (x.node, x.offset, shards[x.node][x.range()].to_vec());
    /// let mut pieces = Vec::from_iter(plan.extents().map(read));
    /// plan.patch(&shards[2][100..105], b"hello", &mut pieces)?;
    /// for (node, offset, bytes) in pieces.into_iter().chain([(2, 100, b"hello".to_vec())]) {
    ///     shards[node][offset..][..bytes.len()].copy_from_slice(&bytes);
    /// }
    /// assert!(codec.verify(&shards[..10], &shards[10..])?);
    /// # Ok::<(), hashtag_plus::Error>(())
    /// ```
    pub fn update_plan(
        &self,
        node: usize,
        offset: usize,
        len: usize,
        shard_len: usize,
    ) -> Result<UpdatePlan, Error> {
        check_node(node, self.k())?;
        let change = self.change(Extent { node, offset, len }, shard_len)?;
        let extents = union(self.patches(change)?.map(|patch| patch.target)).into_vec();
        Ok(UpdatePlan { codec: self.clone(), change, extents })
    }

    fn change(&self, extent: Extent, shard_len: usize) -> Result<Change, Error> {
        let (Extent { offset, len, .. }, sub_chunk_len) =
            (extent, self.layout.sub_chunk_len(shard_len)?);
        if offset > shard_len || len > shard_len - offset {
            return Err(Error::UpdateOutOfRange { offset, len, shard_len });
        }
        Ok(Change { extent, sub_chunk_len })
    }

    fn patches(&self, change: Change) -> Result<impl Iterator<Item = Patch>, Error> {
        let (Change { extent, sub_chunk_len: len }, alpha) = (change, self.alpha());
        let columns = &self.planner.columns(self.engine)?[extent.node * alpha..][..alpha];
        let met =
            if extent.len == 0 { 0..0 } else { extent.offset / len..extent.end().div_ceil(len) };
        Ok(met.flat_map(move |sub_chunk| {
            let first = sub_chunk * len;
            let (start, end) =
                (extent.offset.max(first) - first, extent.end().min(first + len) - first);
            columns[sub_chunk].iter().map(move |&(parity, coefficient)| {
                // Such a coefficient mixes the two bytes of an element.
                let (from, to) = match coefficient > 0xff {
                    true => (
                        start / BLOCK * BLOCK,
                        end.checked_next_multiple_of(BLOCK).unwrap_or(len).min(len),
                    ),
                    false => (start, end),
                };
                let offset = parity.sub_chunk * len + from;
                Patch {
                    bytes: first + start - extent.offset..first + end - extent.offset,
                    coefficient,
                    target: Extent { node: parity.node, offset, len: to - from },
                    start: start - from,
                }
            })
        }))
    }

    /// The pieces are sorted, and do not overlap.
    fn patch(
        &self,
        change: Change,
        bytes: [&[u8]; 2],
        pieces: &mut [Output<'_>],
    ) -> Result<(), Error> {
        let find = |pieces: &[Output<'_>], target: Extent| {
            let at = pieces.partition_point(|piece| piece.0.ends_before(target));
            let place = pieces.get(at).and_then(|piece| piece.0.locate(target));
            place.map(|place| (at, place)).ok_or(Error::MissingPiece(target))
        };
        self.patches(change)?.try_for_each(|patch| find(pieces, patch.target).map(drop))?;
        for Patch { bytes: part, coefficient, target, start } in self.patches(change)? {
            let ((at, place), part) = (find(pieces, target)?, bytes.map(|all| &all[part.clone()]));
            self.engine.add_product(
                self.field(),
                coefficient,
                start,
                part,
                &mut pieces[at].1[place],
            );
        }
        Ok(())
    }
}

impl UpdatePlan {
    /// The parity bytes that change, in order of node and offset. No two overlap or touch.
    pub fn extents(&self) -> impl ExactSizeIterator<Item = Extent> {
        self.extents.iter().copied()
    }

    /// Patches the parity bytes in place. The changed bytes were `old`, and are now `new`.
    ///
    /// Each piece is a node, an offset in its shard, and the bytes from there on. The pieces may come
    /// in any order. Each of the [`extents`](Self::extents) must lie within one piece, or be parted
    /// only between sub-chunks. A piece may hold more than that, but no byte that another holds.
    pub fn patch(
        &self,
        old: &[u8],
        new: &[u8],
        pieces: &mut [(usize, usize, impl AsMut<[u8]>)],
    ) -> Result<(), Error> {
        let Change { extent, sub_chunk_len } = self.change;
        [old, new].iter().try_for_each(|bytes| check_len(extent.node, extent.len, bytes.len()))?;
        let mut sorted = List::<Output<'_>>::new();
        for (node, offset, bytes) in pieces {
            let bytes = bytes.as_mut();
            let piece = Extent { node: *node, offset: *offset, len: bytes.len() };
            self.codec.layout.check_extent(piece, sub_chunk_len * self.codec.alpha())?;
            sorted.extend((piece.len > 0).then_some((piece, bytes)));
        }
        sorted.sort_unstable_by_key(|piece| piece.0);
        match sorted.iter().tuple_windows().find_map(|(a, b)| a.0.overlap(b.0)) {
            Some(twice) => Err(Error::Overlap(twice)),
            None => self.codec.patch(self.change, [old, new], &mut sorted),
        }
    }
}

impl fmt::Debug for UpdatePlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "UpdatePlan for {} in ", self.change.extent)?;
        f.debug_list().entries(self.extents().map(|x| (x.node, x.range()))).finish()
    }
}
