//! Seals standard input into six files, and reads or repairs from any four.

use std::{env, error::Error, fs::File, io, process::ExitCode};

use hashtag_plus::{
    Codec,
    object::{Object, Options},
};

const USAGE: &str = "\
usage: sealed_files seal SHARD...
       sealed_files read OFFSET LENGTH SHARD...    prints those bytes
       sealed_files repair NODE SHARD...           prints that node's shard";

fn main() -> ExitCode {
    let words = Vec::from_iter(env::args().skip(1));
    let outcome = run(&Vec::from_iter(words.iter().map(String::as_str)));
    outcome
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(words: &[&str]) -> Result<(), Box<dyn Error>> {
    // A file that cannot be opened is one more lost shard.
    let open = |paths: &[&str]| Object::open(paths.iter().flat_map(File::open));
    match words {
        ["seal", paths @ ..] => {
            let files = paths.iter().map(File::create).collect::<Result<_, _>>()?;
            let mut writer = Codec::for_shards(4, 2)?.writer(files, Options::default())?;
            io::copy(&mut io::stdin(), &mut writer)?;
            writer.finish()?;
        }
        ["read", offset, len, paths @ ..] => {
            let start: u64 = offset.parse()?;
            open(paths)?.read_into(start..start.saturating_add(len.parse()?), io::stdout())?;
        }
        ["repair", node, paths @ ..] => {
            open(paths)?.repair(&mut [(node.parse()?, io::stdout())])?
        }
        _ => return Err(USAGE.into()),
    }
    Ok(())
}
