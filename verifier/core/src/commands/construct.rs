//! `N K ALPHA`: search for a code, audit it like anyone else's, and write it out.

use std::{io::Write, path::PathBuf};

use anyhow::{Result, bail};
use hashtag_plus_spec::{
    field::Field,
    params::{Construction, Params, ParamsError},
};
use serde::Serialize;

use super::{
    destination::{Destination, Written},
    status::Status,
    stream::{warn, write_json},
};
use crate::{
    audit::Audit,
    explore::small,
    files::{self, CODEC},
    pipeline::{self, Constructed},
    search::{self, Failure, Found},
};

#[derive(clap::Args)]
pub struct Args {
    /// Shards in a stripe
    n: usize,
    /// Data shards among them; any K shards give the data back
    k: usize,
    /// Sub-chunks in a shard: (N − K)·β, with β from 2 up. `explore N K` compares them
    alpha: usize,
    /// gf4, gf16, gf256 or gf65536 [default: gf256 where the search succeeds, else gf65536]
    #[arg(long, value_name = "F")]
    field: Option<Field>,
    /// Plain HashTag, without the transform; ALPHA is then β itself
    #[arg(long)]
    base: bool,
    /// Another seed gives another code
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Where certificate.json, codec.rs and report.html go [default: out/N-K-ALPHA]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the facts as JSON
    #[arg(long)]
    json: bool,
}

/// What `--json` prints: the keys of `check`, and how the code was found and where it went.
#[derive(Serialize)]
struct Facts<'a> {
    #[serde(flatten)]
    audit: &'a Audit,
    provenance: &'a serde_json::Value,
    notes: &'a [String],
    files: Vec<String>,
    kept: Option<String>,
}

pub fn run(args: &Args, out: &mut dyn Write) -> Result<Status> {
    let &Args { n, k, alpha, field, seed, .. } = args;
    let construction = if args.base { Construction::HashTag } else { Construction::HashTagPlus };
    let params = Params::new(n, k, alpha, construction).map_err(|why| match why {
        ParamsError::Alpha { .. }
        | ParamsError::AlphaOutOfRange { .. }
        | ParamsError::TooLarge { .. } => small::with_pointers(why, n, k, alpha),
        _ => why.into(),
    })?;
    let folder = args.out.clone().unwrap_or_else(|| format!("out/{n}-{k}-{alpha}").into());
    let destination = Destination::new(folder)?;

    let options = search::Options { field, seed, progress: true };
    let Constructed { found, certificate, codec, audit, report } =
        pipeline::construct(params, &options).map_err(|why| match why.downcast_ref() {
            Some(Failure::TooCostly(_)) => small::with_pointers(why, n, k, alpha),
            _ => why,
        })?;
    let Found { provenance, notes, .. } = found;
    let Written { files, kept } =
        destination.write(&certificate, codec.as_deref().ok(), &report)?;
    let kept_note = kept.as_deref().map(|kept| {
        format!("kept the different certificate that was there as {}", files::show(kept))
    });
    if let Err(refusal) = codec {
        bail!(
            "{CODEC} is not written: {refusal}. The code is proved, and \
             `Codec::from_certificate` runs it from {}{}",
            files::show(&files[0]),
            kept_note.map_or(String::new(), |note| format!("; {note}")),
        );
    }

    if args.json {
        let name = |path: &PathBuf| path.to_string_lossy().into_owned();
        let (files, kept) = (files.iter().map(name).collect(), kept.as_ref().map(name));
        let facts = Facts { audit: &audit, provenance: &provenance, notes: &notes, files, kept };
        write_json(out, &facts)?;
    } else {
        writeln!(out, "{audit}")?;
        notes.iter().try_for_each(|note| writeln!(out, "note: {note}"))?;
        kept_note.iter().try_for_each(|note| writeln!(out, "{note}"))?;
        files.iter().try_for_each(|file| writeln!(out, "wrote {}", files::show(file)))?;
    }
    warn(out, &audit.subject.warnings)?;
    Ok(audit.verdict.into())
}
