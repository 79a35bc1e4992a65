//! The share of the losses of r nodes that a code survives.

use std::fmt;

use hashtag_plus_spec::{
    code::AnyCode,
    mds::{self, LossPattern, RankCheck, Survey},
};
use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::count::Count;
use crate::progress;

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
    pub(super) fn new(code: &AnyCode, mds: &mut Survey) -> Option<Self> {
        let (shape, singular) = (code.shape(), mds.singular.len() as u64);
        if mds.is_complete() {
            let of = Count::of(shape.n(), shape.r());
            return Some(Self::counted(shape.r(), of, shape.patterns(), singular, false));
        }
        let _stage = progress::stage("sampling the losses", 0);
        let work = mds::work_per_pattern(code, shape.r()).ok()?;
        let samples = Some(MOST_SAMPLES.min(SAMPLING_WORK / work)).filter(|&count| count > 0)?;
        let (rng, check) = (&mut fastrand::Rng::with_seed(0), RankCheck::new(code));
        let draw = |_| LossPattern::from_iter(rng.choose_multiple(0..shape.n(), shape.r()));
        let losses = (0..samples).map(draw).collect_vec();
        let failure = |loss| check.fails(&loss).map(|fails| fails.then_some(loss)).transpose();
        let failures: Vec<_> =
            losses.into_par_iter().filter_map(failure).collect::<Result<_, _>>().ok()?;
        let (of, singular) = (Count::Exact(samples.into()), failures.len() as u64);
        if mds.singular.is_empty() {
            mds.singular = failures.into_iter().collect();
        }
        Some(Self::counted(shape.r(), of, samples, singular, true))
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
