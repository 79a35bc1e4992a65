//! What a back end supplies, and what runs on it.

use hashtag_plus_spec::{program::MAX_OPERANDS, reference::PLANE_BYTES};

use super::factor::Factor;

/// The bytes that loops take at a time: one block of gf65536, and two of the widest vectors.
pub(super) const BLOCK: usize = 2 * PLANE_BYTES;

/// Where a loop's inputs start, and then its outputs.
pub(super) type Operands = [*mut u8; MAX_OPERANDS];

/// Some bytes in registers.
///
/// Only `unsafe` functions make one from nothing, so holding one proves that the processor has the
/// instructions that its safe methods use.
pub(super) trait Vector: Copy {
    /// The bytes in one vector: 32 or 64.
    const BYTES: usize;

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
pub(super) trait Job {
    /// Implementations are `#[inline(always)]`, so that they get their caller's instruction set.
    ///
    /// # Safety
    /// The processor supports `V`, and `len` is a multiple of [`BLOCK`]. For `len` bytes the job's
    /// inputs can be read and its outputs written, and no other thread uses the outputs.
    unsafe fn run<V: Vector>(&self, operands: &Operands, len: usize);
}
