//! Lists `codes/`, and shortens each certificate to what a program needs of it.

use std::{env, error::Error, fs, path::Path};

use serde_json::{Map, Value};

/// What a certificate has besides its code. The repair lists follow from the equations.
const LEFT_OUT: [&str; 3] = ["fingerprint", "provenance", "repair"];

/// n, k and α.
type Triple = (u64, u64, u64);

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=codes");
    let mut entries = Vec::new();
    for folder in fs::read_dir("codes")? {
        let folder = folder?.path();
        // A file manager may leave files of its own here.
        if folder.is_dir() {
            let path = folder.join("certificate.json");
            entries.push(read(&path).map_err(|cause| format!("{}: {cause}", path.display()))?);
        }
    }
    entries.sort();

    let (triples, certificates): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
    let source = format!(
        "const LEN: usize = {};\n\
         static TRIPLES: [(usize, usize, usize); LEN] = {triples:?};\n\
         static CERTIFICATES: [&str; LEN] = {certificates:?};\n",
        triples.len()
    );
    let folder = env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?;
    Ok(fs::write(Path::new(&folder).join("entries.rs"), source)?)
}

/// A certificate's n, k and α, and its short text.
fn read(path: &Path) -> Result<(Triple, String), Box<dyn Error>> {
    let text = fs::read(path)?;
    let mut keys: Map<String, Value> = serde_json::from_slice(&text).map_err(|x| x.to_string())?;
    keys.retain(|key, _| !LEFT_OUT.contains(&key.as_str()));
    let number = |key| keys.get(key).and_then(Value::as_u64).ok_or(format!("{key} is no number"));
    Ok(((number("n")?, number("k")?, number("alpha")?), Value::Object(keys).to_string()))
}
