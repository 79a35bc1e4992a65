//! What the rank checks cost, in field multiplications. This can refuse a code, and never prove one.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicUsize, Ordering};

use super::{LossPattern, Minor};
use crate::{
    code::AnyCode,
    limits::{self, TooMuchWork},
};

/// Stops a check at twice the limit of work, where the sample of [`estimated_work`] has missed
/// its costly patterns.
#[derive(Default)]
pub(super) struct Meter(AtomicUsize);

impl Meter {
    pub(super) fn spend(&self, multiplications: u64) -> Result<(), TooMuchWork> {
        /// Smaller matrices are not counted, and the count fits in 32 bits.
        const UNIT: u64 = 1024;
        const MOST: u64 = 2 * limits::MAX_WORK;
        let units = (multiplications / UNIT) as usize;
        if units > 0 && self.0.fetch_add(units, Ordering::Relaxed) + units > (MOST / UNIT) as usize
        {
            return Err(TooMuchWork::Time(MOST));
        }
        Ok(())
    }
}

/// Admits the rank check of every loss of r nodes, and returns its estimated multiplications.
pub fn admit(code: &AnyCode) -> Result<u64, TooMuchWork> {
    limits::admit_patterns(code.shape().n(), code.shape().r(), limits::MAX_PATTERNS)?;
    let work = estimated_work(code)?;
    limits::admit_work(work).map(|()| work)
}

/// The multiplications that it takes to check every loss of r nodes, judged from a sample.
pub fn estimated_work(code: &AnyCode) -> Result<u64, TooMuchWork> {
    /// What the sample may cost, which is a few tenths of a second at most.
    const SAMPLING_WORK: u64 = 10_000_000;
    let shape = code.shape();
    // Where the limit can be passed at all, a few costly patterns may do it: look at more.
    let largest = (code.beta() * shape.k().min(shape.r())) as u64;
    let at_worst = (largest.pow(3) / 3).saturating_mul(shape.patterns());
    let wished = if at_worst > limits::MAX_WORK { u64::MAX } else { 32 };
    let samples = shape.patterns().min(wished).min(SAMPLING_WORK.div_ceil(to_find_blocks(code)));
    let mut work = 0;
    for sample in 0..samples {
        let place = u128::from(sample) * u128::from(shape.patterns()) / u128::from(samples);
        work += work_of(code, &LossPattern::nth(shape, place as u64).minor(shape))?;
    }
    Ok((work / samples).saturating_mul(shape.patterns()))
}

/// The multiplications that it takes to check one square minor.
pub fn work_of(code: &AnyCode, minor: &Minor) -> Result<u64, TooMuchWork> {
    let mut work = to_find_blocks(code);
    for block in minor.all_blocks(code.equations()) {
        let size = block.len() * minor.data.len();
        work += limits::admit_matrix(size, size)? / 3;
    }
    Ok(work)
}

fn to_find_blocks(code: &AnyCode) -> u64 {
    /// What it costs to visit one row, in multiplications.
    const ROW_OVERHEAD: u64 = 100;
    let terms: usize = code.equations().iter().flatten().map(Vec::len).sum();
    // A scalar code has no blocks to find.
    let terms = if code.shape().alpha() == 1 { 0 } else { terms as u64 };
    terms + ROW_OVERHEAD * code.beta() as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_meter_stops_at_twice_the_limit() {
        let meter = Meter::default();
        let spent = [0; 3].map(|_| meter.spend(limits::MAX_WORK).is_ok());
        assert_eq!(spent, [true, true, false]);
    }
}
