//! Encodes a file with the generated (6,4,8) codec, repairs each shard, and decodes every loss of two.
//!
//! `cargo run --release --example repair_file -- FILE`

use std::{
    env,
    error::Error,
    fs::File,
    io::{self, Read, Write},
    path::Path,
    process::ExitCode,
};

use hashtag_plus::{Codec, Shard};
use itertools::Itertools;

mod generated {
    include!("../generated/6-4-8/codec.rs");
}

/// The bytes of the file in each stripe but the last.
const STRIPE_BYTES: u64 = 4 << 20;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let Ok(path) = env::args_os().skip(1).exactly_one() else {
        eprintln!("usage: repair_file FILE");
        return ExitCode::from(2);
    };
    let path = Path::new(&path);
    run(path).map_or_else(
        |cause| {
            eprintln!("{}: {cause}", path.display());
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(path: &Path) -> Result<()> {
    let codec = generated::codec();
    let mut file = File::open(path)?;
    let (mut file_bytes, mut data_bytes, mut read) = (0, 0, vec![0; codec.n()]);
    loop {
        let mut payload = Vec::new();
        file_bytes += (&mut file).take(STRIPE_BYTES).read_to_end(&mut payload)?;
        if payload.is_empty() && data_bytes > 0 {
            break;
        }
        // An empty file is tried as one byte.
        payload.resize(payload.len().max(1), 0);
        let shards = codec.split(&payload)?;
        data_bytes += codec.k() * shards[0].len();
        for (node, total) in read.iter_mut().enumerate() {
            *total += repair(&codec, &shards, node)?;
        }
        for lost in (0..codec.n()).array_combinations() {
            decode(&codec, &shards, lost)?;
        }
    }

    let out = &mut io::stdout();
    writeln!(out, "{codec:?}: {file_bytes} bytes, padded to {data_bytes}")?;
    for (node, &bytes) in read.iter().enumerate() {
        let share = 100.0 * bytes as f64 / data_bytes as f64;
        writeln!(out, "shard {node} rebuilt from {bytes} bytes, {share:.1}% of the data")?;
    }
    Ok(writeln!(out, "every pair of lost shards was rebuilt from the other four")?)
}

/// Rebuilds one shard from copies of only the planned ranges, and returns their size.
fn repair(codec: &Codec, shards: &[Shard], node: usize) -> Result<usize> {
    let plan = codec.repair_plan(node)?;
    let fetched: Vec<_> = plan.helpers().map(|x| x.gather(&shards[x.node()])).try_collect()?;
    let mut rebuilt = vec![0; shards[node].len()];
    plan.repair(&fetched, &mut [&mut rebuilt])?;
    if shards[node] != rebuilt {
        return Err(format!("shard {node} was rebuilt wrongly").into());
    }
    Ok(fetched.iter().map(Vec::len).sum())
}

fn decode(codec: &Codec, shards: &[Shard], lost: [usize; 2]) -> Result<()> {
    let survivors = shards.iter().enumerate().filter(|(node, _)| !lost.contains(node));
    let mut wanted = lost.map(|node| (node, vec![0; shards[node].len()]));
    codec.reconstruct(&survivors.collect_vec(), &mut wanted)?;
    if wanted.iter().any(|(node, shard)| shards[*node] != *shard) {
        return Err(format!("shards {lost:?} were rebuilt wrongly").into());
    }
    Ok(())
}
