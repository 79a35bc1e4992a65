//! How the columns of a sub-chunk are cut: into tasks, tiles, and the rounds of a loop.
//!
//! It is all one function, written over [`Word`] so that a test can run it on Z3's integers.
//! That test proves that the pieces lie within the columns and leave none out.

use core::ops::{Add, BitAnd, Range, Sub};

/// A machine word, or an expression that stands for one.
pub trait Word: Clone + Add<Output = Self> + Sub<Output = Self> + BitAnd<Output = Self> {
    /// A constant.
    fn of(value: u8) -> Self;
    /// The smaller of the two.
    fn least(self, other: Self) -> Self;
    /// `then` if this is zero, and else `otherwise`.
    fn if_zero(self, then: Self, otherwise: Self) -> Self;
}

impl Word for usize {
    #[inline(always)]
    fn of(value: u8) -> usize {
        value.into()
    }

    #[inline(always)]
    fn least(self, other: usize) -> usize {
        self.min(other)
    }

    #[inline(always)]
    fn if_zero(self, then: usize, otherwise: usize) -> usize {
        if self == 0 { then } else { otherwise }
    }
}

/// Some columns, to be taken in pieces of whole units.
///
/// A short first piece lets the later ones start on a multiple of the unit in memory, and the last
/// piece ends where the columns do. So pieces may overlap. They do not if `skew` is zero and `len` is
/// a multiple of the unit.
#[derive(Clone, Copy)]
pub struct Cut<W = usize> {
    /// The number of columns. Unless it is zero, at least a unit.
    pub len: W,
    /// A power of two.
    pub unit: W,
    /// The longest piece: a multiple of the unit, and not zero.
    pub most: W,
    /// How far column 0 lies past a multiple of the unit. Below the unit.
    pub skew: W,
}

impl<W: Word> Cut<W> {
    /// The start and the end of the next piece, when the first `done` columns are covered.
    #[inline(always)]
    pub fn piece(self, done: W) -> [W; 2] {
        let Cut { len, unit, most, skew } = self;
        let rest = |x: W| x & (unit.clone() - W::of(1));
        let past = |column: &W| rest(column.clone() + skew.clone());
        let aligned = done.clone() - past(&done).least(done);
        let start = aligned.least(len.clone() - unit.clone());
        let left = len - start.clone();
        let width = past(&start).if_zero(most.least(left.clone() - rest(left)), unit);
        [start.clone(), start + width]
    }
}

impl Cut {
    #[inline(always)]
    pub(crate) fn pieces(self) -> Pieces {
        Pieces { cut: self, done: 0 }
    }
}

/// Each piece in turn.
pub(crate) struct Pieces {
    cut: Cut,
    done: usize,
}

impl Iterator for Pieces {
    type Item = Range<usize>;

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        if self.done >= self.cut.len {
            return None;
        }
        let [start, end] = self.cut.piece(self.done);
        self.done = end;
        Some(start..end)
    }
}
