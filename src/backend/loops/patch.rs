//! The loop of a parity update.

use hashtag_plus_spec::field::Element;

use crate::Field;
use crate::backend::arch::{BLOCK, Engine, Factor, Job, Operands, Vector};

impl Engine {
    /// `target += factor · (old + new)`, byte by byte, as far as all three reach.
    pub(crate) fn add_difference(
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
