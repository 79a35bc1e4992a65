//! What a command has to say about one file, as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::{
    error::Exit,
    output::text,
    set::{Set, Shard},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Sound,
    Repaired,
    Damaged,
    Unrecoverable,
    /// An error kept the command from finding out.
    Unknown,
}

impl Status {
    /// For a set that can be recovered.
    pub fn of(set: &Set) -> Status {
        if set.is_sound() { Status::Sound } else { Status::Damaged }
    }

    /// For a set on which a command failed.
    pub fn after(exit: Exit, set: &Set) -> Status {
        match exit {
            Exit::Unrecoverable => Status::Unrecoverable,
            _ if set.is_sound() => Status::Unknown,
            _ => Status::Damaged,
        }
    }

    fn word(self) -> &'static str {
        match self {
            Status::Sound => "sound",
            Status::Repaired => "repaired",
            Status::Damaged => "damaged",
            Status::Unrecoverable => "unrecoverable",
            Status::Unknown => "unknown",
        }
    }
}

pub struct Report {
    pub exit: Exit,
    pub lines: Vec<String>,
    pub json: Value,
}

impl Report {
    /// A headline, and a line for each shard that is missing or damaged.
    pub fn new(set: &Set, status: Status) -> Report {
        let (split, missing) = (&set.split, set.missing_nodes());
        let name = text::of_bytes(&split.name);
        let n = split.shape.n;
        let mut lines = vec![format!(
            "{name}: {}, {} of {n} shards ({}, code {}, set {})",
            status.word(),
            n - missing.len(),
            set.contents.map_or("length unknown".into(), |contents| text::size(contents.len)),
            split.shape,
            split.id.short()
        )];
        lines.extend(set.unfinished.then(|| "  its split did not finish".into()));
        lines.extend(missing.iter().map(|node| format!("  shard {node} is missing")));
        for shard in set.shards.iter().filter(|shard| shard.is_damaged()) {
            let faults = shard.faults().join(", ");
            lines.push(format!("  shard {} is damaged: {}: {faults}", shard.node, shard.location));
        }
        for (first, copy) in set.shards.iter().tuple_windows().filter(|(a, b)| a.node == b.node) {
            lines.push(format!("  {} is a duplicate of {}", copy.location, first.location));
        }

        let shard = |shard: &Shard| json!({"node": shard.node, "path": shard.location, "damage": shard.faults()});
        let json = json!({
            "name": name,
            "status": status.word(),
            "set": split.id.to_string(),
            "code": split.shape.to_string(),
            "fingerprint": text::hex(&split.fingerprint),
            "length": set.contents.map(|contents| contents.len),
            "blake3": set.contents.map(|contents| text::hex(&contents.digest)),
            "shards": set.shards.iter().map(shard).collect::<Vec<_>>(),
            "missing": missing,
        });
        let exit = match status {
            Status::Sound | Status::Repaired | Status::Unknown => Exit::Sound,
            Status::Damaged => Exit::Damaged,
            Status::Unrecoverable => Exit::Unrecoverable,
        };
        Report { exit, lines, json }
    }

    pub fn line(mut self, line: impl AsRef<str>) -> Report {
        self.lines.push(format!("  {}", line.as_ref()));
        self
    }

    pub fn field(mut self, key: &str, value: impl Into<Value>) -> Report {
        self.json[key] = value.into();
        self
    }
}
