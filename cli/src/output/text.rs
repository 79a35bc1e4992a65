//! Names, sizes and counts as text.

use std::{
    ffi::OsStr,
    fmt::Write,
    time::{Duration, UNIX_EPOCH},
};

use itertools::Itertools;

/// Bytes as the text they are. Only what is not UTF-8 becomes `\xNN`.
pub fn of_bytes(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

pub fn of_path(path: impl AsRef<OsStr>) -> String {
    of_bytes(path.as_ref().as_encoded_bytes())
}

/// One line that cannot drive a terminal, whatever names it quotes.
pub fn printable(line: &str) -> String {
    let mut text = String::new();
    for c in line.chars() {
        if c.is_control() { text.extend(c.escape_default()) } else { text.push(c) }
    }
    text
}

pub use crate::format::hex;

pub fn size(bytes: u64) -> String {
    match bytes {
        ..1024 => count(bytes, "byte"),
        _ => indicatif::BinaryBytes(bytes).to_string(),
    }
}

/// "1 shard", "2 shards".
pub fn count<N: std::fmt::Display + PartialEq + From<u8>>(number: N, noun: &str) -> String {
    let plural = if number == N::from(1) { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

/// Milliseconds from 1970, as RFC 3339 has them. `None` after the year 9999.
pub fn time(millis: u64) -> Option<String> {
    let (time, mut text) = (UNIX_EPOCH.checked_add(Duration::from_millis(millis))?, String::new());
    write!(text, "{}", humantime::format_rfc3339_millis(time)).ok().map(|()| text)
}

/// "a, b, c", and of a long list only the start.
pub fn list(mut items: impl Iterator<Item = impl std::fmt::Display>) -> String {
    let start = items.by_ref().take(20).join(", ");
    match items.count() {
        0 => start,
        more => format!("{start} and {more} more"),
    }
}
