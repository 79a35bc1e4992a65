//! Field elements in vectors: the values that kernels compute with.

use core::{marker::PhantomData, ops::BitXor};

use hashtag_plus_spec::field::{PLANE_BYTES, Y_SQUARED_LOW};

use crate::Field;
use crate::backend::arch::{BLOCK, CACHE_LINE, Factor, Operands, Vector, prefetch};

/// How far ahead of each load and store its line is asked for. A loop follows twenty streams or more
/// for a few KiB each, too briefly for the processor's own prefetcher. Lines that are asked for
/// much earlier are pushed out again where shards share cache sets.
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

/// The offsets of pairs that cover a loop's operands, and lie within them.
///
/// Where each byte is coded by itself, pairs may overlap: the second goes back to a cache line, and
/// the last ends where the operands do.
pub(super) struct Offsets<V, F> {
    /// Where the next pair would start, if the operands went on.
    next: usize,
    /// Where the last pair starts.
    last: usize,
    /// Where the pair after the last would start.
    end: usize,
    /// How far to go back after the next pair.
    skew: usize,
    pair: PhantomData<(V, F)>,
}

impl<V: Vector, F: FieldType> Offsets<V, F> {
    /// The operands have at least two vectors, and in gf65536 whole blocks.
    #[inline(always)]
    pub(super) fn new(operands: &Operands) -> Self {
        let (end, skew) = (operands.len, if F::WIDE { 0 } else { operands.skew });
        Offsets { next: 0, last: end - V::BYTES - Pair::<V, F>::GAP, end, skew, pair: PhantomData }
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
        (self.skew == 0 && after <= self.end).then(|| {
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
        let offset = (self.next < self.end).then_some(self.next.min(self.last))?;
        self.next = Self::after(self.next) - core::mem::take(&mut self.skew);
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
