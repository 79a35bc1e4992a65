//! What a back end supplies, and what runs on it.

use hashtag_plus_spec::{field::PLANE_BYTES, limits::MAX_OPERANDS};

use super::factor::Factor;

/// The bytes that loops take at a time: one block of gf65536, and two of the widest vectors.
pub(crate) const BLOCK: usize = 2 * PLANE_BYTES;

pub(crate) const CACHE_LINE: usize = 64;

/// A loop's inputs, and then its outputs.
pub(crate) struct Operands {
    pub(crate) starts: [*mut u8; MAX_OPERANDS],
    /// The outputs to write past the cache. Each of them starts on a cache line.
    pub(crate) streams: [bool; MAX_OPERANDS],
}

impl Operands {
    pub(crate) const fn new() -> Operands {
        Operands { starts: [core::ptr::null_mut(); MAX_OPERANDS], streams: [false; MAX_OPERANDS] }
    }
}

/// A hint that the line of `at` will be read soon.
#[inline(always)]
#[cfg_attr(not(all(target_arch = "x86_64", target_feature = "sse2")), expect(unused_variables))]
pub(crate) fn prefetch(at: *const u8) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is harmless.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(at.cast());
    }
}

/// Makes this thread's calls of [`Vector::stream`] visible to others, as plain stores would be.
pub(crate) fn finish_streaming() {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: every x86-64 processor has SSE.
    unsafe {
        core::arch::x86_64::_mm_sfence();
    }
}

/// Some bytes in registers.
///
/// Only `unsafe` functions make one from nothing, so holding one proves that the processor has the
/// instructions that its safe methods use.
pub(crate) trait Vector: Copy {
    /// The bytes in one vector: 32 or 64.
    const BYTES: usize;
    /// How many can stay in registers through a loop, beside those that it works with.
    const SPARE_REGISTERS: usize;
    /// Whether [`Vector::stream`] differs from [`Vector::store`].
    const STREAMS: bool = false;

    /// # Safety
    /// The processor supports this vector.
    unsafe fn zero() -> Self;

    /// # Safety
    /// The processor supports this vector, and `BYTES` bytes can be read at `from`.
    unsafe fn load(from: *const u8) -> Self;

    /// # Safety
    /// `BYTES` bytes can be written at `to`.
    unsafe fn store(self, to: *mut u8);

    /// Stores past the cache.
    ///
    /// # Safety
    /// As for [`Vector::store`], and `to` is a multiple of `BYTES`. No other thread uses the bytes
    /// before this one calls [`finish_streaming`].
    #[inline(always)]
    unsafe fn stream(self, to: *mut u8) {
        // SAFETY: the caller's promise.
        unsafe { self.store(to) }
    }

    fn xor(self, other: Self) -> Self;

    /// Applies the factor to each byte.
    fn mul(self, factor: &Factor) -> Self;
}

/// A loop that can run on any vector.
pub(crate) trait Job {
    /// Implementations are `#[inline(always)]`, so that they get their caller's instruction set.
    ///
    /// # Safety
    /// The processor supports `V`, and `len` is a multiple of [`BLOCK`]. For `len` bytes the job's
    /// inputs can be read and its outputs written, and no other thread uses the outputs.
    unsafe fn run<V: Vector>(&self, operands: &Operands, len: usize);
}
