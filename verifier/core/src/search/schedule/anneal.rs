//! Simulated annealing of the repair traffic.

use fastrand::Rng;

use super::{
    board::{Board, Cost},
    draft::Draft,
    moves,
};

/// How one run cools.
#[derive(Clone, Copy, Debug)]
pub struct Cooling {
    pub moves: u64,
    /// The first temperature, in reads.
    pub heat: f64,
    /// The reads that one extra too many in a slot counts as, until the last stages forbid it.
    pub penalty: i32,
}

const STAGES: u64 = 64;
const STRICT_STAGES: u64 = 4;
const STRICT_PENALTY: i32 = 64;
const COLD: f64 = 0.16;

/// The cheapest draft that the run meets.
pub fn anneal<const W: usize>(start: Draft, cooling: Cooling, rng: &mut Rng) -> (Cost, Draft) {
    let mut board = Board::<W>::new(start.clone());
    let mut best = (board.cost(), start);
    let mut changes = Vec::new();
    for stage in 0..STAGES {
        let temperature = cooling.heat * (COLD / cooling.heat).powf(stage as f64 / STAGES as f64);
        let chances: [u32; 32] = std::array::from_fn(|rise| {
            ((-(rise as f64) / temperature).exp() * f64::from(u32::MAX)) as u32
        });
        let penalty = if stage + STRICT_STAGES < STAGES { cooling.penalty } else { STRICT_PENALTY };
        for _ in 0..cooling.moves / STAGES {
            if best.0 == Cost::default() {
                return best;
            }
            moves::draw(&board, rng, &mut changes);
            let before = board.cost();
            board.apply(&mut changes);
            let Cost { overflow, reads } = board.cost() - before;
            let rise = overflow * penalty + reads;
            if rise > 0 && chances.get(rise as usize).is_none_or(|&chance| rng.u32(..) >= chance) {
                board.undo(&mut changes);
            } else if board.cost() < best.0 {
                best.0 = board.cost();
                best.1.copy_from(board.draft());
            }
        }
    }
    best
}
