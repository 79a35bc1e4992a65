//! The equations that say "this stripe is zero on every surviving node".
//!
//! They restate Algorithm 1 on purpose: nothing here comes from the reference's transform, or from
//! the argument by which its rank check reduces a code to its base code.

use std::collections::BTreeMap;

use hashtag_plus_spec::{
    code::{AnyCode, Symbol},
    field::{AnyField, Element},
    matrix::Matrix,
    mds::LossPattern,
};
use itertools::Itertools;

/// About a second.
pub const MOST_WORK_TO_SQUARE: u64 = 1 << 30;

/// `Σ coefficient · unknown = 0`. No unknown occurs twice, and no coefficient is zero.
pub type Equation = Vec<(usize, Element)>;

/// Homogeneous equations: for a loss of r nodes, as many as there are unknowns.
///
/// The first unknowns are the lost data symbols. With the transform, the others are the unpaired
/// parities Q(a, v) that the survivors hold a mix of. Those are functions of the data, so a
/// non-zero solution has non-zero data.
pub struct System {
    pub field: AnyField,
    pub lost_data: Vec<Symbol>,
    pub unknowns: usize,
    pub equations: Vec<Equation>,
}

impl System {
    pub fn new(code: &AnyCode, loss: &LossPattern) -> Self {
        let (k, r, alpha) = (code.shape().k(), code.shape().r(), code.shape().alpha());
        let beta = code.beta();
        let lost_nodes = &loss.nodes()[..loss.nodes().partition_point(|&node| node < k)];
        let lost_data = lost_nodes.iter().flat_map(|&node| code.symbols(node)).collect_vec();
        let survivors = (0..r).filter(|a| !loss.nodes().contains(&(k + a))).collect_vec();

        // Surviving data is zero, so only the lost nodes' terms are left of a base parity.
        let base_parity = |l: usize, v: usize, row: usize| {
            code.equations()[l][row].iter().filter_map(move |term| {
                let place = lost_nodes.binary_search(&term.node).ok()?;
                Some((place * alpha + v * beta + term.row, term.coefficient))
            })
        };

        let (mut equations, mut unknowns) = (Vec::<Equation>::new(), lost_data.len());
        if let Some(theta) = code.theta() {
            let held = survivors.iter().copied().cartesian_product(0..r);
            let partners = held.clone().filter(|(_, v)| !survivors.contains(v));
            let unpaired = held.clone().chain(partners.map(|(a, v)| (v, a))).collect_vec();
            let first_row: BTreeMap<_, _> =
                unpaired.iter().copied().zip((lost_data.len()..).step_by(beta)).collect();
            unknowns += unpaired.len() * beta;
            let q = |a, v, row| first_row[&(a, v)] + row;

            for ((a, v), row) in held.cartesian_product(0..beta) {
                let own = (q(a, v, row), if a > v { theta } else { 1 });
                let partner = (a != v).then(|| (q(v, a, row), 1));
                equations.push([own].into_iter().filter(|t| t.1 != 0).chain(partner).collect());
            }
            for (&(a, v), row) in unpaired.iter().cartesian_product(0..beta) {
                let definition = base_parity((a + r - v) % r, v, row).chain([(q(a, v, row), 1)]);
                equations.push(definition.collect());
            }
        } else {
            let stored = survivors.iter().cartesian_product(0..alpha);
            equations.extend(stored.map(|(&l, row)| base_parity(l, 0, row).collect()));
        }
        System { field: code.field(), lost_data, unknowns, equations }
    }

    /// About the multiplications that [`System::squared`] takes.
    pub fn work_to_square(&self) -> u64 {
        let (rows, columns) = (self.equations.len() as u64, self.unknowns as u64);
        if rows == columns { 0 } else { rows * columns * columns / 3 }
    }

    /// As many of its equations as there are unknowns, or itself if it seems to have no such basis.
    ///
    /// The choice is not trusted: whichever equations have no solution but zero, all have none.
    pub fn squared(self) -> Result<System, System> {
        if self.equations.len() == self.unknowns {
            return Ok(self);
        }
        if self.work_to_square() > MOST_WORK_TO_SQUARE {
            return Err(self);
        }
        let mut matrix = Matrix::zero(self.field, self.unknowns, self.equations.len());
        for (column, equation) in self.equations.iter().enumerate() {
            equation.iter().for_each(|&(row, c)| matrix[(row, column)] = c);
        }
        let basis = matrix.independent_columns();
        if basis.len() < self.unknowns {
            return Err(self);
        }
        Ok(System {
            equations: basis.iter().map(|&at| self.equations[at].clone()).collect(),
            ..self
        })
    }
}
