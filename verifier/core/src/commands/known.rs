//! `known NAME K+R`: print the code file of a well-known construction.

use std::{
    io::{self, Write},
    str::FromStr,
};

use anyhow::{Context, Result, anyhow, ensure};
use hashtag_plus_spec::{code_file, limits::MAX_NODES};
use serde_json::json;

use crate::{
    audit::{Checked, Demands},
    known::{
        self, Known,
        less::{self, Grouping, Refused},
        safe,
    },
    pipeline::Bug,
    program,
    search::Found,
};

#[derive(clap::Args)]
pub struct Args {
    /// The construction; without it, the names are listed
    #[arg(requires = "shards")]
    name: Option<Known>,
    /// Data shards and parity shards, such as 10+4
    #[arg(value_name = "K+R")]
    shards: Option<Shards>,
    /// Sub-chunks in a shard of `less`, from 2 to R; the more, the less a repair reads [default: R]
    #[arg(long, value_name = "A", requires = "name")]
    alpha: Option<usize>,
    /// Work out the widths at which each matrix survives every loss of R shards, as a Markdown table
    #[arg(long, conflicts_with = "name")]
    safe: bool,
}

/// At least one data shard and one parity shard, within the limit on nodes.
#[derive(Clone, Copy)]
struct Shards {
    k: usize,
    r: usize,
}

impl FromStr for Shards {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let count = |digits: &str| digits.trim().parse::<usize>().ok();
        let counts = text.split_once('+').and_then(|(k, r)| count(k).zip(count(r)));
        let (k, r) = counts.context("write data shards + parity shards, such as 10+4")?;
        ensure!(k > 0 && r > 0, "a code needs at least one data shard and one parity shard");
        ensure!(k.saturating_add(r) <= MAX_NODES, "K + R is past the limit of {MAX_NODES} nodes");
        Ok(Shards { k, r })
    }
}

pub fn run(args: &Args, out: &mut dyn Write) -> Result<()> {
    let text = match args.name.zip(args.shards) {
        None if args.safe => safe::table()?,
        None => format!(
            "{}\n\nTo print a code file: {} known NAME K+R\n",
            known::list(),
            program::name()
        ),
        Some((Known::Matrix(family), Shards { k, r })) => {
            let name = family.name();
            ensure!(
                args.alpha.is_none_or(|alpha| alpha == 1),
                "{name} has no sub-chunks, so its α is 1; --alpha is for less"
            );
            let provenance = json!({"known": name, "source": family.about});
            code_file::write(&family.code(k + r, k)?, Some(&provenance))
        }
        Some((Known::Less, shards)) => proved_less(shards, args.alpha.unwrap_or(shards.r))?,
    };
    Ok(out.write_all(text.as_bytes())?)
}

/// A matrix is printed as its owner has it, sound or not. LESS's points are ours to answer for.
fn proved_less(Shards { k, r }: Shards, alpha: usize) -> Result<String> {
    let grouping = Grouping::new(k + r, k, alpha).map_err(|why| match why {
        Refused::Alpha { .. } if alpha > r => {
            anyhow!(
                "{why}; `{} explore {} {k}` lists the codes of larger α",
                program::name(),
                k + r
            )
        }
        _ => why.into(),
    })?;
    let Found { code, provenance, notes } = less::find(grouping)?;
    let text = code_file::write(&code, Some(&provenance));
    let printed = code_file::read(text.as_bytes())?;
    let checked = Checked::new(&printed, Demands::default())?;
    checked
        .examined
        .proved()
        .map_err(|_| Bug("the search's points for LESS are refuted".into()))?;
    notes.iter().for_each(|note| _ = writeln!(io::stderr(), "note: {note}"));
    Ok(text)
}
