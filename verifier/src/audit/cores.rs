//! The rank checks on all cores, with their progress on a terminal.

use hashtag_plus_spec::workers::Workers;
use indicatif::{ProgressBar, ProgressFinish};
use rayon::prelude::*;

pub struct Cores(ProgressBar);

impl Cores {
    pub fn for_patterns(patterns: u64) -> Self {
        /// Fewer are mostly done before a bar could be seen.
        const WORTH_A_BAR: u64 = 10_000;
        Cores(match patterns {
            ..WORTH_A_BAR => ProgressBar::hidden(),
            _ => ProgressBar::new(patterns).with_finish(ProgressFinish::AndClear),
        })
    }
}

impl Workers for Cores {
    fn map<I: Sync, T: Send>(&self, items: &[I], job: impl Fn(&I) -> T + Sync + Send) -> Vec<T> {
        items.par_iter().map(job).collect()
    }

    fn decided(&self, patterns: u64) {
        self.0.inc(patterns);
    }
}
