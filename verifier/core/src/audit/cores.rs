//! Lends all cores to the rank checks, and shows how far they are.

use hashtag_plus_spec::workers::Workers;
use indicatif::ProgressBar;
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
