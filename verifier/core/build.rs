//! Finds the commit that the verifier is built from, for its reports.

use std::{fs, process::Command};

/// What the program is made of, from this folder.
const SOURCES: [&str; 9] = [
    ".",
    "../../Cargo.lock",
    "../../Cargo.toml",
    "../../build.rs",
    "../../catalogue",
    "../../codegen",
    "../../planner",
    "../../spec",
    "../../src",
];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if let Some((commit, is_changed)) = of_package().or_else(of_clone) {
        let suffix = if is_changed { "-dirty" } else { "" };
        println!("cargo::rustc-env=VERIFIER_COMMIT={commit}{suffix}");
    }
}

/// From the note that `cargo package` leaves.
fn of_package() -> Option<(String, bool)> {
    let note = fs::read_to_string(".cargo_vcs_info.json").ok()?;
    let commit = note.split_once("\"sha1\"")?.1.split('"').nth(1)?;
    Some((commit.into(), note.contains("\"dirty\": true")))
}

/// A later commit that leaves the sources alone causes no new build. The one named still has them.
fn of_clone() -> Option<(String, bool)> {
    // A copy inside someone else's repository does not get that repository's commit.
    git(&["rev-parse", "--show-prefix"]).filter(|folder| folder == "verifier/core/")?;
    let commit = git(&["rev-parse", "HEAD"])?;
    let is_changed = !git(&[&["status", "--porcelain", "--"], &SOURCES[..]].concat())?.is_empty();
    let log = git(&["rev-parse", "--git-path", "logs/HEAD"]).filter(|_| is_changed);
    for path in SOURCES.into_iter().chain(log.as_deref()) {
        println!("cargo::rerun-if-changed={path}");
    }
    Some((commit, is_changed))
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").arg("--no-optional-locks").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}
