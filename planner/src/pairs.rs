//! Parity sub-chunks, and the check equations that they stand for.
//!
//! A stripe satisfies r·α equations, one for each parity sub-chunk. It says that a row of a base
//! parity, summed from the data, equals the same row as it is had from the one or two stored
//! sub-chunks of its pair.

use alloc::vec::Vec;

use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::Element,
    transform,
};

/// The equations that a chooser has picked. They are independent, and determine what is wanted.
#[derive(Default)]
pub(crate) struct Choice {
    /// The parity sub-chunks whose equations they are. Where one's partner is not read, that is
    /// among them too.
    pub(crate) equations: Vec<Symbol>,
    /// The parity sub-chunks that are read. Every available data sub-chunk may be.
    pub(crate) reads: Vec<Symbol>,
}

/// A parity sub-chunk's parity node, counted from 0, and its instance.
pub(crate) fn position(code: &Code, parity: Symbol) -> (usize, usize) {
    (parity.node - code.shape().k(), parity.sub_chunk / code.beta())
}

/// The base parity that lies in a parity sub-chunk's place before pairing.
pub(crate) fn base_parity(code: &Code, parity: Symbol) -> usize {
    let (a, v) = position(code, parity);
    transform::base_parity(code.shape().r(), a, v)
}

/// The terms of that base parity's row.
pub(crate) fn base_terms(code: &Code, parity: Symbol) -> impl Iterator<Item = (Symbol, Element)> {
    let (v, row) = (parity.sub_chunk / code.beta(), parity.sub_chunk % code.beta());
    code.base_terms(base_parity(code, parity), v, row)
}

/// The other sub-chunk of a stored pair.
pub(crate) fn partner(code: &Code, parity: Symbol) -> Option<Symbol> {
    let (a, v) = position(code, parity);
    (code.theta().is_some() && a != v)
        .then(|| code.symbol(code.shape().k() + v, a, parity.sub_chunk % code.beta()))
}

/// The stored sub-chunks that give a base parity's row. `None` if the code's pairs cannot be undone.
pub(crate) fn unpaired(
    code: &Code,
    parity: Symbol,
) -> Option<impl Iterator<Item = (Symbol, Element)> + use<>> {
    let (a, v) = position(code, parity);
    let partner = partner(code, parity);
    let weights = if partner.is_some() { code.pairing()?.unpair(a, v) } else { [1, 0] };
    Some([parity].into_iter().chain(partner).zip(weights))
}
