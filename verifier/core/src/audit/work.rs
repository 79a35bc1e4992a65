//! What the rank checks of losses of any size will cost.

use std::time::Duration;

use hashtag_plus_spec::{
    code::AnyCode,
    limits::{self, MAX_PATTERNS, TooMuchWork},
    mds::{self, Minor, Survey},
    params::choices,
};
use indicatif::HumanDuration;

use crate::progress;

/// The multiplications that it takes to check a typical loss of this many data nodes.
pub fn per_pattern(code: &AnyCode, data: usize) -> Result<u64, TooMuchWork> {
    let (k, e) = (code.shape().k(), data.min(code.shape().k()).min(code.shape().r()));
    let spread = (0..e).map(|at| at * k / e).collect();
    mds::work_of(code, &Minor { data: spread, parities: (0..e).collect() })
}

/// Admits the rank check of every loss of this size.
pub fn admit(code: &AnyCode, losses: usize) -> Result<(), TooMuchWork> {
    if losses == code.shape().r() {
        return mds::admit(code).map(drop);
    }
    let patterns = limits::admit_patterns(code.shape().n(), losses, MAX_PATTERNS)?;
    limits::admit_work(per_pattern(code, losses)?.saturating_mul(patterns))
}

/// Says what it will take to check every loss of this size, where that is past the usual limits.
pub fn announce(code: &AnyCode, losses: usize) {
    /// For the small matrices that most checks consist of, with their overhead.
    const SECONDS_PER_PRODUCT: f64 = 2.5e-9;
    let patterns = choices(code.shape().n(), losses);
    let is_long = losses <= code.shape().r()
        && admit(code, losses).is_err()
        && Survey::by_structure(code, losses).is_none();
    // A loss takes the data nodes in proportion to their number.
    let data = (losses * code.shape().k()).div_ceil(code.shape().n());
    if is_long && let Ok(work) = per_pattern(code, data) {
        let seconds = patterns as f64 * work as f64 * SECONDS_PER_PRODUCT;
        let seconds = seconds / rayon::current_num_threads() as f64;
        let time = HumanDuration(Duration::from_secs(seconds.ceil().min(1e12) as u64));
        progress::say(format_args!("checking {patterns} loss patterns will take roughly {time}"));
    }
}
