//! The back end for any processor: eight bytes to a word, with no lookups that depend on the data.

use core::array;

use super::{
    factor::Factor,
    vector::{Job, Operands, Roomy, RoomyJob, Vector},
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

/// # Safety
/// The operands meet the terms of [`RoomyJob::run`].
#[cold]
#[inline(never)]
pub(super) unsafe fn with_roomy_portable(job: &impl RoomyJob, operands: &Operands) {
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

    // Out of line, like `apply`: unrolled into every kernel, they would double the time to compile.
    #[inline(never)]
    fn xor(self, other: Self) -> Self {
        Portable(array::from_fn(|at| self.0[at] ^ other.0[at]))
    }

    #[inline]
    fn mul(self, factor: &Factor) -> Self {
        self.apply(factor.matrix)
    }
}

/// Its vectors are in memory anyway, so any number fit.
impl Roomy for Portable {
    #[inline]
    fn settled(self) -> Self {
        self
    }

    #[inline(never)]
    fn apply(self, matrix: u64) -> Self {
        const LOW_BITS: u64 = u64::from_ne_bytes([1; 8]);
        /// Moves the low bit of byte 7 − i to bit i of the top byte.
        const GATHER: u64 = 0x8040_2010_0804_0201;
        const IDENTITY: u64 = 0x0102_0408_1020_4080;
        if matrix == IDENTITY {
            return self;
        }
        let mut product = [0; 8];
        for bit in 0..8 {
            let image = ((matrix >> bit & LOW_BITS).wrapping_mul(GATHER) >> 56) * LOW_BITS;
            for (sum, word) in product.iter_mut().zip(self.0) {
                let set = word >> bit & LOW_BITS;
                *sum ^= (set << 8).wrapping_sub(set) & image;
            }
        }
        Portable(product)
    }
}
