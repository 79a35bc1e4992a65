//! Redraws the paper's comparison from a folder of certificates, each of which is proved first.
//!
//!     cargo run -p verifier --example paper_figure -- generated > docs/img/traffic-paper.svg

use std::{env, fs, path::PathBuf};

use anyhow::{Context, Result};
use hashtag_plus_spec::{code_file, proof};
use hashtag_plus_verifier::explore::{paper, plot, reads::Reads};

fn main() -> Result<()> {
    let folder = PathBuf::from(env::args_os().nth(1).context("usage: paper_figure FOLDER")?);
    let mean = |paper::Figures { n, k, .. }| {
        let path = folder.join(format!("{n}-{k}-{}/certificate.json", paper::BETA * (n - k)));
        let bytes = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let code = code_file::read(&bytes)?;
        proof::check(&code)?;
        Ok(Reads::of(code)?.mean)
    };
    print!("{}", plot::comparison(mean)?);
    Ok(())
}
