//! The self-test: a codec's public calls, on stripes that between them hold every bit of every data symbol.

mod lengths;

use alloc::{format, vec, vec::Vec};
use core::ops::Range;

use hashtag_plus_spec::code::Symbol;

use crate::{
    Codec, Error, Helper, RepairPlan,
    check::{Generator, basis, failure},
};

/// The size of one stripe, unless that has no room for one symbol's bits.
const STRIPE_BYTES: usize = 8 << 20;

impl Codec {
    /// Runs this codec on this processor's back end, and compares it with the code's equations.
    ///
    /// The data are a whole basis: each bit of each data symbol in turn. They go through encoding,
    /// the parity check, a parity update, the repair of each node, and the loss of each r nodes in a
    /// row. Then dense data go through those calls at the lengths and addresses where the loops change
    /// course, up to sub-chunks of 65 KiB or a stripe of 80 MiB.
    ///
    /// That takes a fifth of a second at (14,10,32), and grows with the square of k·α.
    pub fn self_test(&self) -> Result<(), Error> {
        let generator = self.generator()?;
        on_a_basis(self, generator)?;
        lengths::run(self, generator)
    }
}

fn require(codec: &Codec, holds: bool, what: &str) -> Result<(), Error> {
    match holds {
        true => Ok(()),
        false => {
            Err(failure(codec.backend(), &format!("{what} gives the wrong bytes in the self-test")))
        }
    }
}

fn on_a_basis(codec: &Codec, generator: &Generator) -> Result<(), Error> {
    let (n, k, field) = (codec.n(), codec.k(), codec.field());
    let require = |holds: bool, what: &str| require(codec, holds, what);
    let mut plans: Vec<_> = (0..n).map(|node| codec.repair_plan(node)).collect::<Result<_, _>>()?;
    for first in 0..n {
        let nodes = Vec::from_iter((first..first + n).map(|node| node % n));
        plans.push(codec.plan(&nodes[k..], &nodes[..k])?);
    }

    let variables = k * codec.alpha();
    let bytes_of_one = n * codec.alpha() * basis::bits(field) * field.unit_bytes();
    let at_once = (STRIPE_BYTES / bytes_of_one).max(1);
    for first in (0..variables).step_by(at_once) {
        let shards = stripe(codec, generator, first..variables.min(first + at_once));
        let (data, parity) = shards.split_at(k);
        let blank = |count: usize, byte: u8| vec![vec![byte; data[0].len()]; count];

        let mut encoded = blank(n - k, 0xff);
        codec.encode(data, &mut encoded)?;
        require(encoded == parity && codec.verify(data, parity)?, "encoding")?;
        let (mut patched, zeros) = (blank(n - k, 0), blank(1, 0).concat());
        for (node, shard) in data.iter().enumerate() {
            codec.update(node, 0, &zeros, shard, &mut patched)?;
        }
        require(patched == parity, "a parity update")?;
        for plan in &plans {
            let mut rebuilt = blank(plan.lost().len(), 0xff);
            plan.repair(&fetched(plan, &shards)?, &mut rebuilt)?;
            let is_right = plan.lost().iter().map(|&node| &shards[node]).eq(&rebuilt);
            require(is_right, &format!("rebuilding nodes {:?}", plan.lost()))?;
        }
    }
    Ok(())
}

/// The n shards whose data are the bits of these variables, and then one position of zeros.
fn stripe(codec: &Codec, generator: &Generator, variables: Range<usize>) -> Vec<Vec<u8>> {
    let (alpha, field) = (codec.alpha(), codec.field());
    let len = (variables.len() * basis::bits(field) + 1) * field.unit_bytes();
    let mut shards = vec![vec![0; alpha * len]; codec.n()];
    let sub_chunks = shards.iter_mut().flat_map(|shard| shard.chunks_mut(len));
    for (at, sub_chunk) in sub_chunks.enumerate() {
        let row = generator.row(Symbol { node: at / alpha, sub_chunk: at % alpha }).unwrap_or(&[]);
        for &(variable, c) in row.iter().filter(|term| variables.contains(&(term.0 as usize))) {
            let first = (variable as usize - variables.start) * basis::bits(field);
            basis::put_multiples(field, sub_chunk, first, c);
        }
    }
    shards
}

fn fetched(plan: &RepairPlan, shards: &[Vec<u8>]) -> Result<Vec<Vec<u8>>, Error> {
    let fetch = |helper: Helper<'_>| {
        let shard = &shards[helper.node()];
        Ok(Vec::from_iter(helper.ranges(shard.len())?.map(|range| &shard[range])).concat())
    };
    plan.helpers().map(fetch).collect()
}
