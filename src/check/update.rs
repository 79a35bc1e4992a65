//! The check of a parity update: its table against the generator matrix, and its loop on a basis.

use alloc::{collections::BTreeSet, format, string::String, vec, vec::Vec};

use hashtag_plus_spec::{code::Symbol, field::Element};

use super::{Generator, Passed, Term, basis};
use crate::{
    Error, Field,
    backend::{BLOCK, Engine},
};

/// The parity symbols that hold one data symbol, each with its coefficient there.
pub(crate) type Column = Vec<(Symbol, Element)>;

/// A column for each data symbol. The only way to them leads through their check.
pub(crate) struct Columns {
    columns: Vec<Column>,
    passed: Passed,
}

impl Columns {
    pub(crate) fn new(columns: Vec<Column>) -> Columns {
        Columns { columns, passed: Passed::default() }
    }

    pub(crate) fn checked(
        &self,
        generator: &Generator,
        engine: Engine,
    ) -> Result<&[Column], Error> {
        self.passed
            .once(engine, || check(generator, engine, &self.columns))
            .map(|()| &self.columns[..])
    }
}

/// Shows that a change to any data symbol reaches each parity symbol times its coefficient there.
fn check(generator: &Generator, engine: Engine, columns: &[Column]) -> Result<(), String> {
    let (shape, field) = (generator.layout.shape, generator.layout.field);
    let variables = shape.k() * shape.alpha();
    let mut rows: Vec<Vec<Term>> = vec![Vec::new(); shape.r() * shape.alpha()];
    let mut coefficients = BTreeSet::new();
    for (variable, column) in (0..).zip(columns) {
        for &(symbol, c) in column {
            if symbol.node < shape.k() || generator.row(symbol).is_none() {
                return Err(format!("an update writes {symbol}, which is not a parity"));
            }
            rows[symbol.node * shape.alpha() + symbol.sub_chunk - variables].push((variable, c));
            coefficients.insert(c);
        }
    }
    let mut pairs = rows.iter().zip(&generator.rows[variables..]);
    if let Some(at) = pairs.position(|(found, due)| **found != **due) {
        let (node, sub_chunk) = (shape.k() + at / shape.alpha(), at % shape.alpha());
        return Err(format!(
            "an update gives sub-chunk {sub_chunk} of node {node} the wrong terms"
        ));
    }
    match coefficients.into_iter().find(|&c| !adds_products(field, engine, c)) {
        Some(c) => Err(format!("an update does not multiply by {c}")),
        None => Ok(()),
    }
}

/// Whether each bit of the old bytes and of the new is added times c, in a block and in a tail.
fn adds_products(field: Field, engine: Engine, c: Element) -> bool {
    let (bits, unit) = (basis::bits(field), field.unit_bytes());
    let len = BLOCK + 2 * bits * unit;
    let [mut old, mut new, mut expected] = [0; 3].map(|_| vec![0; len]);
    for first in [0, BLOCK / unit] {
        basis::put_multiples(field, &mut old, first, 1);
        basis::put_multiples(field, &mut new, first + bits, 1);
        basis::put_multiples(field, &mut expected, first, c);
        basis::put_multiples(field, &mut expected, first + bits, c);
    }
    let mut target = Vec::from_iter(expected.iter().map(|byte| !byte));
    engine.add_product(field, c, 0, [&old, &new], &mut target);
    target.iter().all(|&byte| byte == 0xff)
}
