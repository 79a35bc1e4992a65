//! Two cache lines as one vector. Where the sums of two columns fit, they share the reading of the table.

use crate::backend::arch::{CACHE_LINE, Factor, Roomy, Vector};

#[derive(Clone, Copy)]
pub(super) struct Twin<V>(V, V);

impl<V: Roomy> Vector for Twin<V> {
    const BYTES: usize = 2 * CACHE_LINE;
    const SPARE_REGISTERS: usize = V::SPARE_REGISTERS / 2;

    #[inline(always)]
    unsafe fn zero() -> Self {
        // SAFETY: the caller's promise.
        unsafe { Twin(V::zero(), V::zero()) }
    }

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller's promise, which is for two lines.
        unsafe { Twin(V::load(from), V::load(from.add(CACHE_LINE))) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller's promise, which is for two lines.
        unsafe {
            self.0.store(to);
            self.1.store(to.add(CACHE_LINE));
        }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Twin(self.0.xor(other.0), self.1.xor(other.1))
    }

    #[inline(always)]
    fn mul(self, factor: &Factor) -> Self {
        self.apply(factor.matrix)
    }
}

impl<V: Roomy> Roomy for Twin<V> {
    #[inline(always)]
    fn apply(self, matrix: u64) -> Self {
        Twin(self.0.apply(matrix), self.1.apply(matrix))
    }

    #[inline(always)]
    fn settled(self) -> Self {
        Twin(self.0.settled(), self.1.settled())
    }
}
