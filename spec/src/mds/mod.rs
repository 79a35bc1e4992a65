//! Rank checks: which losses a code cannot decode.
//!
//! Lose the data nodes E, and keep the parity nodes A, with |A| = |E|. The loss can be decoded
//! exactly when the square matrix from E's symbols to A's is regular. That matrix is block
//! triangular in two ways, so its determinant is a product of small ones:
//!
//! - **By instance.** An instance v ∈ A yields Q(a, v) for all a ∈ A by unpairing, which needs
//!   θ ≠ 1. An instance v ∉ A then yields them by subtracting the partner, which by now is known;
//!   where a > v that needs θ ≠ 0. Either way the base code is left, with its parities A − v.
//! - **By row.** A row of the base code depends on another only through the extras of lost nodes.
//!   Rows that depend on each other form a block.
//!
//! A loss of fewer than r nodes leaves more parities than it needs, and decodes exactly when its
//! tall matrix has full rank. A [Cauchy code](is_cauchy) needs no check of any single loss.

mod cauchy;
mod level;
mod minor;
mod pattern;
mod rank;
mod survey;
mod work;

pub use self::{
    cauchy::{cauchy_parities, is_cauchy},
    minor::Minor,
    pattern::{LossPattern, Patterns},
    rank::RankCheck,
    survey::{Effort, Extent, Survey},
    work::{admit, estimated_work, work_of},
};
use crate::{code::AnyCode, limits::TooMuchWork, workers::OneThread};

/// Every loss of r nodes that the code cannot decode, in order. The code is MDS if there is none.
///
/// Each loss is checked by itself, whatever the code's structure.
pub fn singular_patterns(code: &AnyCode) -> Result<Patterns, TooMuchWork> {
    admit(code)?;
    Ok(Survey::by_rank(code, code.shape().r(), Effort::Limited, &OneThread)?.singular().clone())
}
