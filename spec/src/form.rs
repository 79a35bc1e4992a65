//! Sparse linear combinations.

use alloc::vec::Vec;

use itertools::Itertools;

use crate::field::{AnyField, Element};

/// A linear combination of variables, in a normal form: equal functions are equal values.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Form<V>(Vec<(V, Element)>);

impl<V: Copy + Ord> Form<V> {
    /// The variable itself.
    pub fn variable(variable: V) -> Self {
        Form(alloc::vec![(variable, 1)])
    }

    /// Σ factor · form.
    pub fn combine<'a>(
        field: impl Into<AnyField>,
        parts: impl IntoIterator<Item = (&'a Self, Element)>,
    ) -> Self
    where
        V: 'a,
    {
        let field = field.into();
        let scaled = |(form, factor): (&'a Self, Element)| {
            form.0.iter().map(move |&(v, c)| (v, field.mul(factor, c)))
        };
        parts.into_iter().flat_map(scaled).collect()
    }

    /// The variables, in order, each with its coefficient. None is zero.
    pub fn terms(&self) -> &[(V, Element)] {
        &self.0
    }

    /// The coefficient of one variable.
    pub fn coefficient(&self, variable: V) -> Element {
        self.0.binary_search_by_key(&variable, |term| term.0).map_or(0, |at| self.0[at].1)
    }
}

impl<V: Copy + Ord> FromIterator<(V, Element)> for Form<V> {
    fn from_iter<I: IntoIterator<Item = (V, Element)>>(terms: I) -> Self {
        let sorted = terms.into_iter().sorted_by_key(|term| term.0);
        let merged =
            sorted.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 ^ b.1)) } else { Err((a, b)) });
        Form(merged.filter(|term| term.1 != 0).collect())
    }
}
