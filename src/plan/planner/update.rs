//! Parity update: adding a change of one data shard to the parity shards.

use alloc::{vec, vec::Vec};

use arrayvec::ArrayVec;
use hashtag_plus_spec::{code::Code, limits::MAX_NODES};

use crate::{
    Error,
    backend::Engine,
    check::{Column, Generator},
    layout::{Layout, check_len},
};

/// The columns of the generator matrix, in order of node and sub-chunk.
pub(crate) fn columns(code: &Code, generator: &Generator) -> Vec<Column> {
    let shape = code.shape();
    let mut columns = vec![Vec::new(); shape.k() * shape.alpha()];
    for parity in shape.parity_nodes().flat_map(|node| code.symbols(node)) {
        for &(data, coefficient) in generator.row(parity).unwrap_or_default() {
            columns[data as usize].push((parity, coefficient));
        }
    }
    columns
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
    columns: &[Column],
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
        let run = done..old.len().min(done + len - start);
        for &(symbol, coefficient) in &columns[node * shape.alpha() + sub_chunk] {
            let target = &mut parity[symbol.node - shape.k()][symbol.sub_chunk * len..][..len];
            engine.add_product(
                field,
                coefficient,
                start,
                [old, new].map(|x| &x[run.clone()]),
                target,
            );
        }
        done = run.end;
    }
    Ok(())
}
