//! Generated codecs in a crate outside the workspace, built by cargo as a user would build it.

#[path = "../spec/tests/support/mod.rs"]
mod support;

use std::{fs, path::Path, process::Command};

use hashtag_plus_spec::{code_file, proof};

const MAIN: &str = r#"
//! A user's program.
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs)]
mod included { include!("codec.rs"); }
mod expanded { hashtag_plus::codec!("certificate.json"); }
fn main() -> Result<(), hashtag_plus::Error> {
    let data = [0x03142536u32, 0x4758697a, 0x8b9cadbe, 0xcfe0f102].map(u32::to_be_bytes);
    for codec in [included::codec(), expanded::codec()] {
        let mut parity = [[0; 4]; 2];
        codec.encode(&data, &mut parity)?;
        println!("{:08x?}", parity.map(u32::from_be_bytes));
    }
    Ok(())
}
"#;

const ONE_ERROR: &str = "due to 1 previous error\n";

/// The program's output, or else cargo's.
fn run(folder: &Path, certificate: impl AsRef<[u8]>) -> Result<String, String> {
    fs::write(folder.join("certificate.json"), certificate).unwrap();
    let output = Command::new(env!("CARGO"))
        .args(["run", "--quiet", "--offline"])
        .env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("downstream"))
        .current_dir(folder)
        .output()
        .unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
    if output.status.success() && stderr.is_empty() { Ok(stdout) } else { Err(stderr) }
}

#[test]
#[ignore = "builds the library again"]
fn include_and_the_macro_work_without_unsafe_and_follow_the_certificate() {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    let (folder, sound) = (folder.path(), support::example_2(2));
    let manifest = format!(
        "[package]\nname = 'user'\nedition = '2021'\n[dependencies]\nhashtag-plus.path = {root:?}\n\
         [profile.dev]\ndebug = false\n[workspace]"
    );
    let proved = proof::check(&code_file::read(sound.as_bytes()).unwrap()).unwrap();
    fs::create_dir(folder.join("src")).unwrap();
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::copy(root.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    fs::write(folder.join("src/main.rs"), MAIN).unwrap();
    fs::write(folder.join("src/codec.rs"), hashtag_plus_codegen::source(&proved)).unwrap();

    let known = "[00302cd4, e55b10f0]\n";
    assert_eq!(run(folder, &sound), Ok(known.repeat(2)));

    // From here on only the certificate changes.
    let other = run(folder, support::example_2(3)).unwrap();
    assert!(other.starts_with(known) && !other.ends_with(known), "{other}");

    let marked = format!("\u{feff}{}", sound.replace('\n', "\r\n"));
    let utf_16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(run(folder, utf_16), Ok(known.repeat(2)));

    let error = run(folder, support::example_2(1)).unwrap_err();
    assert!(error.contains("not MDS: the loss of nodes 0 1 cannot be decoded"), "{error}");
    assert!(error.contains("src/main.rs:6") && error.contains(ONE_ERROR), "{error}");

    let error = run(folder, &sound[..60]).unwrap_err();
    assert!(error.contains("certificate.json") && error.contains("line 1"), "{error}");
    assert!(error.contains(ONE_ERROR), "{error}");

    for misuse in ["\"absent.json\"", "certificate.json", ""] {
        fs::write(folder.join("src/main.rs"), MAIN.replace("\"certificate.json\"", misuse))
            .unwrap();
        let error = run(folder, &sound).unwrap_err();
        assert!(error.contains("src/main.rs:6") && error.contains(ONE_ERROR), "{error}");
    }
}
