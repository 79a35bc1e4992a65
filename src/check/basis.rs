//! Sub-chunks that hold a basis: one bit of one symbol at each position.
//!
//! The loops only add, and multiply by constants, and treat every position alike. So what they make
//! of each single bit decides what they make of all data.

use hashtag_plus_spec::field::{self, Element, PLANE_BYTES};

use crate::Field;

/// The bits at one position: a byte's, or in gf65536 an element's.
pub(crate) fn bits(field: Field) -> usize {
    8 * field.unit_bytes()
}

/// `c` times the value that has only this bit set.
fn image(field: Field, c: Element, bit: usize) -> u16 {
    let (element, shift) = (bit % field.bits() as usize, bit - bit % field.bits() as usize);
    field::mul(field, c, 1 << element) << shift
}

/// Where the low byte of a position lies in a sub-chunk of gf65536, and where the high byte.
fn planes(len: usize, position: usize) -> [usize; 2] {
    let block = position / PLANE_BYTES * 2 * PLANE_BYTES;
    let low = block + position % PLANE_BYTES;
    [low, low + PLANE_BYTES.min((len - block) / 2)]
}

fn put(field: Field, sub_chunk: &mut [u8], position: usize, value: u16) {
    if field.unit_bytes() == 1 {
        sub_chunk[position] = value as u8;
    } else {
        let [low, high] = planes(sub_chunk.len(), position);
        [sub_chunk[low], sub_chunk[high]] = value.to_le_bytes();
    }
}

/// Fills a sub-chunk with some values, over and over. In a byte field only their low bytes count.
pub(crate) fn repeat(field: Field, sub_chunk: &mut [u8], values: &[u16]) {
    let positions = (0..sub_chunk.len() / field.unit_bytes()).zip(values.iter().cycle());
    positions.for_each(|(position, &value)| put(field, sub_chunk, position, value));
}

/// The coefficient c, if a position holds c times the lowest bit.
pub(super) fn coefficient(field: Field, sub_chunk: &[u8], position: usize) -> Element {
    match field.unit_bytes() {
        1 => Element::from(sub_chunk[position]) & (field.order() - 1) as Element,
        _ => u16::from_le_bytes(planes(sub_chunk.len(), position).map(|at| sub_chunk[at])),
    }
}

/// Writes c times each bit in turn, from a position on.
pub(crate) fn put_multiples(field: Field, sub_chunk: &mut [u8], first: usize, c: Element) {
    (0..bits(field)).for_each(|bit| put(field, sub_chunk, first + bit, image(field, c, bit)));
}
