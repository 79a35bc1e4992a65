//! From byte ranges to questions about sub-chunks.
//!
//! A routine works on the same columns of every sub-chunk. So the columns are cut wherever a range
//! starts or ends. Within each band between two cuts, every sub-chunk has one role.

use alloc::{sync::Arc, vec::Vec};
use core::ops::Range;

use hashtag_plus_planner::question::{Effort, Role};
use hashtag_plus_spec::field::PLANE_BYTES;
use itertools::Itertools;
use smallvec::SmallVec;

use super::planner::{Answer, NoAnswer, Runs};
use crate::{
    Codec, Error, Extent,
    extent::{List, divide, joined, union},
    routine::Place,
};

/// In gf65536 the two bytes of an element lie apart, in one block of this many.
pub(super) const BLOCK: usize = 2 * PLANE_BYTES;

/// The most columns at which the ranges of one call may start or end. Each can cost a search.
const MAX_CUTS: usize = 8192;

/// From this many wanted bytes on, what a thorough search saves takes longer to fetch than the search.
const THOROUGH_BYTES: usize = 64 << 10;

/// Some columns, and the routine for what is missing there.
#[derive(Clone)]
pub(super) struct Band {
    pub(super) columns: Range<usize>,
    pub(super) answer: Arc<Answer>,
    /// Whether it may compute bytes that nobody wants. It is then at most a block wide.
    pub(super) is_staged: bool,
}

impl Band {
    /// The sub-chunks that it fetches from some nodes.
    pub(super) fn fetches(&self, nodes: Range<usize>) -> &[Place] {
        let all = &self.answer.fetches;
        let before = |node| all.partition_point(|place| usize::from(place.0) < node);
        &all[before(nodes.start)..before(nodes.end)]
    }
}

/// One range makes at most three bands, or five once it is rounded to blocks.
pub(super) type Bands = SmallVec<[Band; 5]>;

/// The byte ranges of one call. Each list is sorted, and no extent is empty.
#[derive(Clone, Copy)]
pub(super) struct Ranges<'a> {
    pub(super) codec: &'a Codec,
    pub(super) sub_chunk_len: usize,
    /// What is wanted, and cannot simply be read.
    pub(super) missing: &'a [Extent],
    /// What is at hand, and what is fetched anyway because it is wanted.
    pub(super) free: [&'a [Extent]; 2],
    pub(super) readable: &'a [(Extent, u32)],
}

/// The bands, or else the bytes that are beyond reach.
pub(super) type Outcome = Result<Result<Bands, Vec<Extent>>, Error>;

impl Ranges<'_> {
    /// The bands that hold something that is missing.
    pub(super) fn bands(self) -> Outcome {
        let supplied = self.free.into_iter().flatten().chain(self.readable.iter().map(|x| &x.0));
        let mut cuts = self.columns_of(self.missing.iter().chain(supplied));
        if cuts.len() > MAX_CUTS {
            return Err(Error::TooManyRanges { found: cuts.len(), limit: MAX_CUTS });
        }
        let exact = self.cut_at(&cuts, &[])?;
        let parts_elements =
            |column: &usize| !column.is_multiple_of(BLOCK) && *column < self.sub_chunk_len;
        let is_sound = |band: &Band| {
            band.answer.routine.is_bytewise()
                || ![band.columns.start, band.columns.end].iter().any(parts_elements)
        };
        if self.codec.field().unit_bytes() == 1
            || !cuts.iter().any(parts_elements)
            || exact.as_ref().is_ok_and(|bands| bands.iter().all(is_sound))
        {
            return Ok(exact);
        }
        let blocks: List<usize> = cuts
            .drain(..)
            .filter(|cut| *cut < self.sub_chunk_len)
            .flat_map(|cut| self.around(cut))
            .collect();
        cuts.extend(blocks.iter().copied().chain([self.sub_chunk_len]));
        cuts.sort_unstable();
        cuts.dedup();
        let staged = self.columns_of(self.missing.iter()).into_iter().filter(parts_elements);
        self.cut_at(&cuts, &staged.map(|cut| cut / BLOCK * BLOCK).collect::<List<usize>>())
    }

    /// The edges of blocks that are nearest to a column.
    fn around(self, column: usize) -> [usize; 2] {
        [
            column / BLOCK * BLOCK,
            column.checked_next_multiple_of(BLOCK).unwrap_or(usize::MAX).min(self.sub_chunk_len),
        ]
    }

    /// The columns at which extents start or end, in order, and with both ends of a sub-chunk.
    fn columns_of<'e>(self, extents: impl Iterator<Item = &'e Extent>) -> List<usize> {
        let shard_len = self.sub_chunk_len * self.codec.alpha();
        let ends = extents.flat_map(|x| [x.offset, x.end()]).filter(|&at| at > 0 && at < shard_len);
        let mut columns: List<usize> = ends.map(|at| at % self.sub_chunk_len).collect();
        columns.extend([0, self.sub_chunk_len]);
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// In the bands that start at the sorted columns `staged`, part of a sub-chunk may be wanted.
    fn cut_at(self, cuts: &[usize], staged: &[usize]) -> Outcome {
        let (mut bands, mut beyond_reach) = (Bands::new(), Vec::new());
        for (&start, &end) in cuts.iter().tuple_windows() {
            let (columns, is_staged) = (start..end, staged.binary_search(&start).is_ok());
            let mut runs = Runs::default();
            let Some(effort) = self.ask(&columns, &mut runs) else { continue };
            match self.codec.answer(&runs, effort) {
                Ok(answer) => bands.push(Band { columns, answer, is_staged }),
                Err(NoAnswer::Refused(error)) => return Err(error),
                Err(NoAnswer::BeyondReach(symbols)) => {
                    beyond_reach.extend(symbols.iter().map(|x| Extent {
                        node: x.node,
                        offset: x.sub_chunk * self.sub_chunk_len + start,
                        len: end - start,
                    }))
                }
            }
        }
        if beyond_reach.is_empty() {
            return Ok(Ok(bands));
        }
        let [lost, _] = divide(self.missing, &union(beyond_reach.into_iter()));
        Ok(Err(lost.into_vec()))
    }

    /// Writes the question for some columns, and says what effort it deserves, if it wants anything.
    fn ask(self, columns: &Range<usize>, runs: &mut Runs) -> Option<Effort> {
        let (alpha, len) = (self.codec.alpha(), self.sub_chunk_len);
        // The sub-chunks whose column `first` is not before an extent, and whose `last` is not after.
        let symbols = |x: &Extent, first: usize, last: usize| {
            let count = |at: usize, column: usize| match at {
                0 => 0,
                _ if at == alpha * len => alpha,
                _ => at.saturating_sub(column).div_ceil(len),
            };
            x.node * alpha + count(x.offset, first)..x.node * alpha + count(x.end(), last)
        };
        let (first, last) = (columns.start, columns.end - 1);
        self.missing.iter().for_each(|x| runs.add(symbols(x, last, first), Role::Wanted));
        let wanted: usize = runs.as_slice().iter().map(|run| (run.end - run.start) as usize).sum();
        if wanted == 0 {
            return None;
        }
        let has_whole_shard = joined(self.missing.iter().copied()).any(|x| x.len == alpha * len);
        let is_large = wanted > 1 && wanted.saturating_mul(columns.len()) >= THOROUGH_BYTES;

        self.free
            .into_iter()
            .flatten()
            .for_each(|x| runs.add(symbols(x, first, last), Role::AtHand));
        for (x, cost) in self.readable {
            runs.add(symbols(x, first, last), Role::Readable(*cost));
        }
        Some(if is_large || has_whole_shard && columns.len() == len {
            Effort::Thorough
        } else {
            Effort::Quick
        })
    }
}
