//! The command line.

use std::{
    ffi::{OsStr, OsString},
    path::PathBuf,
};

use clap::{ArgGroup, Parser, Subcommand, ValueHint};

use crate::{
    format::Shape,
    output::console::Style,
    set::{code::CodeName, wanted::Wanted},
};

const ABOUT_PLACES: &str = "\
A PLACE is a directory, or s3://BUCKET/PREFIX, gs://BUCKET/PREFIX or az://CONTAINER/PREFIX.
Keys and endpoints come from the usual AWS_, GOOGLE_ and AZURE_ variables. A URL that ends
in ?env=NAME takes them from NAME_AWS_ACCESS_KEY_ID and so on instead.

Examples:
  hashtag split photos.tar --to /mnt/disk{1..6}/safe
  hashtag repair /mnt/disk{1..6}/safe
  hashtag join /mnt/disk{1..6}/safe -o photos.tar

Exit codes:
  0 sound, or repaired   1 damaged but recoverable   2 bad input
  3 unrecoverable        4 I/O failure";

/// Protects files across disks and object stores, and repairs them with few reads
#[derive(Parser)]
#[command(name = "hashtag", version, after_help = ABOUT_PLACES)]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object instead of text
    #[arg(long, global = true, display_order = 100)]
    json: bool,
    /// Print nothing but errors
    #[arg(long, short, global = true, conflicts_with = "json", display_order = 100)]
    quiet: bool,
}

impl Args {
    pub fn style(&self) -> Style {
        match (self.json, self.quiet) {
            (true, _) => Style::Json,
            (_, true) => Style::Quiet,
            _ => Style::Text,
        }
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Turn each file into n shards, any k of which give it back
    #[command(override_usage = "hashtag split [OPTIONS] <FILE>... --to <PLACE>...")]
    #[command(after_help = "Examples:
  hashtag split photos.tar --to shards
  hashtag split *.jpg --to shards
  hashtag split photos.tar --code 10+4 --to /mnt/disk{1..14}/safe
  tar c photos | hashtag split - --name photos.tar --to s3://{one,two,three}/safe")]
    Split(Split),
    /// Give a file back from its shards
    #[command(after_help = "Examples:
  hashtag join shards -o photos.tar
  hashtag join s3://{one,two,three}/safe --name photos.tar -o - | tar x
  hashtag join shards --offset 1000000 --length 4096 -o part")]
    Join(Join),
    /// Read every byte of every shard, and report damage
    #[command(after_help = "Examples:
  hashtag verify /mnt/disk{1..6}/safe
  hashtag verify shards --name photos.tar --json")]
    Verify(Files),
    /// Rebuild missing, cut and visibly damaged shards, reading as little as possible
    #[command(after_help = "Examples:
  hashtag repair /mnt/disk{1..6}/safe
  hashtag repair --dry-run s3://{one,two,three}/safe
  hashtag repair --scrub shards")]
    Repair(Repair),
    /// List the files in some places, from their shards' labels alone
    #[command(after_help = "Examples:
  hashtag info shards
  hashtag info s3://{one,two,three}/safe --json")]
    Info(Files),
    /// Delete the shards of one file, or of one set
    #[command(group = ArgGroup::new("which").args(["name", "set"]).required(true))]
    #[command(after_help = "Examples:
  hashtag remove /mnt/disk{1..6}/safe --name photos.tar
  hashtag remove shards --set 9f0713ae")]
    Remove(Files),
    /// List the codes that `split --code` can name
    #[command(after_help = "Examples:
  hashtag codes
  hashtag codes --json")]
    Codes,
    /// Print a completion script for a shell
    #[command(after_help = "Examples:
  hashtag completions bash > ~/.local/share/bash-completion/completions/hashtag")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(clap::Args)]
pub struct Split {
    /// The files, or - for standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    // Not required here, so that `split` can explain a file that `--to` has swallowed.
    pub files: Vec<PathBuf>,
    /// Where the shards go: one place for all, or several that get equal shares
    #[arg(long, value_name = "PLACE", required = true, num_args = 1.., value_hint = ValueHint::DirPath)]
    pub to: Vec<OsString>,
    /// K data and R parity shards, or any code that `codes` lists [default: by the number of places]
    #[arg(long, value_name = "K+R|N,K,ALPHA", value_parser = code_name)]
    pub code: Option<CodeName>,
    /// A code of your own, which is proved first and then stored in each shard
    #[arg(long, value_name = "FILE", conflicts_with = "code", value_hint = ValueHint::FilePath)]
    pub certificate: Option<PathBuf>,
    /// The name to store a single file under [default: the file's own, or "stdin"]
    #[arg(long)]
    pub name: Option<OsString>,
    /// Replace a stored file of the same name, once the new one is safe
    #[arg(long, short)]
    pub force: bool,
}

#[derive(clap::Args)]
pub struct Join {
    #[command(flatten)]
    pub files: Files,
    /// The file to write, or - for standard output
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: PathBuf,
    /// Replace the output if it exists, once the new one is checked
    #[arg(long, short)]
    pub force: bool,
    /// Give only the bytes from this one on, and read only the cells that they need
    #[arg(long, value_name = "BYTES")]
    pub offset: Option<u64>,
    /// Give only this many bytes [default: all to the end]
    #[arg(long, value_name = "BYTES")]
    pub length: Option<u64>,
    /// If the file is lost, write what survives with zeros in the holes, and list those
    #[arg(long)]
    pub salvage: bool,
}

#[derive(clap::Args)]
pub struct Repair {
    #[command(flatten)]
    pub files: Files,
    /// Read every byte first, and mend silent damage too
    #[arg(long)]
    pub scrub: bool,
    /// Change nothing, and say what the repair would read and write
    #[arg(long)]
    pub dry_run: bool,
}

/// Which stored files a command is about.
#[derive(clap::Args)]
pub struct Files {
    /// Directories, object-store URLs, or single shard files
    #[arg(value_name = "PLACE", required = true, value_hint = ValueHint::AnyPath)]
    pub places: Vec<OsString>,
    /// Only the file stored under this name
    #[arg(long)]
    pub name: Option<OsString>,
    /// Only the set of shards whose identity starts like this, as `info` shows it
    #[arg(long, value_name = "ID", value_parser = set_prefix)]
    pub set: Option<String>,
}

impl Files {
    pub fn wanted(&self) -> Wanted<'_> {
        Wanted { name: self.name.as_deref().map(OsStr::as_encoded_bytes), set: self.set.as_deref() }
    }
}

fn code_name(text: &str) -> Result<CodeName, &'static str> {
    let numbers = |separator| -> Option<Vec<usize>> {
        text.split(separator).map(|part| part.trim().parse().ok()).collect()
    };
    match (numbers('+').as_deref(), numbers(',').as_deref()) {
        (Some(&[data, parity]), _) => Ok(CodeName::Shards(data, parity)),
        (_, Some(&[n, k, alpha])) => Ok(CodeName::Shape(Shape { n, k, alpha })),
        _ => Err("a code is K+R, such as 10+4, or the three numbers N,K,ALPHA, such as 6,4,8"),
    }
}

fn set_prefix(text: &str) -> Result<String, &'static str> {
    match (1..=32).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        true => Ok(text.to_ascii_lowercase()),
        false => Err("a set's identity is up to 32 hexadecimal digits"),
    }
}
