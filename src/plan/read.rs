//! Degraded reads: some bytes of a lost shard, from as few bytes of the others as will do.

use core::{fmt, ops::Range};

use arrayvec::ArrayVec;
use hashtag_plus_spec::field::PLANE_BYTES;
use itertools::Itertools;

use crate::{
    Error, Field,
    backend::{Engine, Stripe},
    layout::{Layout, NodeSet, check_inputs, check_len},
    routine::Routine,
};

/// How to get a byte range of one shard. Keep it to read the same range of many stripes.
///
/// Made by [`Codec::read_plan`](crate::Codec::read_plan).
#[derive(Clone)]
pub struct ReadPlan {
    layout: Layout,
    engine: Engine,
    target: Target,
    helpers: NodeSet,
    /// They give the range's bytes in order. There are none if the node itself is read.
    pieces: Pieces,
}

/// The bytes that are wanted.
#[derive(Clone)]
pub(crate) struct Target {
    pub(crate) node: usize,
    pub(crate) range: Range<usize>,
    pub(crate) sub_chunk_len: usize,
}

/// The end of a first sub-chunk, whole ones, and the start of a last one; or fewer.
type Pieces = ArrayVec<Piece, 3>;

/// A routine that is run on the same columns of each sub-chunk.
#[derive(Clone)]
struct Piece {
    routine: Routine,
    /// How many sub-chunks it computes.
    count: usize,
    columns: Range<usize>,
    /// The part that is wanted of what it computes.
    kept: Range<usize>,
}

impl Piece {
    /// `routine` computes the sub-chunks `run`, which hold the bytes `range`.
    fn new(
        routine: Routine,
        run: Range<usize>,
        range: Range<usize>,
        len: usize,
        field: Field,
    ) -> Piece {
        let first = range.start % len;
        let mut columns =
            if first + range.len() <= len { first..first + range.len() } else { 0..len };
        if field.unit_bytes() > 1 && !routine.is_bytewise() {
            // The two bytes of an element lie apart, in one block.
            let block = 2 * PLANE_BYTES;
            columns = columns.start / block * block..columns.end.next_multiple_of(block).min(len);
        }
        let start = (range.start / len - run.start) * columns.len() + first - columns.start;
        Piece { routine, count: run.len(), columns, kept: start..start + range.len() }
    }

    fn sub_chunks(&self, node: usize) -> &[u16] {
        self.routine.reads().find(|helper| helper.0 == node).map_or(&[], |helper| helper.1)
    }
}

impl ReadPlan {
    /// The plan for a node that is available, or for no bytes.
    pub(crate) fn direct(layout: Layout, engine: Engine, target: Target) -> ReadPlan {
        let helpers = (!target.range.is_empty()).then_some(target.node).into_iter().collect();
        ReadPlan { layout, engine, target, helpers, pieces: Pieces::new() }
    }

    /// The cheapest of three ways: each piece of the range by itself, all the sub-chunks that the
    /// range meets, or the whole node. `routine` gives the routine for some of the node's sub-chunks.
    pub(crate) fn degraded(
        layout: Layout,
        engine: Engine,
        target: Target,
        cost: impl Fn(usize) -> u32,
        routine: impl Fn(Range<usize>) -> Result<Routine, Error>,
    ) -> Result<ReadPlan, Error> {
        let (shape, range, len) = (layout.shape, target.range.clone(), target.sub_chunk_len);
        let met = |range: &Range<usize>| range.start / len..range.end.div_ceil(len);
        let piece = |run: Range<usize>, range: Range<usize>| {
            Ok::<_, Error>(Piece::new(routine(run.clone())?, run, range, len, layout.field))
        };
        let total = |pieces: &Pieces, weight: &dyn Fn(usize) -> u32| -> u128 {
            let reads = pieces.iter().flat_map(|piece| {
                let width = piece.columns.len() as u128;
                piece.routine.reads().map(move |(node, all)| (node, width * all.len() as u128))
            });
            reads.map(|(node, bytes)| bytes * u128::from(weight(node))).sum()
        };
        let bytes = |pieces: &Pieces| total(pieces, &|_| 1);
        // Pieces may read the same bytes again, which on cheap nodes could add up to over k shards.
        let most = (shape.k() * shape.alpha()) as u128 * len as u128;
        let price = |pieces: &Pieces| (bytes(pieces) > most, total(pieces, &cost), bytes(pieces));

        let first_cut = range.start.next_multiple_of(len).min(range.end);
        let cuts = [range.start, first_cut, (range.end / len * len).max(first_cut), range.end];
        let parts = cuts.into_iter().dedup().tuple_windows().map(|(start, end)| start..end);
        let mut pieces: Pieces = parts.map(|part| piece(met(&part), part)).try_collect()?;
        let width = if met(&range).len() == 1 { range.len() } else { len };
        for run in [met(&range), 0..shape.alpha()] {
            // No plan reads less than the cut-set bound, so most short ranges need no second search.
            let fewest = (run.len() * (shape.n() - 1) / shape.r()).max(shape.k() + run.len() - 1);
            if (fewest as u128 * width as u128) < bytes(&pieces) {
                let whole = Pieces::from_iter([piece(run, range.clone())?]);
                pieces = core::cmp::min_by_key(whole, pieces, price);
            }
        }
        pieces.iter().try_for_each(|piece| piece.routine.loops(engine).map(drop))?;
        let helpers = pieces.iter().flat_map(|piece| piece.routine.reads()).map(|helper| helper.0);
        Ok(ReadPlan { layout, engine, target, helpers: helpers.collect(), pieces })
    }

    /// The nodes to fetch from, in rising order.
    pub fn helpers(&self) -> impl Iterator<Item = usize> + use<> {
        self.helpers.iter()
    }

    /// The byte ranges to fetch from a node's shard, joined where one ends and the next starts.
    /// A node that is no helper has none.
    pub fn ranges(&self, node: usize) -> impl Iterator<Item = Range<usize>> {
        let Target { node: own, ref range, sub_chunk_len } = self.target;
        let direct = (node == own && self.helpers.contains(own)).then(|| range.clone());
        let of_pieces = self.pieces.iter().flat_map(move |piece| {
            let starts =
                piece.sub_chunks(node).iter().map(move |&at| usize::from(at) * sub_chunk_len);
            starts.map(|start| start + piece.columns.start..start + piece.columns.end)
        });
        let join = |a: Range<usize>, b: Range<usize>| match a.end == b.start {
            true => Ok(a.start..b.end),
            false => Err((a, b)),
        };
        direct.into_iter().chain(of_pieces).coalesce(join)
    }

    /// Writes the bytes of the range to `output`, which has the range's length.
    ///
    /// `fetched` has a buffer for each of the [`helpers`](Self::helpers), in that order, which
    /// holds that helper's [`ranges`](Self::ranges) one after another and nothing else.
    pub fn read(&self, fetched: &[impl AsRef<[u8]>], mut output: &mut [u8]) -> Result<(), Error> {
        check_inputs(self.helpers.len(), fetched.len())?;
        check_len(self.target.node, self.target.range.len(), output.len())?;
        for (node, bytes) in self.helpers().zip(fetched) {
            let lens = self.ranges(node).map(|range| range.len());
            check_len(node, lens.fold(0, usize::saturating_add), bytes.as_ref().len())?;
        }
        if let ([], [bytes]) = (&self.pieces[..], fetched) {
            output.copy_from_slice(bytes.as_ref());
        }
        let bytes_for = |piece: &Piece, node| piece.sub_chunks(node).len() * piece.columns.len();
        for (at, piece) in self.pieces.iter().enumerate() {
            // Where the two bytes of an element never mix, the columns may part them.
            let field = if piece.routine.is_bytewise() { Field::Gf256 } else { self.layout.field };
            let mut stripe = Stripe::new(Layout { field, ..self.layout });
            stripe.start(piece.columns.len() * self.layout.shape.alpha())?;
            for (node, bytes) in self.helpers().zip(fetched) {
                let start = self.pieces[..at].iter().map(|earlier| bytes_for(earlier, node)).sum();
                let (bytes, count) = (&bytes.as_ref()[start..], piece.sub_chunks(node).len());
                stripe.read_packed(node, &bytes[..count * piece.columns.len()], count)?;
            }
            let part;
            (part, output) = output.split_at_mut(piece.kept.len());
            stripe.write_part(self.target.node, piece.count, piece.kept.start, part);
            stripe.run(self.engine, piece.routine.loops(self.engine)?)?;
        }
        Ok(())
    }
}

impl fmt::Debug for ReadPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ReadPlan for bytes {:?} of {} from ", self.target.range, self.target.node)?;
        let ranges = self.helpers().map(|node| (node, self.ranges(node).collect_vec()));
        f.debug_map().entries(ranges).finish()
    }
}
