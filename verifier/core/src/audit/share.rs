//! The share of the losses of r nodes that a code survives.

use std::fmt;

use hashtag_plus_spec::mds::{LossPattern, Survey};
use serde::Serialize;

use super::{cores::Cores, work};
use crate::count::Count;

/// A sample has at most this many losses, and takes at most this many multiplications.
const MOST_SAMPLES: u64 = 20_000;
const SAMPLING_WORK: u64 = 1_000_000_000;

/// How many of the losses of r nodes decode.
#[derive(Clone, Debug, Serialize)]
pub struct Share {
    /// r.
    pub losses: usize,
    /// The losses that decode.
    pub decodable: Count,
    /// The losses that were counted: all there are, or a sample.
    pub of: Count,
    /// The first over the second.
    pub share: f64,
    /// Whether they are a random sample, which proves nothing about the rest.
    pub sampled: bool,
}

impl Share {
    /// Counts the survey's losses, or where it ended early draws a sample. A singular loss in that
    /// sample joins a survey that has none.
    pub(super) fn new(mds: &mut Survey<'_>) -> Option<Self> {
        let (shape, singular) = (mds.code().shape(), mds.singular().len() as u64);
        if mds.is_complete() {
            let of = Count::of(shape.n(), shape.r());
            return Some(Self::counted(shape.r(), of, shape.patterns(), singular, false));
        }
        let work = work::per_pattern(mds.code(), shape.r()).ok()?;
        let samples = Some(MOST_SAMPLES.min(SAMPLING_WORK / work)).filter(|&count| count > 0)?;
        let rng = &mut fastrand::Rng::with_seed(0);
        let draw = |_| LossPattern::from_iter(rng.choose_multiple(0..shape.n(), shape.r()));
        let losses = (0..samples).map(draw).collect();
        let singular = mds.try_losses(losses, &Cores::new("sampling the losses")).ok()?;
        let of = Count::Exact(samples.into());
        Some(Self::counted(shape.r(), of, samples, singular as u64, true))
    }

    fn counted(losses: usize, of: Count, all: u64, singular: u64, sampled: bool) -> Self {
        let share = 1.0 - singular as f64 / all as f64;
        Share { losses, decodable: of.less(singular), of, share, sampled }
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Share { losses, decodable, of, share, sampled } = self;
        // With enough digits that only all of them is 100%.
        let mut percents = (2..14).map(|digits| format!("{:.digits$}", 100.0 * share));
        let percent = percents.find(|text| !text.starts_with("100")).unwrap_or("100".into());
        match sampled {
            true => write!(f, "{decodable} of {of} sampled losses of {losses} (about {percent}%)"),
            false => write!(f, "{decodable} of the {of} losses of {losses} ({percent}%)"),
        }
    }
}
