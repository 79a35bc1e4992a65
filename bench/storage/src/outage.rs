//! What planning costs while two machines are down, and placement rotates so that every pair of nodes
//! takes its turn.

use std::{hint::black_box, iter};

use fastrand::Rng;
use hashtag_plus::{Codec, Shard};
use itertools::Itertools;

use crate::{KIB, MIB, Result, check, heading, noise, others, timing::least};

const READ: usize = 4 * KIB;
const CACHE_LIMIT: usize = 128 * MIB;

struct Loss {
    gone: Vec<usize>,
    available: Vec<usize>,
}

impl Loss {
    fn new(codec: &Codec, gone: Vec<usize>) -> Loss {
        Loss { available: others(codec.n(), &gone), gone }
    }

    /// Plans a read at a random place of a node that is gone.
    fn plan_read(&self, codec: &Codec, rng: &mut Rng) -> Result {
        let (node, offset) = (self.gone[rng.usize(..self.gone.len())], rng.usize(..=MIB - READ));
        black_box(codec.read_plan(node, offset, READ, MIB, &self.available)?);
        Ok(())
    }
}

/// A loss in a stripe of small shards, with room for the two that are rebuilt.
struct Rebuild<'a> {
    survivors: Vec<(usize, &'a Shard)>,
    wanted: Vec<(usize, Vec<u8>)>,
}

impl<'a> Rebuild<'a> {
    fn new(loss: &Loss, shards: &'a [Shard]) -> Self {
        Rebuild {
            survivors: loss.available.iter().map(|&node| (node, &shards[node])).collect(),
            wanted: loss.gone.iter().map(|&node| (node, vec![0; shards[0].len()])).collect(),
        }
    }

    fn run(&mut self, codec: &Codec) -> Result {
        Ok(codec.reconstruct(&self.survivors, &mut self.wanted)?)
    }
}

pub fn table() -> Result {
    let codec = &Codec::for_shards(12, 4)?;
    let shards = codec.split(&noise(12 * READ))?;
    let losses = (0..16).combinations(2).map(|gone| Loss::new(codec, gone)).collect_vec();
    let rebuilds = || losses.iter().map(|loss| Rebuild::new(loss, &shards)).collect_vec();
    let (mut in_turn, mut in_rows, turns) = (rebuilds(), rebuilds(), 50);
    let row = |what, base, calls: usize, seconds: [f64; 2]| {
        let [ours, theirs] = seconds.map(|seconds| 1e6 * seconds / calls as f64);
        println!("| {what} | {ours:.1} | {base} | {theirs:.1} | {:.1}× |", ours / theirs);
    };
    heading(&["two nodes gone", "µs", "beside", "µs", "ratio"]);

    let mut take_turns = || (0..turns).try_for_each(|_| run_each(&mut in_turn, codec));
    let mut repeat =
        || in_rows.iter_mut().try_for_each(|x| (0..turns).try_for_each(|_| x.run(codec)));
    let seconds = least(15, [&mut take_turns, &mut repeat])?;
    row("rebuilding 4 KiB shards, all pairs in turn", "one pair", turns * losses.len(), seconds);

    // Each round draws new reads, so only the first few meet questions that were never asked.
    let (one, reads) = (Loss::new(codec, vec![0]), 10_000);
    let [mut first, mut second] = [1, 2].map(Rng::with_seed);
    let mut any_pair = || {
        (0..reads)
            .try_for_each(|_| losses[first.usize(..losses.len())].plan_read(codec, &mut first))
    };
    let mut one_node = || (0..reads).try_for_each(|_| one.plan_read(codec, &mut second));
    let seconds = least(15, [&mut any_pair, &mut one_node])?;
    row("planning a random 4 KiB read, warm", "one fixed node gone", reads, seconds);

    let fresh = || iter::repeat_with(|| codec.with_cache_limit(CACHE_LIMIT));
    let mut plan = || {
        let rng = &mut Rng::with_seed(3);
        losses.iter().zip(fresh()).try_for_each(|(loss, codec)| loss.plan_read(&codec, rng))
    };
    let mut decode = || in_rows.iter_mut().zip(fresh()).try_for_each(|(x, codec)| x.run(&codec));
    let seconds = least(7, [&mut plan, &mut decode])?;
    row("the first such plan", "the first rebuilding", losses.len(), seconds);

    let mut rebuilt = in_turn.iter().chain(&in_rows).flat_map(|rebuild| &rebuild.wanted);
    check(rebuilt.all(|(node, bytes)| shards[*node] == *bytes))
}

fn run_each(rebuilds: &mut [Rebuild<'_>], codec: &Codec) -> Result {
    rebuilds.iter_mut().try_for_each(|rebuild| rebuild.run(codec))
}
