//! What a back end supplies, and what runs on it.

use hashtag_plus_spec::field::PLANE_BYTES;

use super::factor::Factor;

/// One block of gf65536, and two of the widest vectors.
pub(crate) const BLOCK: usize = 2 * PLANE_BYTES;

pub(crate) const CACHE_LINE: usize = 64;

/// The room for a loop's operands. Any byte is a place there, and so are the next three.
pub(crate) const MAX_STARTS: usize = 260;

/// A loop's inputs and then its outputs, and how far it goes over them.
pub(crate) struct Operands {
    pub(crate) starts: [*mut u8; MAX_STARTS],
    /// The bytes of each.
    pub(crate) len: usize,
    /// How far most of them start past a cache line. The second round of the loop goes back this
    /// far, so that all later rounds are aligned. Below [`CACHE_LINE`].
    pub(crate) skew: usize,
}

impl Operands {
    pub(crate) const fn new(len: usize) -> Operands {
        Operands { starts: [core::ptr::null_mut(); MAX_STARTS], len, skew: 0 }
    }
}

/// A hint that the line of `at` will be used soon.
#[inline(always)]
#[cfg_attr(not(all(target_arch = "x86_64", target_feature = "sse2")), expect(unused_variables))]
pub(crate) fn prefetch(at: *const u8) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is harmless.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(at.cast());
    }
}

/// Some bytes in registers.
///
/// Only `unsafe` functions make one from nothing, so holding one proves that the processor has the
/// instructions that its safe methods use.
pub(crate) trait Vector: Copy {
    /// The bytes in one vector. A back end's has 32 or 64.
    const BYTES: usize;
    /// How many can stay in registers through a loop, beside those that it works with.
    const SPARE_REGISTERS: usize;

    /// # Safety
    /// The processor supports this vector.
    unsafe fn zero() -> Self;

    /// # Safety
    /// The processor supports this vector, and `BYTES` bytes can be read at `from`.
    unsafe fn load(from: *const u8) -> Self;

    /// # Safety
    /// `BYTES` bytes can be written at `to`.
    unsafe fn store(self, to: *mut u8);

    fn xor(self, other: Self) -> Self;

    /// Applies the factor to each byte.
    fn mul(self, factor: &Factor) -> Self;
}

/// A loop that can run on any vector.
pub(crate) trait Job {
    /// Implementations are `#[inline(always)]`, so that they get their caller's instruction set.
    ///
    /// # Safety
    /// The processor supports `V`. For `operands.len` bytes the job's inputs can be read and its
    /// outputs written, and no other thread uses the outputs. That length is at least two vectors,
    /// and in gf65536 a multiple of [`BLOCK`].
    unsafe fn run<V: Vector>(&self, operands: &Operands);
}

/// A vector of which the sums of a whole instance fit in registers. A back end's is one cache line.
pub(crate) trait Roomy: Vector {
    /// Applies a [`Factor::matrix`] to each byte.
    fn apply(self, matrix: u64) -> Self;

    /// The same value, which the compiler must compute here. Left to itself it puts off the XORs
    /// and keeps their inputs, for which there is no room.
    fn settled(self) -> Self;
}

/// A loop that needs many registers.
pub(crate) trait RoomyJob {
    /// Implementations are `#[inline(always)]`, so that they get their caller's instruction set.
    ///
    /// # Safety
    /// The processor supports `V`. For `operands.len` bytes the job's operands can be read and its
    /// outputs written, and no other thread uses the outputs. That length is whole cache lines.
    unsafe fn run<V: Roomy>(&self, operands: &Operands);
}
