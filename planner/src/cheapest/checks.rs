//! The check equations of a stripe, and the choices among them that a plan has.

use alloc::{vec, vec::Vec};

use itertools::Itertools;

use hashtag_plus_spec::{
    code::{Code, Symbol},
    form::Form,
    transform,
};

/// The check equation of a parity symbol: a sum of stored symbols that is always zero.
///
/// It has the terms of the base parity row in that symbol's place, and the one or two stored symbols
/// that give that row. `None` if the code's pairs cannot be undone.
pub(super) fn equation(code: &Code, parity: Symbol) -> Option<Form<Symbol>> {
    let (a, v) = (parity.node - code.shape().k(), parity.sub_chunk / code.beta());
    let l = transform::base_parity(code.shape().r(), a, v);
    let terms = code.base_terms(l, v, parity.sub_chunk % code.beta());
    let stored = match partner(code, parity) {
        Some(partner) => [parity, partner].into_iter().zip(code.pairing()?.unpair(a, v)).collect(),
        None => vec![(parity, 1)],
    };
    Some(terms.chain(stored).collect())
}

/// The other symbol of a stored pair.
fn partner(code: &Code, parity: Symbol) -> Option<Symbol> {
    let (k, beta) = (code.shape().k(), code.beta());
    let (a, v) = (parity.node - k, parity.sub_chunk / beta);
    (code.theta().is_some() && a != v).then(|| code.symbol(k + v, a, parity.sub_chunk % beta))
}

/// A sum that is always zero, and that a plan may use.
pub(super) struct Check {
    pub(super) sum: Form<Symbol>,
    /// The parity symbols whose [`equation`]s it is made of.
    pub(super) parts: Vec<Symbol>,
}

/// The checks that mention no parity symbol but those that are available or wanted.
///
/// Besides its own two equations, a pair has the two mixes of them that leave out one of its symbols.
pub(super) fn checks(
    code: &Code,
    is_available: impl Fn(Symbol) -> bool,
    is_wanted: impl Fn(Symbol) -> bool,
) -> Option<Vec<Check>> {
    let in_play = |x: Symbol| is_available(x) || is_wanted(x);
    let parities = (0..code.shape().alpha()).cartesian_product(code.shape().parity_nodes());
    let mut checks = Vec::new();
    for x in parities.map(|(sub_chunk, node)| Symbol { node, sub_chunk }).filter(|&x| in_play(x)) {
        let partner = partner(code, x);
        if partner.is_none_or(in_play) {
            checks.push(Check { sum: equation(code, x)?, parts: vec![x] });
        }
        if let Some(partner) = partner.filter(|&partner| !is_wanted(partner)) {
            let sum = code.generator_row(x).terms().iter().copied().chain([(x, 1)]).collect();
            checks.push(Check { sum, parts: vec![x, partner] });
        }
    }
    Some(checks)
}
