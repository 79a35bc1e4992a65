//! Whether one loss can be decoded.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::{LossPattern, Minor, work::Meter};
use crate::{
    code::{AnyCode, Symbol},
    field::Element,
    limits::{self, TooMuchWork},
    matrix::Matrix,
};

/// The rank check of a code, for losses of any size. It refuses to go on past the limit of work.
pub struct RankCheck<'a> {
    code: &'a AnyCode,
    /// The parity part of the generator matrix, where α is 1.
    scalar: Option<Matrix>,
    meter: Option<Meter>,
}

/// For one set of lost data nodes: whether the base code's minor with these parities is singular.
pub(super) type Known = BTreeMap<Vec<usize>, bool>;

impl<'a> RankCheck<'a> {
    /// With the limit of work.
    pub fn new(code: &'a AnyCode) -> Self {
        let shape = code.shape();
        let scalar = (shape.alpha() == 1).then(|| {
            let mut matrix = Matrix::zero(code.field(), shape.r(), shape.k());
            for (l, rows) in code.equations().iter().enumerate() {
                rows[0].iter().for_each(|term| matrix[(l, term.node)] = term.coefficient);
            }
            matrix
        });
        RankCheck { code, scalar, meter: Some(Meter::default()) }
    }

    pub(super) fn unmetered(self) -> Self {
        RankCheck { meter: None, ..self }
    }

    /// Whether the survivors of a loss fail to determine the data.
    pub fn fails(&self, loss: &LossPattern) -> Result<bool, TooMuchWork> {
        let Minor { data, parities } = loss.minor(self.code.shape());
        self.fails_with(&data, &parities, &mut Known::new())
    }

    /// The same, for these lost data nodes and surviving parities.
    pub(super) fn fails_with(
        &self,
        data: &[usize],
        parities: &[usize],
        known: &mut Known,
    ) -> Result<bool, TooMuchWork> {
        let Some(first) = parities.get(..data.len()) else { return Ok(true) };
        let has_spares = parities.len() > data.len();
        if let Some(scalar) = &self.scalar {
            let falls_short = |parities: &[usize]| {
                let entry = |i: usize, j: usize| scalar[(parities[i], data[j])];
                Matrix::from_fn(self.code.field(), parities.len(), data.len(), entry).rank()
                    < data.len()
            };
            return Ok(falls_short(first) && (!has_spares || falls_short(parities)));
        }
        let square = Minor { data: data.into(), parities: first.into() };
        Ok(self.is_singular(&square, known)?
            && (!has_spares || self.unseen(data, parities)?.is_some()))
    }

    fn is_singular(&self, stored: &Minor, known: &mut Known) -> Result<bool, TooMuchWork> {
        if pairing_is_singular(self.code, &stored.parities) {
            return Ok(true);
        }
        for v in 0..self.code.instances() {
            let base = stored.in_instance(self.code.shape().r(), v);
            let is_singular = match known.get(&base.parities) {
                Some(&answer) => answer,
                None => self.base_is_singular(&base)?,
            };
            known.insert(base.parities, is_singular);
            if is_singular {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn base_is_singular(&self, base: &Minor) -> Result<bool, TooMuchWork> {
        let equations = self.code.equations();
        for block in base.all_blocks(equations) {
            let size = block.len() * base.data.len();
            self.pay(size, size)?;
            if base.matrix(self.code.field(), equations, &block).rank() < size {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Values of lost data symbols, not all zero, that leave every survivor zero, if there are any.
    pub fn unseen_data(
        &self,
        loss: &LossPattern,
    ) -> Result<Option<Vec<(Symbol, Element)>>, TooMuchWork> {
        let Minor { data, parities } = loss.minor(self.code.shape());
        self.unseen(&data, &parities)
    }

    /// Symbols are linked where one parity symbol holds both. Each linked set is a problem of its own.
    fn unseen(
        &self,
        data: &[usize],
        parities: &[usize],
    ) -> Result<Option<Vec<(Symbol, Element)>>, TooMuchWork> {
        let (code, k, alpha) = (self.code, self.code.shape().k(), self.code.shape().alpha());
        let unknowns = data.iter().flat_map(|&node| code.symbols(node)).collect_vec();
        let lost_term = |&(x, c): &(Symbol, Element)| {
            Some((data.binary_search(&x.node).ok()? * alpha + x.sub_chunk, c))
        };
        let row = |x| code.generator_row(x).terms().iter().filter_map(lost_term).collect_vec();
        let rows = parities.iter().flat_map(|a| code.symbols(k + a)).map(row).collect_vec();

        let mut links = UnionFind::new(unknowns.len());
        for terms in &rows {
            terms.iter().tuple_windows().for_each(|(a, b)| _ = links.union(a.0, b.0));
        }
        let part_of = links.into_labeling();
        let mut parts = vec![(Vec::new(), Vec::new()); unknowns.len()];
        part_of.iter().enumerate().for_each(|(unknown, &part)| parts[part].0.push(unknown));
        for terms in rows.iter().filter(|terms| !terms.is_empty()) {
            parts[part_of[terms[0].0]].1.push(terms);
        }
        for (columns, rows) in parts {
            self.pay(rows.len(), columns.len())?;
            let mut matrix = Matrix::zero(code.field(), rows.len(), columns.len());
            for (row, terms) in rows.into_iter().enumerate() {
                for &(unknown, c) in terms {
                    matrix[(row, columns.partition_point(|&other| other < unknown))] = c;
                }
            }
            if let Some(values) = matrix.null_vector() {
                return Ok(Some(columns.iter().map(|&at| unknowns[at]).zip(values).collect()));
            }
        }
        Ok(None)
    }

    fn pay(&self, rows: usize, columns: usize) -> Result<(), TooMuchWork> {
        let work = limits::admit_matrix(rows, columns)? / 3;
        self.meter.as_ref().map_or(Ok(()), |meter| meter.spend(work))
    }
}

/// Whether θ alone makes a loss singular that leaves these sorted parity nodes.
fn pairing_is_singular(code: &AnyCode, parities: &[usize]) -> bool {
    match code.theta() {
        // Some surviving node a lies above a lost one, v, and stores nothing of Q(a, v).
        Some(0) => parities.iter().enumerate().any(|(below, &a)| a > below),
        // Two surviving nodes store the same sum.
        Some(1) => parities.len() >= 2,
        _ => false,
    }
}
