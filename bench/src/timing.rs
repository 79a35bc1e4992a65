//! Timing tasks by turns.

use std::time::{Duration, Instant};

use anyhow::Result;
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::coders::{Mode, Task};

/// A stripe settles in the last level of cache only after several passes.
const WARM_CALLS: usize = 8;
/// A stripe that takes this long does not fit there anyway.
const MOST_WARMING: Duration = Duration::from_millis(8);
/// Warm calls are repeated until a sample lasts this long.
const SAMPLE: Duration = Duration::from_micros(500);

/// Where a timed call finds its shards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Heat {
    /// One stripe, again and again. Untimed calls first give it the cache
    Hot,
    /// At least 160 MiB of stripes, each in turn
    Cold,
}

/// The median seconds of a call of each task. Each output is checked before and after.
pub fn medians(mut tasks: Vec<Task<'_>>, rounds: usize, heat: Heat) -> Result<Vec<f64>> {
    tasks.iter_mut().try_for_each(|task| task(Mode::Checked))?;
    let mut samples = vec![Vec::new(); tasks.len()];
    for _ in 0..rounds {
        for (task, samples) in tasks.iter_mut().zip(&mut samples) {
            let (warm, start) = (heat == Heat::Hot, Instant::now());
            for _ in (0..WARM_CALLS).take_while(|_| warm && start.elapsed() < MOST_WARMING) {
                task(Mode::Timed)?;
            }
            let (start, mut calls) = (Instant::now(), 0);
            while calls == 0 || (warm && start.elapsed() < SAMPLE) {
                task(Mode::Timed)?;
                calls += 1;
            }
            samples.push(start.elapsed().as_secs_f64() / f64::from(calls));
        }
    }
    tasks.iter_mut().try_for_each(|task| task(Mode::Checked))?;
    let median = |mut samples: Vec<f64>| {
        samples.sort_by(f64::total_cmp);
        samples[samples.len() / 2]
    };
    Ok(samples.into_iter().map(median).collect())
}
