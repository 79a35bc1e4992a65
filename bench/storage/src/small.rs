//! The bytes that a small overwrite or degraded read moves, as multiples of its own length.

use fastrand::Rng;
use hashtag_plus::Codec;
use itertools::Itertools;

use crate::{KIB, MIB, Result, check, heading, noise, others};

const LEN: usize = 4 * KIB;
const SAMPLES: usize = 1000;

pub fn table() -> Result {
    heading(&["shape", "overwrite", "Reed-Solomon", "read: 1 gone", "2", "3", "4", "Reed-Solomon"]);
    for (k, r) in [(4, 2), (8, 3), (10, 4), (12, 4)] {
        let codec = &Codec::for_shards(k, r)?;
        let (shards, rng) = (codec.split(&noise(k * MIB))?, &mut Rng::with_seed(1));
        let shard_len = shards[0].len();
        let place = |rng: &mut Rng| (rng.usize(..k), rng.usize(..=shard_len - LEN));

        let overwrite = summary(|| {
            let (node, offset) = place(rng);
            Ok(codec.update_plan(node, offset, LEN, shard_len)?.extents().map(|x| x.len).sum())
        })?;
        let mut reads = vec!["–".to_string(); 4];
        for (more, cell) in reads.iter_mut().enumerate().take(r) {
            *cell = summary(|| {
                let (node, offset) = place(rng);
                let mut available = others(k + r, &[node]);
                rng.shuffle(&mut available);
                let plan = codec.read_plan(node, offset, LEN, shard_len, &available[more..])?;
                let fetch =
                    |x: usize| plan.ranges(x).map(|at| &shards[x][at]).collect_vec().concat();
                let (fetched, mut found) = (plan.helpers().map(fetch).collect_vec(), [0; LEN]);
                plan.read(&fetched, &mut found)?;
                check(found == shards[node][offset..][..LEN])?;
                Ok(fetched.iter().map(Vec::len).sum())
            })?;
        }
        println!("| {k}+{r} | {overwrite} | {r} | {} | {k} |", reads.join(" | "));
    }
    Ok(())
}

/// The mean, and in brackets the worst.
fn summary(mut bytes: impl FnMut() -> Result<usize>) -> Result<String> {
    let samples: Vec<usize> = (0..SAMPLES).map(|_| bytes()).try_collect()?;
    let mean = samples.iter().sum::<usize>() as f64 / (SAMPLES * LEN) as f64;
    Ok(format!("{mean:.1} ({})", samples.iter().max().unwrap_or(&0).div_ceil(LEN)))
}
