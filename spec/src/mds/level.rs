//! The losses of one size that take the same number of data nodes, cut into jobs.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    pattern::{Patterns, Survivors, advance, nth_subset},
    rank::{Known, RankCheck},
};
use crate::{code::AnyCode, limits::TooMuchWork, params::choices};

/// The losses that take this many data nodes and leave this many parities. They are numbered by
/// their data nodes first.
pub(super) struct Level<'a> {
    pub code: &'a AnyCode,
    pub data: usize,
    pub parities: usize,
}

impl Level<'_> {
    fn parity_sets(&self) -> u64 {
        choices(self.code.shape().r(), self.parities)
    }

    pub fn len(&self) -> u64 {
        choices(self.code.shape().k(), self.data).saturating_mul(self.parity_sets())
    }

    /// The first `count` losses, in runs. With θ, those of the same data nodes share their minors.
    pub fn jobs(&self, count: u64) -> impl Iterator<Item = Range<u64>> + use<> {
        let run = match (self.code.shape().alpha(), self.code.theta()) {
            (1, _) => 2048,
            (_, None) => self.parity_sets().min(64),
            (_, Some(_)) => self.parity_sets().min(1 << 20),
        };
        (0..count.div_ceil(run)).map(move |at| at * run..count.min((at + 1) * run))
    }

    pub fn jobs_at_once(&self) -> usize {
        if self.code.shape().alpha() == 1 { 64 } else { 256 }
    }

    pub fn singular(
        &self,
        check: &RankCheck<'_>,
        run: Range<u64>,
    ) -> Result<Vec<Survivors>, TooMuchWork> {
        let (k, r) = (self.code.shape().k(), self.code.shape().r());
        let mut data = nth_subset(k, self.data, run.start / self.parity_sets());
        let mut parities = nth_subset(r, self.parities, run.start % self.parity_sets());
        let (mut known, mut singular) = (Known::new(), Vec::new());
        for _ in run {
            if check.fails_with(&data, &parities, &mut known)? {
                let lost = (0..r).filter(|a| parities.binary_search(a).is_err()).map(|a| k + a);
                singular.push(Patterns::survivors(data.iter().copied().chain(lost)));
            }
            if !advance(r, &mut parities) {
                advance(k, &mut data);
                known.clear();
            }
        }
        Ok(singular)
    }
}
