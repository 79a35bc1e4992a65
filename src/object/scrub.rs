//! Checking a stripe whose every cell has been read against the code itself.
//!
//! Cells that pass their checksums disagree only if bytes went wrong before the checksum was made.
//! With two nodes to spare, one such node can be told from the rest. The digest has the last word.

use std::{mem, vec::Vec};

use itertools::Itertools;

use super::{
    Error,
    attempt::{Attempt, Context, Origin, compute},
    stripe::Stripe,
};

/// Completes the data of `stripe`, and notes each cell that contradicts it against its source.
/// Returns `false` if the sound cells do not determine the data.
pub(super) fn reconcile(
    context: &mut Context,
    attempt: &Attempt,
    stripe: &mut Stripe,
    derived: &mut Stripe,
) -> Result<bool, Error> {
    let (shape, is_held) =
        (context.split.shape, attempt.held.iter().map(Option::is_some).collect_vec());
    let (codec, data_cells) = (context.codec.as_ref().ok_or(Error::NoCode)?, shape.k * shape.alpha);
    let complete = |stripe: &mut Stripe, is_believed: &[bool]| -> Result<bool, Error> {
        let missing = (0..data_cells).filter(|&cell| !is_believed[cell]).collect_vec();
        let Ok(plan) = attempt.recovery(context, &missing, is_believed, |_| false)? else {
            return Ok(false);
        };
        plan.map_or(Ok(()), |plan| compute(&plan, &missing, stripe)).map(|()| true)
    };
    let dissenters = |stripe: &Stripe, derived: &Stripe, first: usize| -> Vec<usize> {
        (first..is_held.len())
            .filter(|&cell| is_held[cell] && stripe.cell(cell) != derived.cell(cell))
            .collect()
    };
    if !complete(stripe, &is_held)? {
        return Ok(false);
    }
    let (len, stride) = (stripe.sub_chunk_len(), stripe.cell_stride());
    derived.reset(shape, stripe.index(), len);
    let nodes = stripe.nodes_mut().take(shape.k).chain(derived.nodes_mut().skip(shape.k));
    codec.encode_columns(&mut nodes.collect_vec(), stride, 0..len)?;
    let mut wrong = dissenters(stripe, derived, data_cells);

    // If the data was computed from a wrong cell, that cell agrees with it and the others do not.
    let is_clear = wrong.iter().map(|cell| cell / shape.alpha).all_equal();
    for suspect in (0..shape.n).filter(|_| !is_clear) {
        let is_believed =
            |(cell, &is_held): (usize, &bool)| is_held && cell / shape.alpha != suspect;
        derived.clone_from(stripe);
        if complete(derived, &is_held.iter().enumerate().map(is_believed).collect_vec())? {
            codec.encode_columns(&mut derived.nodes_mut().collect_vec(), stride, 0..len)?;
            let others = dissenters(stripe, derived, 0);
            if others.iter().all(|cell| cell / shape.alpha == suspect) {
                mem::swap(stripe, derived);
                wrong = others;
                break;
            }
        }
    }
    for cell in wrong {
        if let Some(Origin::Source(source)) = attempt.held[cell] {
            let position = attempt.index * shape.alpha as u64 + (cell % shape.alpha) as u64;
            context.shards[source].bad_cells.insert(position);
        }
    }
    Ok(true)
}
