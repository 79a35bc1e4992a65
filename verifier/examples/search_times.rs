//! The time and memory of search and proof, for the paper's codes or for those named.
//!
//!     cargo run -p verifier --example search_times [N,K,ALPHA ...]
//!
//! Each code runs in a process of its own, so that the peak memory is its own. Processor time and
//! memory are read from /proc, and left out where there is none.

use std::{env, fs, process::Command, time::Instant};

use anyhow::{Context, Result, ensure};
use hashtag_plus_spec::{
    params::{Construction, Params},
    proof,
};
use hashtag_plus_verifier::{
    explore::{paper, reads::Reads},
    search::{Options, search},
};
use itertools::Itertools;

const ONE_CODE: &str = "--row";

fn main() -> Result<()> {
    let mut codes = env::args().skip(1).collect_vec();
    if let [flag, code] = &codes[..]
        && flag == ONE_CODE
    {
        return measure(code);
    }
    if codes.is_empty() {
        let name = |paper::Figures { n, k, .. }| format!("{n},{k},{}", paper::BETA * (n - k));
        codes.extend(paper::COMPARISON.map(name));
    }
    println!(
        "| n,k,α | field | mean traffic | ranges per helper | extras that are 1 | counterexamples \
         | search | proof | processor time | peak memory |\n{}|",
        "|---".repeat(10)
    );
    for code in codes {
        let status = Command::new(env::current_exe()?).args([ONE_CODE, &code]).status()?;
        ensure!(status.success(), "{code} failed");
    }
    Ok(())
}

fn measure(name: &str) -> Result<()> {
    let numbers = name.split(',').map(|number| number.parse().ok()).collect_tuple();
    let Some((Some(n), Some(k), Some(alpha))) = numbers else {
        anyhow::bail!("{name:?} is not N,K,ALPHA");
    };
    let params = Params::new(n, k, alpha, Construction::HashTagPlus)?;
    let start = Instant::now();
    let found = search(params, &Options::default())?;
    let searched = start.elapsed();
    proof::check(&found.code).context("the code is not proved")?;
    let proved = start.elapsed() - searched;

    let (field, record) = (found.code.field(), &found.provenance["coefficients"]);
    let reads = Reads::of(found.code)?;
    println!(
        "| {name} | {field} | {:.2}% | {:.2} | {} of {} | {} | {:.1} s | {:.2} s | {} | {} |",
        reads.mean,
        reads.ranges_per_helper,
        record["extras_equal_to_1"],
        record["extras"],
        record["counterexamples"],
        searched.as_secs_f64(),
        proved.as_secs_f64(),
        processor_seconds().map_or("-".into(), |seconds| format!("{seconds:.1} s")),
        peak_kib().map_or("-".into(), |kib| format!("{} MiB", kib / 1024)),
    );
    Ok(())
}

fn processor_seconds() -> Option<f64> {
    const TICKS_PER_SECOND: f64 = 100.0;
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    let user_and_system = stat.rsplit_once(") ")?.1.split(' ').skip(11).take(2);
    user_and_system.map(|ticks| Some(ticks.parse::<f64>().ok()? / TICKS_PER_SECOND)).sum()
}

fn peak_kib() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}
