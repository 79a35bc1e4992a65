//! What an instance's loop takes at a time: one cache line of each operand.

use core::{
    marker::PhantomData,
    ops::{BitXor, Range},
};

use super::symbols::{FieldType, Symbols};
use crate::backend::arch::{CACHE_LINE, Factor, Operands, Roomy, prefetch};

/// How far ahead of each load and store its line is asked for. There are some fifty streams, and their
/// lines must all stay in the first level of cache until they are used.
const PREFETCH_BYTES: usize = 2 * CACHE_LINE;

#[inline(always)]
fn ask_ahead<V: Roomy>(at: *const u8) {
    prefetch(at.wrapping_add(PREFETCH_BYTES));
    if V::BYTES > CACHE_LINE {
        prefetch(at.wrapping_add(PREFETCH_BYTES + CACHE_LINE));
    }
}

/// One cache line of elements of a byte field.
#[derive(Clone, Copy)]
pub(super) struct Line<V, F>(pub(super) V, pub(super) PhantomData<F>);

impl<V: Roomy, F: FieldType> BitXor for Line<V, F> {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        Line(self.0.xor(other.0), PhantomData)
    }
}

impl<V: Roomy, F: FieldType> Symbols for Line<V, F> {
    #[inline(always)]
    fn mul<const C: u16>(self) -> Self {
        const { assert!((C as u32) < F::FIELD.order(), "a coefficient is outside its field") };
        Line(self.0.apply(const { Factor::of(F::FIELD, C).matrix }), PhantomData)
    }

    #[inline(always)]
    fn settled(self) -> Self {
        Line(self.0.settled(), PhantomData)
    }
}

/// One vector of each of an instance's operands.
#[derive(Clone, Copy)]
pub(super) struct Column<'a, V> {
    operands: &'a Operands,
    offset: usize,
    vector: PhantomData<V>,
}

impl<'a, V: Roomy> Column<'a, V> {
    /// Each column in some bytes of the operands, which are whole vectors.
    #[inline(always)]
    pub(super) fn all(operands: &'a Operands, bytes: Range<usize>) -> impl Iterator<Item = Self> {
        assert!(bytes.end <= operands.len);
        let offsets = (0..bytes.len() / V::BYTES).map(move |at| bytes.start + at * V::BYTES);
        offsets.map(move |offset| Column { operands, offset, vector: PhantomData })
    }

    /// # Safety
    /// The processor supports `V`, and this operand can be read.
    #[inline(always)]
    pub(super) unsafe fn load(self, operand: usize) -> V {
        ask_ahead::<V>(self.operands.starts[operand].wrapping_add(self.offset));
        // SAFETY: the caller's promise.
        unsafe { self.reload(operand) }
    }

    /// The same without asking for the lines ahead.
    ///
    /// # Safety
    /// That of [`Column::load`].
    #[inline(always)]
    pub(super) unsafe fn reload(self, operand: usize) -> V {
        // SAFETY: the caller's promise, and `all` keeps within the operands.
        unsafe { V::load(self.operands.starts[operand].add(self.offset)) }
    }

    /// # Safety
    /// This operand can be written.
    #[inline(always)]
    pub(super) unsafe fn store(self, operand: usize, value: V) {
        let start = self.operands.starts[operand];
        ask_ahead::<V>(start.wrapping_add(self.offset));
        // SAFETY: the caller's promise, and `all` keeps within the operands.
        unsafe { value.store(start.add(self.offset)) }
    }

    /// # Safety
    /// There is such an operand.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(super) unsafe fn spaced(self, operand: usize) -> Spaced<V> {
        // SAFETY: the caller's promise.
        let start = unsafe { self.operands.starts.get_unchecked(operand) };
        Spaced(start.expose_provenance() + self.offset, PhantomData)
    }
}

/// The lines of a column that lie at known distances from one operand's.
#[cfg(feature = "alloc")]
#[derive(Clone, Copy)]
pub(super) struct Spaced<V>(usize, PhantomData<V>);

#[cfg(feature = "alloc")]
impl<V: Roomy> Spaced<V> {
    /// # Safety
    /// The processor supports `V`. An operand that can be read lies this far on, in the same buffer or
    /// in one whose provenance is exposed.
    #[inline(always)]
    pub(super) unsafe fn load(self, distance: usize) -> V {
        ask_ahead::<V>(self.at(distance));
        // SAFETY: the caller's promise.
        unsafe { self.reload(distance) }
    }

    /// The same without asking for the lines ahead.
    ///
    /// # Safety
    /// That of [`Spaced::load`].
    #[inline(always)]
    pub(super) unsafe fn reload(self, distance: usize) -> V {
        // SAFETY: the caller's promise.
        unsafe { V::load(self.at(distance)) }
    }

    #[inline(always)]
    fn at(self, distance: usize) -> *const u8 {
        core::ptr::with_exposed_provenance(self.0.wrapping_add(distance))
    }
}
