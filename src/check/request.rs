//! Whether a routine is the one that was asked for.
//!
//! Its own check shows that it computes its list of writes from its list of reads. Here those lists are
//! compared with the caller's arguments, each time that it is handed out. So neither the cache, nor the
//! wording of a question, nor the planner's reading of it has to be trusted.

use alloc::format;
use core::ops::Range;

use crate::{Error, Extent, layout::Layout, layout::Loss, routine::Routine};

fn unasked(how: &str) -> Error {
    Error::FailedCheck(format!("a routine {how}"))
}

const OTHER_BYTES: &str = "does not write what was asked for";
const NOT_AVAILABLE: &str = "reads what is not available";

/// Passes a routine that writes just the lost nodes, and reads only available ones.
#[inline]
pub(crate) fn of_loss(layout: Layout, routine: &Routine, loss: Loss) -> Result<(), Error> {
    if routine.whole_nodes(layout) != Some(loss.lost) {
        return Err(unasked(OTHER_BYTES));
    }
    match routine.reads_only(loss.available) {
        true => Ok(()),
        false => Err(unasked(NOT_AVAILABLE)),
    }
}

/// Passes routines that, each on its own columns, write all of the bytes `missing` and read only the
/// bytes `supplied`. Both lists are sorted, and free of overlaps.
pub(crate) fn of_ranges<'a>(
    layout: Layout,
    sub_chunk_len: usize,
    bands: impl Iterator<Item = (&'a Range<usize>, &'a Routine)>,
    [missing, supplied]: [&[Extent]; 2],
) -> Result<(), Error> {
    let (mut written, mut done) = (0, 0);
    for (columns, routine) in bands {
        if columns.start < done || columns.end > sub_chunk_len {
            return Err(unasked(OTHER_BYTES));
        }
        done = columns.end;
        let extent = |node: usize, sub_chunk: u16| {
            let offset = usize::from(sub_chunk) * sub_chunk_len + columns.start;
            Extent { node, offset, len: columns.len() }
        };
        let (mut missing, mut supplied) = (missing, supplied);
        for (node, sub_chunk) in routine.writes(layout) {
            written += shared_bytes(&mut missing, extent(node.into(), sub_chunk)) as u128;
        }
        for (node, sub_chunks) in routine.reads() {
            let mut extents = sub_chunks.iter().map(|&sub_chunk| extent(node, sub_chunk));
            if !extents.all(|x| shared_bytes(&mut supplied, x) == x.len) {
                return Err(unasked(NOT_AVAILABLE));
            }
        }
    }
    match written == missing.iter().map(|x| x.len as u128).sum() {
        true => Ok(()),
        false => Err(unasked(OTHER_BYTES)),
    }
}

/// How much of an extent lies in a sorted list. The list loses what comes before the extent.
#[inline]
fn shared_bytes(list: &mut &[Extent], extent: Extent) -> usize {
    while let [first, rest @ ..] = list
        && (first.node, first.end()) <= (extent.node, extent.offset)
    {
        *list = rest;
    }
    list.iter().map_while(|other| other.overlap(extent)).map(|shared| shared.len).sum()
}
