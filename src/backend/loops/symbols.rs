//! Field elements in vectors: the values that kernels compute with.

use core::{
    marker::PhantomData,
    ops::{BitXor, Range},
};

use hashtag_plus_spec::field::{PLANE_BYTES, Y_SQUARED_LOW};

use crate::Field;
use crate::backend::{
    arch::{BLOCK, CACHE_LINE, Factor, Operands, Vector, prefetch},
    pieces::{Cut, Pieces},
};

/// How far ahead of each load and store its line is asked for. A loop follows twenty streams or more
/// for a few KiB each, too briefly for the processor's own prefetcher. Lines that are asked for
/// much earlier are pushed out again where shards share cache sets, and meanwhile their misses keep
/// the nearer loads waiting. Outputs are stored plainly: on Zen 3, an encode with four streams of
/// stores that pass the cache takes up to five times as long.
const PREFETCH_BYTES: usize = 256;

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

    /// The same value, with a hint to compute it here and not later.
    #[must_use]
    #[inline(always)]
    fn settled(self) -> Self {
        self
    }
}

/// Two vectors: neighbours, or in gf65536 the low and the high bytes of the same elements.
///
/// Taking two at a time shares each multiplication's tables, and uses up a cache line at once.
#[derive(Clone, Copy)]
pub(super) struct Pair<V, F>(V, V, PhantomData<F>);

impl<V: Vector, F: FieldType> Pair<V, F> {
    /// From the first vector to the second.
    const GAP: usize = if F::WIDE { PLANE_BYTES } else { V::BYTES };

    /// # Safety
    /// The processor supports `V`.
    #[inline(always)]
    pub(super) unsafe fn zero() -> Self {
        // SAFETY: the caller's promise.
        unsafe { Pair(V::zero(), V::zero(), PhantomData) }
    }

    /// # Safety
    /// The processor supports `V`, and both vectors of the pair at `offset` can be read from `start`.
    #[inline(always)]
    pub(super) unsafe fn load(start: *const u8, offset: usize) -> Self {
        Self::prefetch(start, offset);
        // SAFETY: the caller's promise.
        unsafe {
            Pair(V::load(start.add(offset)), V::load(start.add(offset + Self::GAP)), PhantomData)
        }
    }

    /// # Safety
    /// Both vectors of the pair at `offset` can be written from `start`.
    #[inline(always)]
    pub(super) unsafe fn store(self, start: *mut u8, offset: usize) {
        Self::prefetch(start, offset);
        // SAFETY: the caller's promise.
        unsafe {
            self.0.store(start.add(offset));
            self.1.store(start.add(offset + Self::GAP));
        }
    }

    #[inline(always)]
    fn prefetch(start: *const u8, offset: usize) {
        prefetch(start.wrapping_add(offset + PREFETCH_BYTES));
        if Self::GAP >= CACHE_LINE {
            prefetch(start.wrapping_add(offset + PREFETCH_BYTES + Self::GAP));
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

/// The offsets of the pairs that make up one piece of a loop's operands.
pub(super) struct Offsets<V, F> {
    next: usize,
    end: usize,
    pair: PhantomData<(V, F)>,
}

impl<V: Vector, F: FieldType> Offsets<V, F> {
    /// Pieces of whole pairs that cover the operands, which have at least two vectors, and in gf65536
    /// whole blocks.
    #[inline(always)]
    pub(super) fn pieces(operands: &Operands) -> Pieces {
        let (unit, skew) = if F::WIDE { (BLOCK, 0) } else { (2 * V::BYTES, operands.skew) };
        Cut { len: operands.len, unit, most: unit.wrapping_neg(), skew }.pieces()
    }

    #[inline(always)]
    pub(super) fn new(piece: Range<usize>) -> Self {
        Offsets { next: piece.start, end: piece.end, pair: PhantomData }
    }

    /// The offset of a pair, counted from the start of a block.
    #[inline(always)]
    pub(super) fn place(pair: usize) -> usize {
        (0..pair).fold(0, |offset, _| Self::after(offset))
    }

    /// The offset of an even `count` of pairs that follow each other, if they are next.
    #[inline(always)]
    pub(super) fn next_run(&mut self, count: usize) -> Option<usize> {
        let (offset, after) = (self.next, self.next + Self::place(count));
        (after <= self.end).then(|| {
            self.next = after;
            offset
        })
    }

    #[inline(always)]
    fn after(offset: usize) -> usize {
        match offset + V::BYTES {
            next if F::WIDE && next % BLOCK < PLANE_BYTES => next,
            next => next + Pair::<V, F>::GAP,
        }
    }
}

impl<V: Vector, F: FieldType> Iterator for Offsets<V, F> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let offset = (self.next < self.end).then_some(self.next)?;
        self.next = Self::after(offset);
        Some(offset)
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
