//! What a kernel computes, found by running it on a basis, by the loop that will run it on users' bytes.

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::field::Element;

use super::basis;
use crate::{
    Field,
    backend::{BLOCK, Engine, InstanceTable, KernelTable, RoomyEngine},
};

/// A kernel that does nothing but multiply by constants and add.
pub(super) struct Linear {
    pub(super) inputs: usize,
    /// The operands that results may depend on: the inputs, and perhaps what the outputs held.
    pub(super) columns: usize,
    /// For each output, the coefficient of each of those.
    pub(super) matrix: Vec<Vec<Element>>,
}

/// This loop may take a position twice, so what its outputs held must not matter. It is filled with ones.
pub(super) fn of_rows(field: Field, engine: Engine, kernel: &KernelTable) -> Option<Linear> {
    let (inputs, (len, bytes)) = (kernel.inputs(), bits_of(field, kernel.inputs()));
    let mut outputs = vec![0xff; kernel.outputs() * len];
    kernel.apply(engine, len, &bytes, &mut outputs);
    let matrix = outputs.chunks(len).map(|output| row(field, inputs, output));
    let matrix = matrix.collect::<Option<_>>().filter(|_| kernel.has_linear_tables())?;
    Some(Linear { inputs, columns: inputs, matrix })
}

/// This loop takes each position once, and may add to an output.
pub(super) fn of_instance(
    field: Field,
    engine: RoomyEngine,
    kernel: &InstanceTable,
) -> Option<Linear> {
    let (inputs, columns) = (kernel.inputs(), kernel.inputs() + kernel.outputs());
    let (len, mut bytes) = bits_of(field, columns);
    kernel.apply(engine, len, &mut bytes);
    let matrix = bytes.chunks(len).skip(inputs).map(|output| row(field, columns, output));
    Some(Linear { inputs, columns, matrix: matrix.collect::<Option<_>>()? })
}

/// The length of a sub-chunk, and `count` of them that hold each bit of each in turn.
fn bits_of(field: Field, count: usize) -> (usize, Vec<u8>) {
    let bits = basis::bits(field);
    // One position at least is left over, at which zeros must give zero.
    let len = (count * bits * field.unit_bytes() + 1).next_multiple_of(BLOCK);
    let mut bytes = vec![0; count * len];
    for (at, sub_chunk) in bytes.chunks_mut(len).enumerate() {
        basis::put_multiples(field, sub_chunk, at * bits, 1);
    }
    (len, bytes)
}

/// The coefficient of each of `count` such sub-chunks in an output, if it is a sum of their multiples.
fn row(field: Field, count: usize, output: &[u8]) -> Option<Vec<Element>> {
    let bits = basis::bits(field);
    let row = Vec::from_iter((0..count).map(|at| basis::coefficient(field, output, at * bits)));
    let mut expected = vec![0; output.len()];
    for (at, &c) in row.iter().enumerate().filter(|term| *term.1 != 0) {
        basis::put_multiples(field, &mut expected, at * bits, c);
    }
    (output == expected).then_some(row)
}
