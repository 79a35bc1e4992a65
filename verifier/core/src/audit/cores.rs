//! Lends all cores to the rank checks, and shows how far they are.

use std::time::Duration;

use hashtag_plus_spec::{
    code::AnyCode,
    mds::{self, Survey},
    params::choices,
    workers::Workers,
};
use indicatif::{HumanDuration, ProgressBar};
use rayon::prelude::*;

use crate::progress;

/// Rayon's pool, for one stage of the work.
pub struct Cores(ProgressBar);

impl Cores {
    /// The stage lasts until this is dropped.
    pub fn new(stage: &'static str) -> Self {
        Cores(progress::stage(stage, 1))
    }
}

impl Workers for Cores {
    fn map<I: Sync, T: Send>(&self, items: &[I], job: impl Fn(&I) -> T + Sync + Send) -> Vec<T> {
        items.par_iter().map(job).collect()
    }

    fn expect(&self, patterns: u64) {
        self.0.set_length(patterns);
    }

    fn decided(&self, patterns: u64) {
        self.0.inc(patterns);
        progress::estimate(&self.0);
    }
}

/// Says what it will take to check every loss of this size, where that is past the usual limits.
pub(super) fn announce(code: &AnyCode, losses: usize) {
    /// For the small matrices that most checks consist of, with their overhead.
    const SECONDS_PER_PRODUCT: f64 = 2.5e-9;
    let patterns = choices(code.shape().n(), losses);
    let is_long = losses <= code.shape().r()
        && mds::admit(code, losses).is_err()
        && Survey::by_structure(code, losses).is_none();
    // A loss takes the data nodes in proportion to their number.
    let data = (losses * code.shape().k()).div_ceil(code.shape().n());
    if is_long && let Ok(work) = mds::work_per_pattern(code, data) {
        let seconds = patterns as f64 * work as f64 * SECONDS_PER_PRODUCT;
        let seconds = seconds / rayon::current_num_threads() as f64;
        let time = HumanDuration(Duration::from_secs(seconds.ceil().min(1e12) as u64));
        progress::say(format_args!("checking {patterns} loss patterns will take roughly {time}"));
    }
}
