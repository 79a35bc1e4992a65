//! The one shape of loop that the library interprets and the generator unrolls.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use itertools::Itertools;

use hashtag_plus_spec::{
    field::{Element, Field},
    form::Form,
};

/// The most sums that one loop keeps in registers.
pub const MAX_SUMS: usize = 6;

/// The arithmetic of a loop, apart from where its operands are.
///
/// It keeps some sums in registers. Each column is added to all of them, and then each sum gets the
/// terms that it has to itself. The outputs are the sums, and after them the second outputs.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kernel {
    /// The number of inputs.
    pub inputs: usize,
    /// The inputs that every sum starts from.
    pub common: Vec<usize>,
    /// For each of the first inputs in turn, its coefficient in each sum.
    pub columns: Vec<Vec<Element>>,
    /// Values that are made of several inputs, each with its coefficient in each sum.
    pub compounds: Vec<(Terms, Vec<Element>)>,
    /// Whether the first sum has 1 in every column and 0 in every compound, and so needs no product.
    pub plain: bool,
    /// From 1 to [`MAX_SUMS`].
    pub sums: Vec<Sum>,
    /// Whether the other sums are added to the first before it is stored.
    pub folds: bool,
}

/// What one sum of a [`Kernel`] does not share with the others.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sum {
    /// Its own terms.
    pub own: Terms,
    /// What is added to it after it is stored, to give a second output.
    pub second: Option<Terms>,
}

/// A sum of groups. A group adds up some inputs, and multiplies once.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Terms(pub BTreeMap<Element, Vec<usize>>);

impl Terms {
    /// Groups the terms by coefficient.
    ///
    /// An input that is alone with the coefficient a + b joins the groups of a and of b instead.
    /// That is how the two symbols of a stored pair come to share a product.
    pub(super) fn grouped(terms: impl IntoIterator<Item = (usize, Element)>) -> Terms {
        let mut groups = BTreeMap::<Element, Vec<usize>>::new();
        terms.into_iter().for_each(|(input, c)| groups.entry(c).or_default().push(input));
        for c in groups.keys().copied().filter(|&c| c != 1).collect_vec() {
            let &[input] = &groups[&c][..] else { continue };
            let is_free = |a: Element| a == 1 || groups.contains_key(&a);
            if let Some(a) = groups.keys().copied().find(|&a| is_free(a ^ c)) {
                groups.remove(&c);
                [a, a ^ c].into_iter().for_each(|a| groups.entry(a).or_default().push(input));
            }
        }
        Terms(groups)
    }

    fn form(&self) -> Form<usize> {
        self.0.iter().flat_map(|(&c, inputs)| inputs.iter().map(move |&input| (input, c))).collect()
    }
}

impl Kernel {
    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.sums.len() + self.sums.iter().filter(|sum| sum.second.is_some()).count()
    }

    /// Each output in terms of the inputs.
    pub fn flatten(&self, field: Field) -> Vec<Form<usize>> {
        let columns = self.columns.iter().enumerate().map(|(at, c)| (Form::variable(at), c));
        let compounds = self.compounds.iter().map(|(terms, c)| (terms.form(), c));
        let ones = vec![1; self.sums.len()];
        let common = self.common.iter().map(|&input| (Form::variable(input), &ones));
        let values = common.chain(columns).chain(compounds).collect_vec();
        let sum = |(s, sum): (usize, &Sum)| {
            let shared = values.iter().map(|(value, column)| (value, column[s]));
            Form::combine(field, shared.chain([(&sum.own.form(), 1)]))
        };
        let mut outputs = self.sums.iter().enumerate().map(sum).collect_vec();
        if self.folds {
            outputs[0] = Form::combine(field, outputs.iter().map(|output| (output, 1)));
        }
        for (s, sum) in self.sums.iter().enumerate() {
            let add = |terms: &Terms| Form::combine(field, [(&outputs[s], 1), (&terms.form(), 1)]);
            outputs.extend(sum.second.as_ref().map(add));
        }
        outputs
    }
}
