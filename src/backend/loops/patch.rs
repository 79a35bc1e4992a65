//! The loop of a parity update.

use core::ops::Range;

use hashtag_plus_spec::field::{self, Element, PLANE_BYTES};

use crate::Field;
use crate::backend::arch::{BLOCK, Engine, Factor, Job, Operands, Vector};

impl Engine {
    /// Adds `coefficient` times a change to the sub-chunk `target`. In another sub-chunk of that
    /// length, the bytes from `start` on were `old` and are `new`.
    pub(crate) fn add_product(
        self,
        field: Field,
        coefficient: Element,
        start: usize,
        [old, new]: [&[u8]; 2],
        target: &mut [u8],
    ) {
        spread(coefficient, target.len(), start..start + old.len(), |factor, from, to| {
            let from = from.start - start..from.end - start;
            let target = &mut target[to..][..from.len()];
            self.add_difference(field, factor, &old[from.clone()], &new[from], target);
        });
    }

    /// `target += factor · (old + new)`, byte by byte, as far as all three reach.
    fn add_difference(
        self,
        field: Field,
        factor: Element,
        old: &[u8],
        new: &[u8],
        target: &mut [u8],
    ) {
        let factor = Factor::of(field, factor);
        let len = target.len().min(old.len()).min(new.len());
        let whole = len - len % BLOCK;
        if whole > 0 {
            let mut operands = Operands::new(whole);
            operands.starts[..2]
                .copy_from_slice(&[old.as_ptr().cast_mut(), new.as_ptr().cast_mut()]);
            operands.starts[2] = target.as_mut_ptr();
            // SAFETY: each slice has `whole` bytes, and only `target`, held uniquely, is written.
            unsafe { self.run(&AddDifference(factor), &operands) };
        }
        for at in whole..len {
            target[at] ^= factor.apply(old[at] ^ new[at]);
        }
    }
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

/// Has two inputs, and an output that it also reads.
struct AddDifference<'a>(&'a Factor);

impl Job for AddDifference<'_> {
    #[inline(always)]
    unsafe fn run<V: Vector>(&self, operands: &Operands) {
        let (factor, [old, new, target, ..]) = (*self.0, operands.starts);
        for at in (0..operands.len - operands.len % V::BYTES).step_by(V::BYTES) {
            // SAFETY: the caller promises `V` and these bytes of each.
            unsafe {
                let change = V::load(old.add(at)).xor(V::load(new.add(at))).mul(&factor);
                V::load(target.add(at)).xor(change).store(target.add(at));
            }
        }
    }
}
