//! Reading every byte of a set, and checking it against the checksums, the code and the digest.

use hashtag_plus::Codec;
use indicatif::ProgressBar;
use itertools::Itertools;

use crate::{
    error::Result,
    format,
    read::fetch::{Cells, Fetcher},
    set::{Loss, code::Code},
    stripe::Stripe,
};

/// Notes all damage against the set's shards, and fails if the file cannot be recovered.
pub fn scrub(fetcher: &mut Fetcher, code: &Code, progress: &ProgressBar) -> Result<()> {
    let contents = fetcher.set.readable()?;
    check_heads(fetcher, code);
    let (geometry, shape) = (fetcher.geometry, code.shape());
    let [mut stripe, mut derived] = [(); 2].map(|()| Stripe::new(shape, geometry.sub_chunk_len(0)));
    let mut digest = blake3::Hasher::new();
    // The stripe that is sound in the fewest nodes, if that is fewer than k.
    let mut worst: Option<(usize, u64)> = None;

    let mut ahead = None;
    for index in 0..geometry.stripes() {
        let reads = ahead.take().unwrap_or_else(|| start_blocks(fetcher, index));
        ahead = (index + 1 < geometry.stripes()).then(|| start_blocks(fetcher, index + 1));
        stripe.reset(index, geometry.sub_chunk_len(index));
        derived.reset(index, geometry.sub_chunk_len(index));
        let suppliers = land_blocks(fetcher, reads, &mut stripe, &mut derived);
        let sound: Vec<usize> = suppliers.iter().positions(Option::is_some).collect();
        if sound.len() < shape.k {
            worst = worst.into_iter().chain([(sound.len(), index)]).min();
        } else {
            let (basis, dissenters) = reconcile(&code.codec, &stripe, &sound, &mut derived)?;
            for shard in dissenters.into_iter().filter_map(|node| suppliers[node]) {
                note_contradiction(fetcher, shard, index);
            }
            for node in (0..shape.k).filter(|node| !basis.contains(node)) {
                stripe.node_mut(node).copy_from_slice(derived.node(node));
            }
            digest.update(&stripe.data()[..geometry.data_len(index)]);
        }
        progress.inc(geometry.data_len(index) as u64);
    }

    match worst {
        Some((sound, stripe)) => Err(fetcher.set.lost(Loss::Stripe { stripe, sound })),
        None if digest.finalize() != contents.digest => Err(fetcher.set.lost(Loss::Digest)),
        None => Ok(()),
    }
}

/// The survey has seen the labels and trailers, but not the certificates or the padding.
fn check_heads(fetcher: &mut Fetcher, code: &Code) {
    let has_full_stripe = fetcher.geometry.has_full_stripe();
    for shard in 0..fetcher.set.shards.len() {
        let node = fetcher.set.shards[shard].node;
        let expected = format::head(&fetcher.set.split, node, &code.certificate, has_full_stripe);
        let found = fetcher.read(shard, 0..expected.len() as u64);
        fetcher.set.shards[shard].damage.head |= found.is_some_and(|found| found != expected);
    }
}

fn start_blocks(fetcher: &mut Fetcher, stripe: u64) -> Vec<Cells> {
    let alpha = fetcher.set.split.shape.alpha;
    let mut shards: Vec<usize> = (0..fetcher.set.shards.len()).collect();
    shards.retain(|&shard| fetcher.offers(shard, stripe));
    shards.into_iter().map(|shard| fetcher.start(shard, stripe, 0..alpha)).collect()
}

/// Returns, for each node, the shard whose sound block is now in `stripe`.
fn land_blocks(
    fetcher: &mut Fetcher,
    reads: Vec<Cells>,
    stripe: &mut Stripe,
    scratch: &mut Stripe,
) -> Vec<Option<usize>> {
    let mut suppliers = vec![None; fetcher.set.split.shape.n];
    for cells in reads {
        let (shard, node) = (cells.shard, fetcher.set.shards[cells.shard].node);
        if suppliers[node].is_none() {
            suppliers[node] = fetcher.land(cells, stripe.node_mut(node)).then_some(shard);
        } else if fetcher.land(cells, scratch.node_mut(node))
            && scratch.node(node) != stripe.node(node)
        {
            note_contradiction(fetcher, shard, stripe.index());
        }
    }
    suppliers
}

fn note_contradiction(fetcher: &mut Fetcher, shard: usize, stripe: u64) {
    fetcher.set.shards[shard].damage.bad_stripes.insert(stripe);
}

/// Chooses k sound nodes to believe, and derives the others from them. Returns those k, and the
/// sound nodes that disagree with them.
///
/// Nodes disagree only if bytes went wrong before their checksum was made. With two nodes to spare,
/// one such node can be told from the rest. The file's digest has the last word.
fn reconcile(
    codec: &Codec,
    stripe: &Stripe,
    sound: &[usize],
    derived: &mut Stripe,
) -> Result<(Vec<usize>, Vec<usize>)> {
    let mut without = |suspect: Option<usize>| -> Result<(Vec<usize>, Vec<usize>)> {
        let others = sound.iter().copied().filter(|&node| Some(node) != suspect);
        let basis: Vec<usize> = others.take(codec.k()).collect();
        derived.derive(codec, stripe, &basis)?;
        let disagrees =
            |node: &usize| !basis.contains(node) && stripe.node(*node) != derived.node(*node);
        let dissenters = sound.iter().copied().filter(disagrees).collect();
        Ok((basis, dissenters))
    };
    let (basis, dissenters) = without(None)?;
    if dissenters.len() < 2 {
        return Ok((basis, dissenters));
    }
    for suspect in basis {
        let (basis, dissenters) = without(Some(suspect))?;
        if dissenters == [suspect] {
            return Ok((basis, dissenters));
        }
    }
    without(None)
}
