//! The solution of one instance, with few products.
//!
//! The inverse of all its equations is nearly dense. But once a row of the unknowns has been found,
//! its extras can be taken out of the other rows, which leaves a smaller system.

use alloc::{vec, vec::Vec};

use hashtag_plus_spec::{field::Field, matrix::Matrix};
use itertools::Itertools;

use super::{Node, Register, Solution, SolvedRow};

/// The nodes are the unknowns from place `first` on. In every other place, the parity itself is the
/// unknown. `None` if the equations are singular.
pub(super) fn solve(field: Field, nodes: &[&Node], first: usize) -> Option<Solution> {
    let (parities, rows) = (nodes[0].dense.len(), nodes[0].extras.len());
    let node = |place: usize| nodes.get(place.checked_sub(first)?);
    let extra = |x: Register| node(x.parity)?.extras[x.row];
    let entry = |equation: Register, unknown: Register| {
        let dense = match node(unknown.parity) {
            _ if equation.row != unknown.row => 0,
            Some(node) => node.dense[equation.parity],
            None => (equation == unknown).into(),
        };
        dense ^ extra(unknown).filter(|extra| extra.0 == equation).map_or(0, |extra| extra.1)
    };
    let of_row = |row: usize| (0..parities).map(move |parity| Register { parity, row });
    let system = |rows: &[usize]| {
        let all = rows.iter().flat_map(|&row| of_row(row)).collect_vec();
        let matrix = Matrix::from_fn(field, all.len(), all.len(), |i, j| entry(all[i], all[j]));
        Some((matrix.inverse()?, all))
    };

    let (mut left, mut solved) = (Vec::from_iter(0..rows), Vec::new());
    let (mut inverse, mut registers) = system(&left)?;
    while !left.is_empty() {
        let columns = |row: usize| {
            let unknowns = registers.iter().positions(|x| x.row == row && x.parity > 0);
            let unknowns = unknowns.collect_vec();
            let column = |j: usize| unknowns.iter().map(|&i| inverse[(i, j)]).collect_vec();
            let all = registers.iter().enumerate().map(|(j, &register)| (register, column(j)));
            all.filter(|column| column.1.iter().any(|&c| c != 0)).collect_vec()
        };
        let (row, columns) =
            left.iter().map(|&row| (row, columns(row))).min_by_key(|x| x.1.len())?;
        left.retain(|&other| other != row);

        // Where the rest is singular by itself, the inverse at hand serves to the end.
        let mut extras = vec![None; parities];
        if registers.len() == (left.len() + 1) * parities
            && let Some(rest) = system(&left)
        {
            (inverse, registers) = rest;
            extras = of_row(row).map(|x| extra(x).filter(|to| left.contains(&to.0.row))).collect();
        }
        solved.push(SolvedRow { row, columns, extras });
    }
    Some(Solution { summed: first + nodes.len(), rows: solved })
}
