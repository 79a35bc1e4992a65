//! Field elements in vectors: the values that kernels compute with.

use core::{marker::PhantomData, ops::BitXor};

use hashtag_plus_spec::field::{PLANE_BYTES, Y_SQUARED_LOW};

use crate::Field;
use crate::backend::arch::{CACHE_LINE, Factor, Operands, Vector, prefetch};

/// A field, as a type.
pub trait FieldType: Copy {
    /// The field.
    const FIELD: Field;
    /// Whether an element takes two bytes.
    const WIDE: bool = Self::FIELD.unit_bytes() == 2;
}

macro_rules! field_types {
    ($($name:ident),*) => {$(
        #[doc = concat!("[`Field::", stringify!($name), "`], as a type.")]
        #[derive(Clone, Copy)]
        pub enum $name {}

        impl FieldType for $name {
            const FIELD: Field = Field::$name;
        }
    )*};
}

field_types!(Gf4, Gf16, Gf256, Gf65536);

/// Elements from one offset of a sub-chunk. `^` adds.
pub trait Symbols: Copy + BitXor<Output = Self> {
    /// The product with the element `C`.
    #[must_use]
    fn mul<const C: u16>(self) -> Self;
}

/// Two vectors: neighbours, or in gf65536 the low and the high bytes of the same elements.
///
/// Taking two at a time shares each multiplication's tables, and uses up a cache line at once.
#[derive(Clone, Copy)]
pub(super) struct Pair<V, F>(V, V, PhantomData<F>);

impl<V: Vector, F: FieldType> Pair<V, F> {
    /// From the first vector to the second.
    const GAP: usize = if F::WIDE { PLANE_BYTES } else { V::BYTES };

    /// The offset of the pair after the one at `offset`. From 0, these cover every block.
    #[inline(always)]
    pub(super) fn after(offset: usize) -> usize {
        let next = offset + V::BYTES;
        if next.is_multiple_of(Self::GAP) || !F::WIDE { next + Self::GAP } else { next }
    }

    /// # Safety
    /// The processor supports `V`.
    #[inline(always)]
    pub(super) unsafe fn zero() -> Self {
        // SAFETY: the caller's promise.
        unsafe { Pair(V::zero(), V::zero(), PhantomData) }
    }

    /// # Safety
    /// The processor supports `V`, `offset` comes from [`Pair::after`] or is 0, and the block in
    /// which it lies can be read from `start`.
    #[inline(always)]
    pub(super) unsafe fn load(start: *const u8, offset: usize) -> Self {
        // SAFETY: both vectors at such an offset lie in its block.
        unsafe {
            Pair(V::load(start.add(offset)), V::load(start.add(offset + Self::GAP)), PhantomData)
        }
    }

    /// # Safety
    /// As for [`Pair::load`], of the operand `output`, whose block can be written.
    #[inline(always)]
    pub(super) unsafe fn store(self, operands: &Operands, output: usize, offset: usize) {
        // SAFETY: both vectors at such an offset lie in its block, at multiples of their size from
        // its start. An operand that streams starts on a cache line.
        unsafe {
            let to = operands.starts[output].add(offset);
            if V::STREAMS && operands.streams[output] {
                self.0.stream(to);
                self.1.stream(to.add(Self::GAP));
            } else {
                self.0.store(to);
                self.1.store(to.add(Self::GAP));
            }
        }
    }

    /// Asks for the pair at `offset` to be brought into cache. It may lie anywhere.
    #[inline(always)]
    pub(super) fn prefetch(start: *const u8, offset: usize) {
        prefetch(start.wrapping_add(offset));
        if Self::GAP >= CACHE_LINE {
            prefetch(start.wrapping_add(offset + Self::GAP));
        }
    }

    /// The product with an element that fits in a byte.
    #[inline(always)]
    pub(super) fn scale(self, factor: &Factor) -> Self {
        Pair(self.0.mul(factor), self.1.mul(factor), PhantomData)
    }

    /// In gf65536, the product with y. Then (c₀ + c₁·y)·x is c₀·x + c₁·(y·x), two calls of `scale`.
    #[inline(always)]
    pub(super) fn times_y(self) -> Self {
        let low = self.1.mul(&const { *Factor::of(Field::Gf256, Y_SQUARED_LOW) });
        Pair(low, self.0.xor(self.1), PhantomData)
    }
}

impl<V: Vector, F: FieldType> BitXor for Pair<V, F> {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        Pair(self.0.xor(other.0), self.1.xor(other.1), PhantomData)
    }
}

impl<V: Vector, F: FieldType> Symbols for Pair<V, F> {
    #[inline(always)]
    fn mul<const C: u16>(self) -> Self {
        const { assert!((C as u32) < F::FIELD.order(), "a coefficient is outside its field") };
        let low = self.scale(&const { *Factor::of(F::FIELD, C & 0xff) });
        if const { C < 256 } {
            return low;
        }
        low ^ self.times_y().scale(&const { *Factor::of(F::FIELD, C >> 8) })
    }
}
