//! Prints tables for `docs/benchmarks.md`: all, or those that are named.

mod outage;
mod repair;
mod sealing;
mod small;
mod timing;

use std::{env, process::ExitCode};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Table = fn() -> Result;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

const TABLES: [(&str, Table); 4] = [
    ("small", small::table),
    ("outage", outage::table),
    ("repair", repair::table),
    ("sealing", sealing::table),
];

fn main() -> ExitCode {
    let (named, names) = (Vec::from_iter(env::args().skip(1)), TABLES.map(|table| table.0));
    if let Some(name) = named.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("no table is called '{name}'; give some of: {}", names.join(" "));
        return ExitCode::from(2);
    }
    for (name, table) in TABLES {
        if named.is_empty() || named.iter().any(|other| other == name) {
            if let Err(error) = table() {
                eprintln!("{name}: {error}");
                return ExitCode::FAILURE;
            }
            println!();
        }
    }
    ExitCode::SUCCESS
}

fn heading(cells: &[&str]) {
    println!("| {} |\n|{}", cells.join(" | "), "---|".repeat(cells.len()));
}

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
}

fn others(n: usize, gone: &[usize]) -> Vec<usize> {
    (0..n).filter(|node| !gone.contains(node)).collect()
}

fn check(is_right: bool) -> Result {
    if is_right { Ok(()) } else { Err("an output is wrong".into()) }
}
