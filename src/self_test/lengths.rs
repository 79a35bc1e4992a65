//! The self-test's second half: dense data, at the lengths and addresses where the loops change course.

use alloc::{format, vec, vec::Vec};
use core::{hash::BuildHasher, ops::Range};

use foldhash::quality::FixedState;
use hashtag_plus_spec::{code::Symbol, field};

use super::require;
use crate::{
    Codec, Error, Extent,
    backend::CACHE_LINE,
    check::{Generator, basis},
};

/// The bytes in a sub-chunk, and how far each shard starts past a cache line.
const TRIALS: [(usize, usize); 9] = [
    // Less than a vector, less than a block, and a tail after whole blocks.
    (2, 0),
    (62, 1),
    (126, 33),
    (318, 7),
    // Long enough for the loops to go back to a cache line: whole lines, a tail, and a whole page.
    (1088, 16),
    (1134, 48),
    (4096, 16),
    // Several tiles, and offsets of more than 16 bits.
    ((64 << 10) + 192, 16),
    ((64 << 10) + 1002, 0),
];

/// Sub-chunks are shortened to keep a stripe within this. Those of the catalogue's codes never are.
const STRIPE_BYTES: usize = 80 << 20;

/// Each sub-chunk repeats after this many positions. It is a prime, so a wrong offset meets other data.
const PERIOD: usize = 251;

pub(super) fn run(codec: &Codec, generator: &Generator) -> Result<(), Error> {
    let periods = periods(codec, generator);
    let longest = (STRIPE_BYTES / periods.len() / 2 * 2).max(2);
    TRIALS.iter().try_for_each(|&(len, skew)| {
        let len = len.min(longest);
        let shard = |periods: &[[u16; PERIOD]]| {
            let mut shard = Shard::new(len * codec.alpha(), skew);
            for (sub_chunk, period) in shard.as_mut().chunks_mut(len).zip(periods) {
                basis::repeat(codec.field(), sub_chunk, period);
            }
            shard
        };
        trial(codec, &Vec::from_iter(periods.chunks(codec.alpha()).map(shard)), skew)
    })
}

/// One period of each sub-chunk of a stripe, by the code's equations.
fn periods(codec: &Codec, generator: &Generator) -> Vec<[u16; PERIOD]> {
    let (alpha, field) = (codec.alpha(), codec.field());
    let data = |variable: usize| -> [u16; PERIOD] {
        core::array::from_fn(|at| FixedState::default().hash_one((variable, at)) as u16)
    };
    let data = Vec::from_iter((0..codec.k() * alpha).map(data));
    let period = |at: usize| {
        let mut sums = [0; PERIOD];
        let row = generator.row(Symbol { node: at / alpha, sub_chunk: at % alpha });
        for &(variable, c) in row.unwrap_or_default() {
            for (sum, &x) in sums.iter_mut().zip(&data[variable as usize]) {
                *sum ^= match field.unit_bytes() {
                    1 => field::mul_byte(field, c, x as u8).into(),
                    _ => field::mul(field, c, x),
                };
            }
        }
        sums
    };
    (0..codec.n() * alpha).map(period).collect()
}

fn trial(codec: &Codec, shards: &[Shard], skew: usize) -> Result<(), Error> {
    let (n, k, len) = (codec.n(), codec.k(), shards[0].as_ref().len());
    let require =
        |holds, what| require(codec, holds, &format!("{what}, in shards of {len} bytes,"));
    let (data, parity) = shards.split_at(k);

    let mut encoded = Vec::from_iter((k..n).map(|_| Shard::new(len, skew)));
    codec.encode(data, &mut encoded)?;
    require(encoded == parity && codec.verify(data, parity)?, "encoding")?;

    let mut changed = Vec::from_iter(data.iter().map(Shard::as_ref));
    let ones = Shard::new(len, skew);
    changed[0] = ones.as_ref();
    let is_noticed = ones == data[0] || !codec.verify(&changed, parity)?;
    codec.update(0, 0, data[0].as_ref(), changed[0], &mut encoded)?;
    require(is_noticed && codec.verify(&changed, &encoded)?, "a parity update")?;
    drop((encoded, ones));

    for lost in [0..1, n - 1..n, 0..n - k] {
        let others = (0..n).filter(|node| !lost.contains(node));
        let others = Vec::from_iter(others.map(|node| (node, &shards[node])));
        let mut rebuilt = Vec::from_iter(lost.map(|node| (node, Shard::new(len, skew))));
        codec.reconstruct(&others, &mut rebuilt)?;
        require(rebuilt.iter().all(|(node, shard)| *shard == shards[*node]), "rebuilding")?;
    }

    let wanted = Extent::new(0, len / 3..len);
    let at_hand = Vec::from_iter((1..n).map(|node| Extent::new(node, 0..len)));
    let pieces = Vec::from_iter((1..n).map(|node| (node, 0, &shards[node])));
    let mut part = [Shard::new(wanted.len, skew)];
    codec.recovery_plan(len, &[wanted], &[], &at_hand)?.recover(&pieces, &mut part)?;
    require(*part[0].as_ref() == shards[0].as_ref()[wanted.range()], "recovering a range")
}

/// Bytes that start a chosen way past a cache line. At first all their bits are set.
struct Shard(Vec<u8>, Range<usize>);

impl Shard {
    fn new(len: usize, skew: usize) -> Shard {
        let bytes = vec![0xff; len + CACHE_LINE];
        let start = skew.wrapping_sub(bytes.as_ptr().addr()) % CACHE_LINE;
        Shard(bytes, start..start + len)
    }
}

impl AsRef<[u8]> for Shard {
    fn as_ref(&self) -> &[u8] {
        &self.0[self.1.clone()]
    }
}

impl AsMut<[u8]> for Shard {
    fn as_mut(&mut self) -> &mut [u8] {
        &mut self.0[self.1.clone()]
    }
}

impl PartialEq for Shard {
    fn eq(&self, other: &Shard) -> bool {
        self.as_ref() == other.as_ref()
    }
}
