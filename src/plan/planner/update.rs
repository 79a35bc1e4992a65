//! Parity update: adding a change of one data shard to the parity shards.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use arrayvec::ArrayVec;
use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::{self, Element, PLANE_BYTES},
    limits::MAX_NODES,
};

use crate::{
    Error, Field,
    backend::Engine,
    layout::{Layout, check_len},
};

/// The columns of the generator matrix: for each data symbol, the parity symbols that hold it.
pub(crate) struct Columns(Vec<Vec<(Symbol, Element)>>);

impl Columns {
    pub(crate) fn new(code: &Code) -> Self {
        let shape = code.shape();
        let mut columns = vec![Vec::new(); shape.k() * shape.alpha()];
        for parity in shape.parity_nodes().flat_map(|node| code.symbols(node)) {
            for &(data, coefficient) in code.generator_row(parity).terms() {
                columns[data.node * shape.alpha() + data.sub_chunk].push((parity, coefficient));
            }
        }
        Columns(columns)
    }
}

/// New bytes for part of a data shard. `old` and `new` have one length.
pub(crate) struct Change<'a> {
    pub(crate) node: usize,
    pub(crate) offset: usize,
    pub(crate) old: &'a [u8],
    pub(crate) new: &'a [u8],
}

/// Applies a change to the r parity shards.
pub(crate) fn patch(
    layout: Layout,
    columns: &Columns,
    engine: Engine,
    Change { node, offset, old, new }: Change<'_>,
    parity: &mut ArrayVec<&mut [u8], MAX_NODES>,
) -> Result<(), Error> {
    let (shape, field, shard_len) = (layout.shape, layout.field, parity[0].len());
    let len = layout.sub_chunk_len(shard_len)?;
    for (node, shard) in shape.parity_nodes().zip(&*parity) {
        check_len(node, shard_len, shard.len())?;
    }
    if offset > shard_len || old.len() > shard_len - offset {
        return Err(Error::UpdateOutOfRange { offset, len: old.len(), shard_len });
    }

    let mut done = 0;
    while done < old.len() {
        let (sub_chunk, start) = ((offset + done) / len, (offset + done) % len);
        let run = start..len.min(start + old.len() - done);
        for &(symbol, coefficient) in &columns.0[node * shape.alpha() + sub_chunk] {
            let target = &mut parity[symbol.node - shape.k()][symbol.sub_chunk * len..][..len];
            spread(coefficient, len, run.clone(), |factor, from, to| {
                let from = done + from.start - start..done + from.end - start;
                let target = &mut target[to..][..from.len()];
                engine.add_difference(field, factor, &old[from.clone()], &new[from], target);
            });
        }
        done += run.len();
    }
    Ok(())
}

/// Splits `coefficient` times a run of a sub-chunk of `len` bytes into products of single bytes:
/// `add(factor, from, to)` is to add `factor` times the bytes `from` at the offset `to`.
fn spread(
    coefficient: Element,
    len: usize,
    mut run: Range<usize>,
    mut add: impl FnMut(Element, Range<usize>, usize),
) {
    if coefficient < 256 {
        return add(coefficient, run.clone(), run.start);
    }
    // A low byte and a high byte of gf65536 each change both bytes of the product.
    while !run.is_empty() {
        let block = run.start - run.start % (2 * PLANE_BYTES);
        let half = PLANE_BYTES.min((len - block) / 2);
        let (plane, at) = ((run.start - block) / half, (run.start - block) % half);
        let from = run.start..run.end.min(block + (plane + 1) * half);
        let product = field::mul(Field::Gf65536, coefficient, 1 << (8 * plane));
        add(product & 0xff, from.clone(), block + at);
        add(product >> 8, from.clone(), block + half + at);
        run.start = from.end;
    }
}
