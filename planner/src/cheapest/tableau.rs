//! Every check and every wanted symbol, in terms of a basis that changes one member at a time.
//!
//! Only the unknown symbols count here. At first the basis is those symbols themselves. The members
//! that the wanted symbols use are a plan, once they are all checks.

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::field::{self, Element, Field};

/// The terms of a row, by column.
pub(super) type Row = Vec<(usize, Element)>;

pub(super) struct Tableau {
    field: Field,
    /// The rows are this many checks, and then the wanted symbols.
    checks: usize,
    rows: usize,
    /// Column by column.
    entries: Vec<Element>,
    /// For each row, `words` words with a bit for each entry that is not zero.
    supports: Vec<u64>,
    words: usize,
    /// The check in each column, or `None` for a symbol that is still unknown.
    basis: Vec<Option<usize>>,
    /// For each column, how many wanted symbols use it.
    uses: Vec<usize>,
}

impl Tableau {
    pub(super) fn new(field: Field, columns: usize, checks: &[Row], wanted: &[usize]) -> Tableau {
        let (rows, words) = (checks.len() + wanted.len(), columns.div_ceil(64));
        let mut tableau = Tableau {
            field,
            checks: checks.len(),
            rows,
            entries: vec![0; rows * columns],
            supports: vec![0; rows * words],
            words,
            basis: vec![None; columns],
            uses: vec![0; columns],
        };
        for (row, terms) in checks.iter().enumerate() {
            terms.iter().for_each(|&(column, c)| tableau.add(row, column, c));
        }
        (checks.len()..).zip(wanted).for_each(|(row, &column)| tableau.add(row, column, 1));
        tableau
    }

    #[inline]
    fn add(&mut self, row: usize, column: usize, c: Element) {
        let entry = &mut self.entries[column * self.rows + row];
        let was_zero = *entry == 0;
        *entry ^= c;
        if was_zero != (*entry == 0) {
            self.supports[row * self.words + column / 64] ^= 1 << (column % 64);
            if row >= self.checks {
                self.uses[column] = self.uses[column] + 2 * usize::from(was_zero) - 1;
            }
        }
    }

    fn column(&self, column: usize) -> &[Element] {
        &self.entries[column * self.rows..][..self.rows]
    }

    /// The columns whose place in the basis a check can take.
    pub(super) fn support(&self, check: usize) -> impl Iterator<Item = usize> {
        let words = self.supports[check * self.words..][..self.words].iter().enumerate();
        words.flat_map(|(at, &word)| {
            let mut rest = word;
            (0..word.count_ones()).map(move |_| {
                let bit = rest.trailing_zeros() as usize;
                rest &= rest - 1;
                64 * at + bit
            })
        })
    }

    pub(super) fn member(&self, column: usize) -> Option<usize> {
        self.basis[column]
    }

    pub(super) fn is_used(&self, column: usize) -> bool {
        self.uses[column] > 0
    }

    /// The members that the wanted symbols use.
    pub(super) fn used(&self) -> impl Iterator<Item = Option<usize>> {
        self.basis.iter().zip(&self.uses).filter(|member| *member.1 > 0).map(|member| *member.0)
    }

    /// Whether the checks in the basis give the wanted symbol at this place.
    pub(super) fn gives(&self, wanted: usize) -> bool {
        self.support(self.checks + wanted).all(|column| self.basis[column].is_some())
    }

    /// Whether `other` would fall out of use, if `check` took the place of `column`.
    pub(super) fn cancels(&self, check: usize, column: usize, other: usize) -> bool {
        let (leaving, staying) = (self.column(column), self.column(other));
        let agrees = |(&a, &b): (&Element, &Element)| {
            field::mul(self.field, a, staying[check]) == field::mul(self.field, b, leaving[check])
        };
        self.uses[column] == self.uses[other]
            && (leaving[self.checks..].iter().zip(&staying[self.checks..]))
                .all(|pair| pair == (&0, &0) || agrees(pair))
    }

    /// Puts `check` in the place of `column`, which is in its support. Returns the work that took.
    pub(super) fn exchange(&mut self, check: usize, column: usize) -> usize {
        let field = self.field;
        let inverse = field::inverse(field, self.column(column)[check]).unwrap_or(0);
        let change = |at: usize| {
            (at, field::mul(field, inverse, self.column(at)[check] ^ Element::from(at == column)))
        };
        let changes: Row = self.support(check).map(change).collect();
        let factors = self.column(column).iter().copied().enumerate();
        let factors: Row = factors.filter(|factor| factor.1 != 0).collect();
        for &(at, c) in &changes {
            factors.iter().for_each(|&(row, by)| self.add(row, at, field::mul(field, by, c)));
        }
        self.basis[column] = Some(check);
        self.rows / 4 + changes.len() * factors.len()
    }
}
