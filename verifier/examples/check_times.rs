//! Times `verifier check`, stage by stage, with the default budgets.
//!
//! ```text
//! cargo run --release -p verifier --example check_times [CODE_FILE...]
//! ```
//!
//! It takes two (20,10) scalar codes, one refuted and one sound, and then the named files. With no
//! file it searches for a (24,18,48) code, and times the recheck of that.

use std::{env, fs, time::Instant};

use anyhow::{Context, Result};
use hashtag_plus_codegen::prover::Codec;
use hashtag_plus_spec::{
    base_code::{self, Term},
    code::Code,
    code_file,
    field::{self, Element, Field},
    params::{Construction, Params, Shape},
};
use hashtag_plus_verifier::{
    audit::{Checked, Demands},
    input::CodeFile,
    pipeline, search,
};

fn main() -> Result<()> {
    println!(
        "{:<20} {:<8} {:>8} {:>8} {:>7} {:>7} {:>7} {:>7} {:>9}",
        "code",
        "verdict",
        "patterns",
        "by Z3",
        "rank s",
        "codec s",
        "rest s",
        "total s",
        "report kB"
    );
    let power = |exponent| (0..exponent).fold(1, |x, _| field::mul(Field::Gf256, x, 2));
    measure(&scalar_20_10(|parity, node| power(parity * node))?)?;
    let cauchy = base_code::cauchy(Field::Gf256, 10, 10).context("the field is too small")?;
    measure(&scalar_20_10(|parity, node| cauchy[parity][node])?)?;

    for path in env::args_os().skip(1) {
        let file = fs::read(&path).map_err(Into::into);
        file.and_then(|file| measure(&file)).with_context(|| path.display().to_string())?;
    }
    if env::args_os().len() == 1 {
        let params = Params::new(24, 18, 48, Construction::HashTagPlus)?;
        let found = search::search(params, &search::Options::default())?;
        measure(code_file::write(&found.code, None).as_bytes())?;
    }
    Ok(())
}

fn scalar_20_10(coefficient: impl Fn(usize, usize) -> Element) -> Result<Vec<u8>> {
    let term = |parity, node| Term { node, row: 0, coefficient: coefficient(parity, node) };
    let equations = (0..10).map(|l| vec![(0..10).map(|node| term(l, node)).collect()]).collect();
    let code = Code::new(Shape::new(20, 10, 1)?, Field::Gf256, None, equations)?;
    Ok(code_file::write(&code, None).into_bytes())
}

fn timed<T>(stage: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((stage()?, start.elapsed().as_secs_f64()))
}

fn measure(file: &[u8]) -> Result<()> {
    let file = CodeFile::parse("code.json".as_ref(), file, Default::default())?;
    let (checked, rank) = timed(|| Ok(Checked::new(&file.code, Demands::default())?))?;
    let mut codec = 0.0;
    if let Ok(proved) = checked.examined.proved() {
        let source = hashtag_plus_codegen::source(proved);
        codec = timed(|| Ok(Codec::parse(source.as_bytes())?.prove(proved)??))?.1;
    }
    let (audit, rest) =
        timed(|| pipeline::audit(&file, &checked, None, Vec::new(), Demands::default(), None))?;
    println!(
        "{:<20} {:<8} {:>8} {:>8} {rank:>7.2} {codec:>7.2} {rest:>7.2} {:>7.2} {:>9}",
        format!("{} {}", checked.code().shape(), audit.field),
        audit.verdict.name(),
        audit.patterns,
        audit.z3.regular + audit.z3.singular,
        rank + codec + rest,
        audit.html()?.len() / 1000,
    );
    Ok(())
}
