//! The memory that a codec holds once it has planned every loss of one or two nodes.
//!
//! It is a program of its own, because counting allocations would change the other's times.

use allocation_counter::measure;
use hashtag_plus::Codec;
use itertools::Itertools;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

const SUB_CHUNK: usize = 16 << 10;

fn main() -> Result {
    println!("| n,k,α | rebuilding, MiB | with every small read, MiB |\n|---|---|---|");
    for (n, k, alpha) in Codec::catalogue().filter(|code| code.0 == 16) {
        let codec = &Codec::new(n, k, alpha)?;
        let others = |gone: &[usize]| (0..n).filter(|node| !gone.contains(node)).collect_vec();
        let losses = (1..=2.min(n - k)).flat_map(|count| (0..n).combinations(count));
        let losses = &losses.map(|gone| (others(&gone), gone)).collect_vec();
        let mut rebuild = || {
            losses.iter().try_for_each(|(available, gone)| {
                codec.plan(gone, available)?;
                Ok(codec.cheapest_plan(gone, available).map(drop)?)
            })
        };
        let mut read = || {
            losses.iter().try_for_each(|(available, gone)| {
                gone.iter().cartesian_product(0..alpha).try_for_each(|(&node, at)| {
                    let (offset, shard_len) = (at * SUB_CHUNK, alpha * SUB_CHUNK);
                    Ok(codec.read_plan(node, offset, 4096, shard_len, available).map(drop)?)
                })
            })
        };
        let (rebuilding, reading) = (kept(&mut rebuild)?.0, kept(&mut read)?.0);
        if kept(&mut rebuild)?.1 + kept(&mut read)?.1 > 0 {
            return Err(format!("{codec:?} has forgotten plans, and made them again").into());
        }
        println!("| {n},{k},{alpha} | {rebuilding:.1} | {:.1} |", rebuilding + reading);
    }
    Ok(())
}

/// The MiB that some work leaves allocated, and the number of its allocations.
fn kept(work: &mut dyn FnMut() -> Result) -> Result<(f64, u64)> {
    let mut outcome = Ok(());
    let counts = measure(|| outcome = work());
    outcome.map(|()| (counts.bytes_current as f64 / f64::from(1 << 20), counts.count_total))
}
