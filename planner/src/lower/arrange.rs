//! From the matrix of a step to the kernels that compute it with few multiplications.
//!
//! Nothing here knows of codes. Their structure shows in the matrix: a plain parity as a row of
//! ones, a stored pair as two rows that nearly agree, a syndrome as proportional columns.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use itertools::Itertools;

use super::kernel::{Kernel, MAX_SUMS, Sum, Terms};
use hashtag_plus_spec::field::{self, Element, Field};

/// The coefficient of each input in one output.
pub(super) type Row = Vec<Element>;

/// A kernel for some rows of a matrix.
pub(super) struct Arranged {
    pub(super) kernel: Kernel,
    /// The column of each input.
    pub(super) inputs: Vec<usize>,
    /// The row of each output.
    pub(super) outputs: Vec<usize>,
}

// Instructions for one cache line, with nibble tables. GFNI splits nothing and multiplies for less,
// so there a wrong choice costs little.
const LOAD: usize = 6;
const SPLIT: usize = 6;
const PRODUCT: usize = 10;
const INNER_LOOP: usize = 8;

/// The most terms by which a second output may differ from its sum.
const SECOND_TERMS: usize = 2;

pub(super) fn arrange(field: Field, rows: &[Row]) -> Vec<Arranged> {
    let mut sums: Vec<(usize, Option<usize>)> = Vec::new();
    let products = |row: usize| rows[row].iter().filter(|&&c| c > 1).count();
    for row in (0..rows.len()).sorted_by_key(|&row| products(row)) {
        let is_long = terms(rows[row].iter().copied()).count() > SECOND_TERMS + 1;
        let is_near = |first: usize| difference(&rows[first], &rows[row]).count() <= SECOND_TERMS;
        match sums.iter_mut().find(|sum| is_long && sum.1.is_none() && is_near(sum.0)) {
            Some(sum) => sum.1 = Some(row),
            None => sums.push((row, None)),
        }
    }
    sums.sort_unstable();
    let size = sums.len().div_ceil(sums.len().div_ceil(MAX_SUMS));
    sums.chunks_mut(size).map(|sums| one_kernel(field, rows, sums)).collect()
}

fn terms(row: impl Iterator<Item = Element>) -> impl Iterator<Item = (usize, Element)> {
    row.enumerate().filter(|term| term.1 != 0)
}

fn difference<'a>(a: &'a Row, b: &'a Row) -> impl Iterator<Item = (usize, Element)> {
    terms(a.iter().zip(b).map(|(a, b)| a ^ b))
}

/// `sums` has the row of each sum, and of its second output.
fn one_kernel(field: Field, all: &[Row], sums: &mut [(usize, Option<usize>)]) -> Arranged {
    let width = all[0].len();
    let multiplied =
        (0..width).filter(|&at| sums.iter().any(|sum| all[sum.0][at] > 1)).collect_vec();
    // The products that are saved if this row comes first and takes its columns as they are.
    let saving = |row: &Row| -> isize {
        multiplied.iter().map(|&at| isize::from(row[at] == 1) - isize::from(row[at] > 1)).sum()
    };
    // The symbols that a plain parity solves for add up to that parity and the known symbols.
    let total: Row =
        (0..width).map(|at| sums.iter().fold(0, |c, sum| c ^ all[sum.0][at])).collect();
    let best = sums.iter().position_min_by_key(|sum| -saving(&all[sum.0])).unwrap_or(0);
    sums[..=best].rotate_right(1);
    let mut rows = sums.iter().map(|sum| &all[sum.0]).collect_vec();
    let folds = saving(&total) > saving(rows[0]).max(0);
    if folds {
        rows[0] = &total;
    }

    let mut builder = Builder {
        field,
        plain: rows.len() > 1 && saving(rows[0]) > 0,
        common: Vec::new(),
        columns: BTreeMap::new(),
        compounds: Vec::new(),
        own: vec![Vec::new(); rows.len()],
    };
    classes(field, &rows).into_iter().for_each(|class| builder.add(class));
    let sum = |(own, &(first, second)): (Vec<_>, &(usize, Option<usize>))| Sum {
        own: Terms::grouped(own),
        second: second.map(|second| Terms::grouped(difference(&all[first], &all[second]))),
    };
    let (mut inputs, columns): (Vec<_>, _) = builder.columns.into_iter().unzip();
    let mut kernel = Kernel {
        inputs: 0,
        common: builder.common,
        columns,
        compounds: builder.compounds,
        plain: builder.plain,
        sums: builder.own.into_iter().zip(&*sums).map(sum).collect(),
        folds,
    };
    number_in_order_of_use(&mut kernel, &mut inputs);
    let outputs = sums.iter().map(|sum| sum.0).chain(sums.iter().filter_map(|sum| sum.1));
    Arranged { kernel, inputs, outputs: outputs.collect() }
}

/// Inputs whose columns are multiples of one column.
struct Class {
    column: Vec<Element>,
    /// Each input, with its multiple. The commonest multiple is 1.
    members: Vec<(usize, Element)>,
}

/// The classes of the inputs that are used, in the order of their first members.
///
/// With one row all columns are proportional, so only equal ones make a class.
fn classes(field: Field, rows: &[&Row]) -> Vec<Class> {
    let over = |c: Element| field::inverse(field, c).unwrap_or(0);
    let mut classes: Vec<Class> = Vec::new();
    for input in 0..rows[0].len() {
        let Some(lead) = rows.iter().map(|row| row[input]).find(|&c| c != 0) else { continue };
        let lead = if rows.len() == 1 { 1 } else { lead };
        let inverse = over(lead);
        let column = rows.iter().map(|row| field::mul(field, inverse, row[input])).collect_vec();
        match classes.iter_mut().find(|class| class.column == column) {
            Some(class) => class.members.push((input, lead)),
            None => classes.push(Class { column, members: vec![(input, lead)] }),
        }
    }
    for Class { column, members } in &mut classes {
        let count = |c: Element| members.iter().filter(|member| member.1 == c).count();
        let common = members.iter().rev().map(|m| m.1).max_by_key(|&c| count(c)).unwrap_or(1);
        column.iter_mut().for_each(|c| *c = field::mul(field, *c, common));
        members.iter_mut().for_each(|member| member.1 = field::mul(field, member.1, over(common)));
    }
    classes
}

/// The parts of a kernel, with its inputs still numbered as in the matrix.
struct Builder {
    field: Field,
    plain: bool,
    common: Vec<usize>,
    columns: BTreeMap<usize, Vec<Element>>,
    compounds: Vec<(Terms, Vec<Element>)>,
    own: Vec<Vec<(usize, Element)>>,
}

impl Builder {
    /// Adds a class in the cheapest of three ways: as columns, as a compound, or to each sum apart.
    fn add(&mut self, Class { mut column, mut members }: Class) {
        let field = self.field;
        if column.iter().all(|&c| c == column[0]) {
            let is_one =
                |member: &mut (usize, Element)| field::mul(field, column[0], member.1) == 1;
            self.common.extend(members.extract_if(.., is_one).map(|member| member.0));
        }
        if members.is_empty() {
            return;
        }
        let times = |c: Element| members.iter().map(move |m| (m.0, field::mul(field, c, m.1)));
        let alone = |c: Element| {
            let products = members.iter().map(|member| member.1).sorted().dedup();
            let products = products.filter(|&multiple| field::mul(field, c, multiple) != 1).count();
            usize::from(c != 0) * (members.len() * LOAD + products * (SPLIT + PRODUCT + INNER_LOOP))
        };
        let into_all = SPLIT + PRODUCT * (column.len() - usize::from(self.plain));
        let apart: usize = column.iter().map(|&c| alone(c)).sum();
        let compound =
            alone(1) + INNER_LOOP + into_all + usize::from(self.plain) * alone(column[0]);
        let may_be_columns = !self.plain || times(column[0]).all(|term| term.1 == 1);

        if may_be_columns && members.len() * (LOAD + into_all) < apart.min(compound) {
            let scaled = |by| column.iter().map(|&c| field::mul(field, c, by)).collect();
            self.columns.extend(members.iter().map(|&(input, by)| (input, scaled(by))));
            return;
        }
        let sums_apart = if compound < apart { usize::from(self.plain) } else { column.len() };
        for (own, c) in self.own.iter_mut().zip(&mut column[..sums_apart]) {
            own.extend(times(core::mem::take(c)).filter(|term| term.1 != 0));
        }
        if compound < apart {
            self.compounds.push((Terms::grouped(members), column));
        }
    }
}

/// Numbers the inputs after the `order` so far, so that kernels of one shape are equal.
fn number_in_order_of_use(kernel: &mut Kernel, order: &mut Vec<usize>) {
    let compounds = kernel.compounds.iter_mut().map(|compound| &mut compound.0);
    let of_sums =
        kernel.sums.iter_mut().flat_map(|s| [&mut s.own].into_iter().chain(&mut s.second));
    let grouped = compounds.chain(of_sums).flat_map(|terms| terms.0.values_mut()).flatten();
    for input in kernel.common.iter_mut().chain(grouped) {
        *input = order.iter().position(|known| known == input).unwrap_or_else(|| {
            order.push(*input);
            order.len() - 1
        });
    }
    kernel.inputs = order.len();
}
