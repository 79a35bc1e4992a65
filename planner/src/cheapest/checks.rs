//! The checks that a plan may choose among.

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::{self, Element},
    transform,
};
use itertools::Itertools;

use super::ledger::place;
use crate::{
    pairs::{Choice, base_terms, partner, position, unpaired},
    question::{Effort, Question, Role},
};

/// A sum that is always zero.
pub(super) struct Check {
    /// The parity sub-chunk whose equation it is.
    parity: Symbol,
    /// Whether its partner's equation is added, so that the partner drops out.
    is_mix: bool,
    /// Its terms that are not available, in order.
    pub(super) unknown: Vec<(Symbol, Element)>,
    /// The ledger's places of its terms that have to be fetched.
    pub(super) fetches: Vec<usize>,
}

impl Check {
    fn new(
        code: &Code,
        question: &Question,
        (parity, is_mix): (Symbol, bool),
        terms: impl Iterator<Item = (Symbol, Element)>,
    ) -> Check {
        let mut check = Check { parity, is_mix, unknown: vec![], fetches: vec![] };
        terms.for_each(|(x, c)| match question.role(x) {
            Role::Wanted | Role::Absent => check.unknown.push((x, c)),
            Role::Readable(_) => check.fetches.push(place(code.shape().alpha(), x)),
            Role::AtHand => {}
        });
        check.unknown.sort_unstable();
        check
    }

    pub(super) fn add_to(&self, code: &Code, question: &Question, choice: &mut Choice) {
        let (own, partner) = (self.parity, partner(code, self.parity));
        choice.equations.extend(partner.filter(|_| self.is_mix).into_iter().chain([own]));
        let stored = partner.filter(|_| !self.is_mix).into_iter().chain([own]);
        choice.reads.extend(stored.filter(|&x| question.is_available(x)));
    }
}

/// The checks that mention no parity sub-chunk but those that are available or wanted.
///
/// Besides its own two equations, a pair has the two mixes of them that leave out one of its
/// sub-chunks. A mix ties two instances together, so a quick search takes it only where it must.
/// `None` if the code's pairs cannot be undone.
pub(super) fn checks(code: &Code, question: &Question, effort: Effort) -> Option<Vec<Check>> {
    let parities = (0..code.shape().alpha()).cartesian_product(code.shape().parity_nodes());
    let mut checks = Vec::new();
    for x in parities.map(|(sub_chunk, node)| Symbol { node, sub_chunk }) {
        if question.role(x) == Role::Absent {
            continue;
        }
        let partner = partner(code, x).map(|y| (y, question.role(y)));
        if partner.is_none_or(|(_, role)| role != Role::Absent) {
            let terms = base_terms(code, x).chain(unpaired(code, x)?);
            checks.push(Check::new(code, question, (x, false), terms));
        }
        if let Some((y, role)) = partner
            && (role == Role::Absent || role != Role::Wanted && effort == Effort::Thorough)
        {
            let (a, v) = position(code, x);
            let weight = transform::weight(code.theta()?, a, v);
            let own = base_terms(code, x).map(|(x, c)| (x, field::mul(code.field(), weight, c)));
            let terms = own.chain(base_terms(code, y)).chain([(x, 1)]);
            checks.push(Check::new(code, question, (x, true), terms));
        }
    }
    Some(checks)
}
