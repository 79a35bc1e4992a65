//! What a command has to say about one file, as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::{
    error::{Error, Exit},
    output::text,
    place::Places,
    set::{
        Set, Shard,
        margin::{self, Margin},
    },
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Sound,
    Repaired,
    Damaged,
    Unrecoverable,
    /// An error kept the command from finding out.
    Unknown,
    Removed,
}

impl Status {
    /// For a set that can be recovered.
    pub fn of(set: &Set) -> Status {
        if set.is_intact() { Status::Sound } else { Status::Damaged }
    }

    /// For a set on which a command failed.
    pub fn after(error: &Error, set: &Set) -> Status {
        match error {
            Error::Unrecoverable(_) => Status::Unrecoverable,
            Error::Undecided(_) => Status::Unknown,
            _ if set.is_intact() => Status::Unknown,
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
            Status::Removed => "removed",
        }
    }
}

/// How much of a set a status rests on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Checked {
    /// The labels, trailers and lengths.
    Ends,
    /// Those, and enough shards to give the file and its digest.
    File,
    /// The ends, and the checksums of the cells that give some bytes of the file.
    Range,
    All,
}

pub struct Report {
    pub exit: Exit,
    pub lines: Vec<String>,
    pub json: Value,
    /// Each a shard's location, and the cause.
    pub read_errors: Vec<(String, String)>,
}

impl Report {
    /// A headline, and a line for each shard that is missing or damaged.
    pub fn new(set: &Set, status: Status, checked: Checked) -> Report {
        let (split, missing, contents) = (&set.split, set.missing_nodes(), set.contents());
        let name = text::of_bytes(&split.name);
        let n = split.shape.n;
        let mut lines = vec![format!(
            "{name}: {}, {} of {n} shards ({}, code {}, set {})",
            if status == Status::Sound && checked != Checked::All {
                "complete"
            } else {
                status.word()
            },
            n - missing.len(),
            contents.map_or("length unknown".into(), |contents| text::size(contents.len)),
            split.shape,
            split.id.short()
        )];
        if status != Status::Removed {
            lines.extend(findings(set).into_iter().map(|finding| format!("  {finding}")));
        }

        let shard = |shard: &Shard| json!({"node": shard.node, "path": shard.location, "damage": shard.faults_with_cause()});
        let json = json!({
            "name": name,
            "status": status.word(),
            "checked": match checked { Checked::Ends => "ends", Checked::File => "file", Checked::Range => "range", Checked::All => "all" },
            "set": split.id.to_string(),
            "split_at": split.id.time().and_then(text::time),
            "code": split.shape.to_string(),
            "fingerprint": text::hex(&split.fingerprint),
            "length": contents.map(|contents| contents.len),
            "blake3": contents.map(|contents| text::hex(&contents.digest)),
            "shards": set.own().map(shard).collect::<Vec<_>>(),
            "missing": missing,
        });
        let exit = match status {
            Status::Sound | Status::Repaired | Status::Unknown | Status::Removed => Exit::Sound,
            Status::Damaged => Exit::Damaged,
            Status::Unrecoverable => Exit::Unrecoverable,
        };
        let read_error =
            |shard: &Shard| Some((shard.location.clone(), shard.damage.read_error.clone()?.cause));
        Report { exit, lines, json, read_errors: set.own().filter_map(read_error).collect() }
    }

    /// Says how many places the set can lose, if it has not lost too many.
    pub fn margin(self, set: &Set, places: &Places, status: Status) -> Report {
        if !matches!(status, Status::Sound | Status::Repaired | Status::Damaged) {
            return self;
        }
        let (Margin { among, spare }, devices) =
            (margin::of_places(set), margin::of_devices(set, places));
        let report =
            self.field("places_may_be_lost", spare).field("devices_may_be_lost", devices.spare);
        let report = report.line(match spare {
            0 if among == 1 => "no place may be lost: all its shards are in one".into(),
            0 => format!("none of its {among} places may be lost"),
            _ => format!("any {spare} of its {among} places may be lost"),
        });
        let shared = "note: some of its places are on the same device";
        match devices {
            Margin { among: 1, .. } if among > 1 => {
                report.line("note: all its places are on one device, and the file is lost with it")
            }
            _ if devices.spare >= spare => report,
            Margin { among, spare: 0 } => {
                report.line(format!("{shared}, so none of its {among} devices may be lost"))
            }
            Margin { among, spare } => {
                report.line(format!("{shared}, so only {spare} of its {among} devices may be lost"))
            }
        }
    }

    /// For a command that has not looked at the data.
    pub fn unread(self) -> Report {
        self.line("checked only labels, trailers and lengths; `hashtag verify` reads the data")
    }

    /// Leaves the telling to an error or to silence, except in JSON.
    pub fn without_text(mut self) -> Report {
        self.lines.clear();
        self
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

fn findings(set: &Set) -> Vec<String> {
    let mut lines = Vec::from_iter(set.unfinished.then(|| "its split did not finish".into()));
    lines.extend(set.missing_nodes().iter().map(|node| format!("shard {node} is missing")));
    for shard in set.own().filter(|shard| shard.is_damaged()) {
        let state = if shard.is_out_of_reach() { "out of reach" } else { "damaged" };
        lines.push(format!(
            "shard {} is {state}: {}: {}",
            shard.node,
            shard.location,
            shard.faults().join(", ")
        ));
    }
    for (first, copy) in set.own().tuple_windows().filter(|(a, b)| a.node == b.node) {
        lines.push(format!("{} is a duplicate of {}", copy.location, first.location));
    }
    lines
}
