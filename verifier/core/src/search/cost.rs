//! What can be told about a schedule before it has coefficients.

use hashtag_plus_spec::{
    base_code,
    code::Code,
    field::Field,
    limits::{self, TooMuchWork},
    mds::{self, LossPattern, Minor},
    params::{Shape, binomial},
    schedule::Schedule,
};
use itertools::Itertools;

use super::coefficients::MOST_BLOCKS_FOR_GF256;

/// The code of a schedule with every coefficient 1. It is not MDS, but it has the blocks and the
/// repair reads of those that are.
pub fn skeleton(schedule: &Schedule) -> Code {
    let params = schedule.params();
    let theta = (params.instances() > 1).then_some(2);
    let equations = base_code::hashtag(schedule, |_, _, _| 1, |_| 1);
    Code::new(params.shape(), Field::Gf256, theta, equations).expect("a schedule is in range")
}

/// The most irreducible blocks that the search keeps, at about 100 bytes each.
const MOST_BLOCKS: u64 = 10_000_000;

/// Why the coefficients of a schedule are not searched for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Excess {
    /// The proof would be refused. The search costs a few times as much.
    #[error(transparent)]
    Work(#[from] TooMuchWork),
    /// The search would not fit in memory.
    #[error(
        "the search would have to keep about {:.1e} blocks of loss patterns; the limit is {:.0e}",
        *.0 as f64,
        MOST_BLOCKS as f64
    )]
    Blocks(u64),
}

/// Refuses a schedule that is past the limits, judged from a sample of the loss patterns.
pub fn admit(schedule: &Schedule) -> Result<(), Excess> {
    const SAMPLES: u64 = 64;
    let code = skeleton(schedule);
    limits::admit_work(mds::estimated_work(&code)?)?;
    let blocks = sample(code.shape(), SAMPLES).flat_map(|minor| minor.all_blocks(code.equations()));
    match blocks.filter(|rows| rows.len() > 1).count() as u64 * code.shape().patterns() / SAMPLES {
        ..=MOST_BLOCKS => Ok(()),
        blocks => Err(Excess::Blocks(blocks)),
    }
}

/// The minors of evenly spaced loss patterns.
fn sample(shape: Shape, count: u64) -> impl Iterator<Item = Minor> {
    (0..count).map(move |at| LossPattern::nth(shape, at * shape.patterns() / count).minor(shape))
}

/// The field that the search is likely to end in, judged from a sample of the loss patterns.
///
/// The extras of the last node are settled last. Each block that holds one forbids it a value.
pub fn expected_field(schedule: &Schedule) -> Field {
    const SAMPLES: u64 = 3_000;
    let shape = schedule.params().shape();
    let most_blocks = binomial(shape.n() - 2, shape.r() - 1);
    if most_blocks <= MOST_BLOCKS_FOR_GF256 as u128 {
        return Field::Gf256;
    }
    let (code, last) = (skeleton(schedule), shape.k() - 1);
    let extras = schedule.extras().filter(|extra| extra.node == last).collect_vec();
    let mut counts = vec![0; extras.len()];
    let mut block_of = vec![0; code.beta()];
    for minor in sample(shape, SAMPLES).filter(|minor| minor.data.contains(&last)) {
        for (block, rows) in minor.all_blocks(code.equations()).into_iter().enumerate() {
            rows.into_iter().for_each(|row| block_of[row] = block);
        }
        for (count, extra) in counts.iter_mut().zip(&extras) {
            let is_inside = block_of[extra.row] == block_of[extra.slot_row];
            *count += u64::from(is_inside && minor.parities.contains(&extra.parity));
        }
    }
    let blocks = counts.into_iter().max().unwrap_or(0) * shape.patterns() / SAMPLES;
    if blocks <= MOST_BLOCKS_FOR_GF256 as u64 { Field::Gf256 } else { Field::Gf65536 }
}
