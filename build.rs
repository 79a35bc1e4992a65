//! Lists the codecs in `generated/` that a feature `code-N-K-ALPHA` asks for.

use std::{env, error::Error, fmt::Write, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let features = env::var("CARGO_CFG_FEATURE").unwrap_or_default();
    let mut rows = String::new();
    for name in features.split(',').filter_map(|feature| feature.strip_prefix("code-")) {
        writeln!(rows, "unrolled!(({}), {name:?}),", name.replace('-', ", "))?;
    }
    let folder = env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?;
    Ok(fs::write(Path::new(&folder).join("unrolled.rs"), format!("&[\n{rows}]\n"))?)
}
