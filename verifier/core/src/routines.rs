//! The third witness: the library plans its routines for a code, and checks them as it does before
//! their first use. A decoding that passes also shows that its loss pattern is regular.

use std::iter;

use hashtag_plus::{__audit::Audit, Backend};
use hashtag_plus_spec::{code::Code, mds::LossPattern};
use itertools::Itertools;
use rayon::prelude::*;

use crate::progress;

/// What the decodings of one code may cost by default: some seconds of one core.
pub const BUDGET: u64 = 5_000_000_000;

/// What the routines that are made at the same time may cost. Their memory follows their price, and
/// this is some 200 MB. A dearer one is past any budget, and without a budget it is made alone.
const MOST_AT_ONCE: u64 = 400_000_000;

/// The routines that have passed: the update, and the decodings of the first patterns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Passed {
    /// Whose loops were checked.
    pub backend: Backend,
    /// The number of patterns, from the start of the lexicographic order.
    pub decodings: u64,
    /// The last of those.
    pub last: Option<LossPattern>,
}

/// A routine that is missing or wrong. For a proved code, that is a fault of the library or of the
/// rank check.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// The first decoding that fails.
    #[error("the library's decoding for the loss of nodes {0} fails: {1}")]
    Decode(LossPattern, hashtag_plus::Error),
    /// The update.
    #[error("the library's update fails: {0}")]
    Update(hashtag_plus::Error),
}

/// Checks the update, and each pattern's decoding until the budget is spent. `None` is no limit.
///
/// How far it gets depends on neither the clock nor the number of threads.
pub fn confirm(code: &Code, mut budget: Option<u64>) -> Result<Passed, Fault> {
    let progress = progress::stage("decoding routines", code.shape().patterns());
    let library = Audit::new(code);
    library.update().map_err(Fault::Update)?;

    let is_paid = |&(price, _): &(u64, LossPattern)| {
        let Some(left) = &mut budget else { return true };
        price <= MOST_AT_ONCE && left.checked_sub(price).map(|rest| *left = rest).is_some()
    };
    let prices = LossPattern::all(code.shape()).map(|loss| (price(code, &loss), loss));
    let mut paid = prices.take_while(is_paid).peekable();
    let mut passed = Passed { backend: library.backend(), decodings: 0, last: None };
    while let Some((mut total, first)) = paid.next() {
        let fits = |(price, _): &(u64, LossPattern)| {
            total += price;
            total <= MOST_AT_ONCE
        };
        let others = paid.peeking_take_while(fits).map(|(_, loss)| loss);
        let mut batch = iter::once(first).chain(others).collect_vec();
        let fault = |loss: &LossPattern| {
            let outcome = library.decode(loss);
            progress.inc(1);
            outcome.err().map(|error| Fault::Decode(loss.clone(), error))
        };
        if let Some(fault) = batch.par_iter().find_map_first(fault) {
            return Err(fault);
        }
        passed.decodings += batch.len() as u64;
        passed.last = batch.pop();
    }
    Ok(passed)
}

/// About the nanoseconds that it takes to plan and check the decoding of a loss.
fn price(code: &Code, loss: &LossPattern) -> u64 {
    const TO_START: u64 = 20_000;
    const OF_TERM: u64 = 1_000;
    const OF_PRODUCT: u64 = 4;
    let minor = loss.minor(code.shape());
    // Each instance takes every term of the code, and a dense inverse for each of its blocks.
    let terms: usize = code.equations().iter().flatten().map(|terms| terms.len() + 1).sum();
    let blocks = minor.all_blocks(code.equations());
    let sizes = blocks.iter().map(|rows| (rows.len() * minor.data.len()) as u64);
    let to_solve: u64 = sizes.map(|size| size * size * (OF_TERM + size * OF_PRODUCT)).sum();
    TO_START + code.instances() as u64 * (terms as u64 * OF_TERM + to_solve)
}
