//! The name by which advice calls this program.

use std::{env, path::Path};

/// `hashtag-verifier` where it runs under that name, as it is published, and otherwise `verifier`.
pub fn name() -> &'static str {
    const PUBLISHED: &str = "hashtag-verifier";
    let called = env::args_os().next().unwrap_or_default();
    if Path::new(&called).file_stem() == Some(PUBLISHED.as_ref()) { PUBLISHED } else { "verifier" }
}
