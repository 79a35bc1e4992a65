//! What the library's cheapest plans read when two nodes are gone. Each plan passes its check.

use hashtag_plus::{__audit::Audit, Error};
use hashtag_plus_spec::{bounds, proof::ProvedCode};
use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use crate::progress;

/// A sample has at most this many cases of each kind, and for a large code this volume over n·k·α.
const MOST_SAMPLES: usize = 45;
const SAMPLED_VOLUME: usize = 400_000;
/// Fewer would say too little.
const FEWEST_SAMPLES: usize = 10;

/// Which pairs of nodes are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairs {
    /// As many as take a few seconds at most.
    Sample,
    /// Every one.
    All,
}

/// The traffic with two nodes gone.
#[derive(Clone, Debug, Serialize)]
pub struct Degraded {
    /// Both are rebuilt.
    pub two_lost: Reads,
    /// One is rebuilt, without the other.
    pub helper_away: Reads,
}

/// The sub-chunks that are read, over some cases.
#[derive(Clone, Debug, Serialize)]
pub struct Reads {
    /// Their mean.
    pub mean: f64,
    /// The most of any one.
    pub worst: usize,
    /// How many cases were tried.
    pub tried: usize,
    /// How many there are.
    pub cases: usize,
}

/// A plan that is missing or wrong, which for a proved code is a fault of the library.
#[derive(Debug, thiserror::Error)]
#[error("the library's cheapest plan with nodes {0:?} gone fails: {1}")]
pub struct Fault([usize; 2], Error);

/// `None` if the code does not survive two losses, or if there is no sample worth taking.
pub fn measure(proved: &ProvedCode, pairs: Pairs) -> Result<Option<Degraded>, Fault> {
    let shape = proved.code().shape();
    let most = match pairs {
        Pairs::All => usize::MAX,
        Pairs::Sample if shape.alpha() == 1 => 0,
        Pairs::Sample => {
            MOST_SAMPLES.min(SAMPLED_VOLUME / (shape.n() * bounds::reed_solomon_reads(shape)))
        }
    };
    if shape.r() < 2 || most < FEWEST_SAMPLES {
        return Ok(None);
    }
    let library = Audit::new(proved.code());
    let reads = |lost: usize, mut cases: Vec<[usize; 2]>| {
        let all = cases.len();
        // Even steps through the list could fall in step with the nodes' groups.
        fastrand::Rng::with_seed(0).shuffle(&mut cases);
        cases.truncate(most);
        let progress = progress::stage("cheapest plans", cases.len() as u64);
        let count = |&gone: &[usize; 2]| {
            let available = (0..shape.n()).filter(|node| !gone.contains(node)).collect_vec();
            let found =
                library.cheapest(&gone[..lost], &available).map_err(|why| Fault(gone, why))?;
            // A code's own repair may do without some nodes.
            let own = &proved.repairs()[gone[0]].reads;
            let serves = lost == 1 && own.iter().all(|read| read.node != gone[1]);
            progress.inc(1);
            Ok(if serves { found.min(own.len()) } else { found })
        };
        let counts: Vec<usize> = cases.par_iter().map(count).collect::<Result<_, _>>()?;
        let mean = counts.iter().sum::<usize>() as f64 / counts.len() as f64;
        Ok(Reads {
            mean,
            tried: counts.len(),
            worst: counts.into_iter().max().unwrap_or(0),
            cases: all,
        })
    };
    let pairs = (0..shape.n()).array_combinations().collect_vec();
    let both_ways = pairs.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect();
    Ok(Some(Degraded { two_lost: reads(2, pairs)?, helper_away: reads(1, both_ways)? }))
}
