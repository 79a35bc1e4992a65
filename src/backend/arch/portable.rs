//! The back end for any processor: eight bytes to a word, with no lookups that depend on the data.

use core::array;

use super::{
    factor::Factor,
    vector::{Job, Operands, Vector},
};

/// Marked cold so that it is compiled for size, which shortens the build. Its time goes to calls anyway.
///
/// # Safety
/// The operands meet the terms of [`Job::run`].
#[cold]
#[inline(never)]
pub(super) unsafe fn with_portable(job: &impl Job, operands: &Operands) {
    // SAFETY: the caller's promise. Every processor supports this vector.
    unsafe { job.run::<Portable>(operands) }
}

#[derive(Clone, Copy)]
struct Portable([u64; 8]);

impl Vector for Portable {
    const BYTES: usize = 64;
    const SPARE_REGISTERS: usize = 0;

    #[inline]
    unsafe fn zero() -> Self {
        Portable([0; 8])
    }

    #[inline]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller promises 64 readable bytes.
        Portable(unsafe { from.cast::<[u64; 8]>().read_unaligned() })
    }

    #[inline]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller promises 64 writable bytes.
        unsafe { to.cast::<[u64; 8]>().write_unaligned(self.0) }
    }

    // Out of line, like `mul`: unrolled into every kernel, they would double the time to compile.
    #[inline(never)]
    fn xor(self, other: Self) -> Self {
        Portable(array::from_fn(|at| self.0[at] ^ other.0[at]))
    }

    #[inline(never)]
    fn mul(self, factor: &Factor) -> Self {
        const LOW_BITS: u64 = u64::from_ne_bytes([1; 8]);
        let mut product = [0; 8];
        for bit in 0..8 {
            let image = u64::from(factor.apply(1 << bit)) * LOW_BITS;
            for (sum, word) in product.iter_mut().zip(self.0) {
                let set = word >> bit & LOW_BITS;
                *sum ^= (set << 8).wrapping_sub(set) & image;
            }
        }
        Portable(product)
    }
}
