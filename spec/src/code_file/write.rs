//! Writing a code file, with one equation or repair list on each line.

use alloc::{format, string::String, vec, vec::Vec};

use itertools::Itertools;
use serde_json::Value;

use super::FORMAT;
use crate::{base_code::Term, code::AnyCode};

/// The text of a code file. `provenance` says how the code was found; no reader relies on it.
pub fn write(code: &AnyCode, provenance: Option<&Value>) -> String {
    let shape = code.shape();
    let mut keys = vec![
        format!("\"format\": {FORMAT}"),
        format!("\"n\": {}", shape.n()),
        format!("\"k\": {}", shape.k()),
        format!("\"alpha\": {}", shape.alpha()),
        format!("\"field\": \"{}\"", code.field()),
    ];
    keys.extend(code.field().foreign().map(|modulus| format!("\"polynomial\": \"{modulus}\"")));
    keys.extend(code.theta().map(|theta| format!("\"theta\": {theta}")));
    keys.push(format!("\"fingerprint\": \"{}\"", code.fingerprint()));
    keys.extend(provenance.map(|value| format!("\"provenance\": {value:#}")));

    let term = |term: &Term| format!("[{},{},{}]", term.node, term.row, term.coefficient);
    let parity = |rows: &Vec<Vec<Term>>| {
        array(rows.iter().map(|terms| format!("[{}]", terms.iter().map(term).format(","))))
    };
    keys.push(format!("\"parity\": {}", array(code.equations().iter().map(parity))));
    if let Some(lists) = code.repair_lists() {
        let lines = lists.iter().map(|list| {
            let reads = list.iter().map(|read| format!("[{},{}]", read.node, read.sub_chunk));
            format!("[{}]", reads.format(","))
        });
        keys.push(format!("\"repair\": {}", array(lines)));
    }
    format!("{{\n  {}\n}}\n", indented(keys.into_iter()))
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[\n  {}\n]", indented(items))
}

fn indented(mut items: impl Iterator<Item = String>) -> String {
    items.join(",\n").replace('\n', "\n  ")
}
