//! A point for each sub-chunk, and the parity-check matrix that the points make.

use hashtag_plus_spec::{
    base_code::Term,
    code::{Code, Symbol},
    field::{self, Element, Field},
    matrix::Matrix,
};
use itertools::Itertools;

use super::Grouping;
use crate::known::power;

/// Points of which no band holds one twice, so that every band is a Reed-Solomon code.
#[derive(Clone, Debug)]
pub struct Points {
    grouping: Grouping,
    field: Field,
    /// By node and sub-chunk.
    values: Vec<Vec<Element>>,
}

impl Points {
    /// The published points, which are powers of `base`. Where the powers wrap around and meet in a
    /// band, the least free element stands in. `None` if there is none.
    pub fn powers(grouping: Grouping, field: Field, base: Element) -> Option<Self> {
        let (n, alpha) = (grouping.shape().n(), grouping.shape().alpha());
        let mut points = Points { grouping, field, values: vec![Vec::new(); n] };
        for symbol in grouping.symbols(0..n) {
            let (group, place) = grouping.group_and_place(symbol.node);
            let exponent = (place * (alpha + 1) + group) * alpha + symbol.sub_chunk;
            let (due, taken) = (power(field.into(), base, exponent), points.taken(symbol));
            let elements = (0..field.order()).map(|x| x as Element);
            let free = [due].into_iter().chain(elements).find(|x| !taken.contains(x))?;
            points.values[symbol.node].push(free);
        }
        Some(points)
    }

    pub(super) fn grouping(&self) -> Grouping {
        self.grouping
    }

    pub(super) fn field(&self) -> Field {
        self.field
    }

    /// The points, by node and sub-chunk.
    pub fn values(&self) -> &[Vec<Element>] {
        &self.values
    }

    /// The points of the other symbols in the two bands of this one.
    pub(super) fn taken(&self, symbol: Symbol) -> Vec<Element> {
        let (bands, mut taken) = (self.grouping.bands(symbol), Vec::new());
        for (node, values) in self.values.iter().enumerate() {
            for (sub_chunk, &value) in values.iter().enumerate() {
                let other = Symbol { node, sub_chunk };
                let meets = self.grouping.bands(other).iter().any(|band| bands.contains(band));
                taken.extend((meets && other != symbol).then_some(value));
            }
        }
        taken
    }

    /// `value` is not [taken](Self::taken).
    pub(super) fn set(&mut self, symbol: Symbol, value: Element) {
        self.values[symbol.node][symbol.sub_chunk] = value;
    }

    /// Part of the parity-check matrix, transposed: a row for each symbol, and r columns for each
    /// band. They hold the powers 0 to r − 1 of the symbol's point if it is in that band.
    pub(super) fn checks(&self, symbols: &[Symbol], bands: &[usize]) -> Matrix {
        let r = self.grouping.shape().r();
        let mut matrix = Matrix::zero(self.field, symbols.len(), r * bands.len());
        for (row, &symbol) in symbols.iter().enumerate() {
            let (point, own) =
                (self.values[symbol.node][symbol.sub_chunk], self.grouping.bands(symbol));
            for at in bands.iter().positions(|band| own.contains(band)) {
                (at * r..(at + 1) * r).fold(1, |power, column| {
                    matrix[(row, column)] = power;
                    field::mul(self.field, power, point)
                });
            }
        }
        matrix
    }

    /// The systematic code with its repair lists, unless the checks leave the parities open.
    pub fn code(&self) -> Option<Code> {
        let (grouping, shape) = (self.grouping, self.grouping.shape());
        let (data, alpha) = (grouping.symbols(0..shape.k()), shape.alpha());
        let columns = |symbols: &[Symbol]| {
            let rows = self.checks(symbols, &(0..alpha).collect_vec());
            Matrix::from_fn(self.field, rows.columns(), rows.rows(), |i, j| rows[(j, i)])
        };
        let parity = columns(&grouping.symbols(shape.parity_nodes())).solve(&columns(&data))?;
        let equation = |row| {
            let term = |(x, &coefficient): (&Symbol, _)| Term {
                node: x.node,
                row: x.sub_chunk,
                coefficient,
            };
            data.iter().zip(parity.row(row)).map(term).collect()
        };
        let equations =
            (0..shape.r()).map(|l| (l * alpha..(l + 1) * alpha).map(equation).collect());
        let code = Code::new(shape, self.field, None, equations.collect()).ok()?;
        code.with_repair_lists(grouping.repair_lists()).ok()
    }
}
