//! The random steps from one valid draft to another.

use fastrand::Rng;

use super::{
    board::{Board, Change},
    draft::{Problem, Slot},
};

/// Fills `changes` with a random move. It may be empty.
pub fn draw<const W: usize>(board: &Board<W>, rng: &mut Rng, changes: &mut Vec<Change>) {
    let Problem { k, r, beta, .. } = board.problem();
    changes.clear();
    let (node, row) = (below(rng, k), below(rng, beta));
    let slot = board.draft().slot(node, row);
    if below(rng, 4 * beta) == 0 {
        return copy_rotated(board, below(rng, k), node, below(rng, r), changes);
    }
    let kind = below(rng, 8);
    if slot.parity() != 0 && kind < 4 {
        let own_row = board.draft().slot(node, below(rng, beta)).row();
        return move_extra(board, node, row, Slot::new(own_row, 1 + below(rng, r - 1)), changes);
    }
    // Rows that meet in some node's slot have most of their owners in common.
    let other = match below(rng, 3) {
        0 => below(rng, beta),
        1 => slot.row(),
        _ => board.draft().slot(below(rng, k), row).row(),
    };
    if other == row {
        return;
    }
    swap_rows(board, node, [row, other], changes);
    // A second node that trades the other way keeps both rows as full as they were.
    let [left, joined] = if slot.parity() == 0 { [row, other] } else { [other, row] };
    let traders = (board.owners(joined) - board.owners(left)).without(node);
    if !kind.is_multiple_of(4)
        && let Some(second) = traders.iter().nth(below(rng, traders.len().max(1)))
    {
        swap_rows(board, second, [row, other], changes);
    }
}

/// Draws the same numbers whatever the width of `usize`.
pub fn below(rng: &mut Rng, end: usize) -> usize {
    ((u64::from(rng.u32(..)) * end as u64) >> 32) as usize
}

/// Moves an extra to another slot of its node, whose extra, if any, takes its place.
fn move_extra<const W: usize>(
    board: &Board<W>,
    node: usize,
    row: usize,
    to: Slot,
    changes: &mut Vec<Change>,
) {
    let from = board.draft().slot(node, row);
    if from != to {
        changes.push(Change { node, row, slot: to });
        changes.extend(board.carried(node, to).map(|row| Change { node, row, slot: from }));
    }
}

/// Makes two rows of a node trade parts. A repair row hands over its slots.
fn swap_rows<const W: usize>(
    board: &Board<W>,
    node: usize,
    [a, b]: [usize; 2],
    changes: &mut Vec<Change>,
) {
    let swapped = |row| match row {
        _ if row == a => b,
        _ if row == b => a,
        _ => row,
    };
    for row in [a, b] {
        let slot = board.draft().slot(node, row);
        changes.push(Change { node, row: swapped(row), slot: slot.in_row(swapped(slot.row())) });
        if slot.parity() == 0 {
            for parity in 1..board.problem().r {
                let extra = board.carried(node, Slot::new(row, parity));
                let slot = Slot::new(swapped(row), parity);
                let extra = extra.filter(|&extra| extra != a && extra != b);
                changes.extend(extra.map(|row| Change { node, row, slot }));
            }
        }
    }
}

/// Gives `node` the groups of rows that `model` solves together, each turned by `turn` places.
fn copy_rotated<const W: usize>(
    board: &Board<W>,
    model: usize,
    node: usize,
    turn: usize,
    changes: &mut Vec<Change>,
) {
    let Problem { r, beta, .. } = board.problem();
    changes.extend((0..beta).map(|row| {
        let slot = board.draft().slot(model, row);
        let slot = match board.carried(model, Slot::new(slot.row(), turn)) {
            Some(own_row) => Slot::new(own_row, (slot.parity() + r - turn) % r),
            None => slot,
        };
        Change { node, row, slot }
    }));
}
