//! A code over any binary field.

use alloc::{collections::BTreeSet, format, string::String, vec, vec::Vec};

use sha2::{Digest, Sha256};

use super::{Malformed, Symbol};
use crate::{
    base_code::{Equations, Term},
    field::{AnyField, Element},
    form::Form,
    params::Shape,
    transform::{self, Pairing},
};

/// A code whose every index and coefficient is in range. [`crate::proof::examine`] judges it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AnyCode {
    shape: Shape,
    field: AnyField,
    theta: Option<Element>,
    equations: Vec<Vec<Vec<Term>>>,
    repair_lists: Option<Vec<Vec<Symbol>>>,
}

macro_rules! require {
    ($condition:expr, $place:literal, $($cause:tt)+) => {
        if !$condition {
            return Err(Malformed { place: format!($place), cause: format!($($cause)+) });
        }
    };
}

impl AnyCode {
    /// Checks the ranges. With `theta`, the equations are a base code that Algorithm 1 transforms.
    ///
    /// Terms whose coefficient is zero are dropped, and the others sorted: the row's own symbols
    /// first, then its extras.
    pub fn new(
        shape: Shape,
        field: AnyField,
        theta: Option<Element>,
        mut equations: Vec<Vec<Vec<Term>>>,
    ) -> Result<Self, Malformed> {
        let (k, r, alpha) = (shape.k(), shape.r(), shape.alpha());
        let in_field = |value: Element| u32::from(value) < field.order();
        let mut beta = alpha;
        if let Some(theta) = theta {
            require!(in_field(theta), "theta", "{theta} is not an element of {field}");
            require!(alpha % r == 0, "alpha", "with theta, r = {r} must divide alpha = {alpha}");
            beta = alpha / r;
        }
        let found = equations.len();
        require!(found == r, "parity", "{found} parities are listed, but n − k = {r}");
        for (l, rows) in equations.iter_mut().enumerate() {
            let found = rows.len();
            require!(found == beta, "parity[{l}]", "{found} rows are listed, but {beta} are due");
            for (i, terms) in rows.iter_mut().enumerate() {
                let mut seen = BTreeSet::new();
                for (t, &Term { node, row, coefficient }) in terms.iter().enumerate() {
                    require!(
                        node < k,
                        "parity[{l}][{i}][{t}]",
                        "node {node} is not in 0..{k}, the data nodes"
                    );
                    require!(row < beta, "parity[{l}][{i}][{t}]", "row {row} is not in 0..{beta}");
                    require!(
                        in_field(coefficient),
                        "parity[{l}][{i}][{t}]",
                        "coefficient {coefficient} is not an element of {field}"
                    );
                    require!(
                        seen.insert((node, row)),
                        "parity[{l}][{i}][{t}]",
                        "row {row} of node {node} is listed twice"
                    );
                }
                terms.retain(|term| term.coefficient != 0);
                terms.sort_by_key(|term| (term.row != i, *term));
            }
        }
        Ok(AnyCode { shape, field, theta, equations, repair_lists: None })
    }

    /// The code with α = 1 whose parity l sums each data node j times `coefficient(l, j)`.
    pub fn scalar(
        shape: Shape,
        field: AnyField,
        coefficient: impl Fn(usize, usize) -> Element,
    ) -> Result<Self, Malformed> {
        let term = |l, node| Term { node, row: 0, coefficient: coefficient(l, node) };
        let rows = |l| vec![(0..shape.k()).map(|node| term(l, node)).collect()];
        AnyCode::new(shape, field, None, (0..shape.r()).map(rows).collect())
    }

    /// Adds the claim that node j can be rebuilt from `lists[j]`.
    pub fn with_repair_lists(mut self, mut lists: Vec<Vec<Symbol>>) -> Result<Self, Malformed> {
        let (n, alpha, found) = (self.shape.n(), self.shape.alpha(), lists.len());
        require!(found == n, "repair", "{found} plans are listed, but n = {n}");
        for (j, list) in lists.iter_mut().enumerate() {
            let mut seen = BTreeSet::new();
            for (t, &symbol @ Symbol { node, sub_chunk }) in list.iter().enumerate() {
                require!(node < n, "repair[{j}][{t}]", "node {node} is not in 0..{n}");
                require!(
                    sub_chunk < alpha,
                    "repair[{j}][{t}]",
                    "sub-chunk {sub_chunk} is not in 0..{alpha}"
                );
                require!(seen.insert(symbol), "repair[{j}][{t}]", "{symbol} is listed twice");
            }
            list.sort();
        }
        self.repair_lists = Some(lists);
        Ok(self)
    }

    /// Withdraws that claim.
    pub fn without_repair_lists(self) -> Self {
        AnyCode { repair_lists: None, ..self }
    }

    /// n, k and α.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The field of the coefficients.
    pub fn field(&self) -> AnyField {
        self.field
    }

    /// θ, if the transform applies.
    pub fn theta(&self) -> Option<Element> {
        self.theta
    }

    /// The transform's pairing, if it applies and can be undone.
    pub fn pairing(&self) -> Option<Pairing> {
        Pairing::new(self.field, self.theta?)
    }

    /// The base code's equations.
    pub fn equations(&self) -> &Equations {
        &self.equations
    }

    /// The sorted list of what each node's repair claims to read, if the code makes that claim.
    pub fn repair_lists(&self) -> Option<&[Vec<Symbol>]> {
        self.repair_lists.as_deref()
    }

    /// The rows of the base code: α / r with the transform, and α without.
    pub fn beta(&self) -> usize {
        self.equations[0].len()
    }

    /// The instances of the base code: r with the transform, and 1 without.
    pub fn instances(&self) -> usize {
        self.shape.alpha() / self.beta()
    }

    /// Row `row` of instance `instance` of a node.
    pub fn symbol(&self, node: usize, instance: usize, row: usize) -> Symbol {
        Symbol { node, sub_chunk: instance * self.beta() + row }
    }

    /// The α symbols of a node.
    pub fn symbols(&self, node: usize) -> impl Iterator<Item = Symbol> + use<> {
        (0..self.shape.alpha()).map(move |sub_chunk| Symbol { node, sub_chunk })
    }

    /// The terms of row `row` of B(l, v), base parity l over instance v.
    pub fn base_terms(
        &self,
        l: usize,
        v: usize,
        row: usize,
    ) -> impl Iterator<Item = (Symbol, Element)> {
        let terms = self.equations[l][row].iter();
        terms.map(move |term| (self.symbol(term.node, v, term.row), term.coefficient))
    }

    /// A row of the generator matrix: what a stored symbol is, in terms of the data symbols.
    ///
    /// This is the definition against which every program is proved.
    pub fn generator_row(&self, symbol: Symbol) -> Form<Symbol> {
        let Some(a) = symbol.node.checked_sub(self.shape.k()) else {
            return Form::variable(symbol);
        };
        let (v, row) = (symbol.sub_chunk / self.beta(), symbol.sub_chunk % self.beta());
        let q = |a, v| self.base_terms(transform::base_parity(self.shape.r(), a, v), v, row);
        match self.theta {
            Some(theta) if a != v => {
                let weight = transform::weight(theta, a, v);
                let own = q(a, v).map(|(x, c)| (x, self.field.mul(weight, c)));
                own.chain(q(v, a)).collect()
            }
            _ => q(a, v).collect(),
        }
    }

    /// The SHA-256, in hex, of everything that decides the stored bytes. Repair lists do not.
    pub fn fingerprint(&self) -> String {
        let mut hash = Sha256::new_with_prefix(b"hashtag-plus code 1\0");
        let mut put = |values: &[usize]| {
            values.iter().for_each(|&value| hash.update((value as u32).to_le_bytes()));
        };
        // No irreducible polynomial is the order of one of the four fields.
        let field = self.field.foreign().map_or(self.field.order(), |modulus| modulus.bits());
        put(&[self.shape.n(), self.shape.k(), self.shape.alpha(), field as usize]);
        put(&[self.theta.is_some().into(), self.theta.unwrap_or(0).into()]);
        for terms in self.equations.iter().flatten() {
            put(&[terms.len()]);
            terms.iter().for_each(|term| put(&[term.node, term.row, term.coefficient.into()]));
        }
        hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}
