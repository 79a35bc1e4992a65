//! Results as Markdown tables.

use itertools::Itertools;

use crate::{
    KIB, MIB,
    matches::{Match, Outcome, Peer},
    name,
};

pub struct Results(pub Vec<Outcome>);

impl Results {
    pub fn codes(&self) -> Vec<&str> {
        self.0.iter().map(|outcome| &outcome.code[..]).unique().collect()
    }

    pub fn select(&self, keep: impl Fn(&Outcome) -> bool) -> Vec<&Outcome> {
        self.0.iter().filter(|outcome| keep(outcome)).collect()
    }

    /// Every cell of the matches with one peer.
    pub fn cells(&self, peer: Peer) -> String {
        self.table(peer, "code and shards", |o| format!("({}), {}", o.code, shards(o.of)))
    }

    /// The same, as means over the codes and heats. Small shards have a line to themselves.
    pub fn means(&self, peer: Peer) -> String {
        let all = self.select(|o| o.of.peer == peer);
        let sizes = |small: bool| {
            let sizes = all.iter().filter(|o| is_small(o.of) == small).map(|o| o.of.nominal_bytes);
            sizes.unique().map(size).join(" and ")
        };
        let layouts = all.iter().map(|o| format!("`{}`", name(o.of.layout))).unique().join(" and ");
        self.table(peer, "shards", |o| match is_small(o.of) {
            true => format!("{}, {layouts}", sizes(true)),
            false => format!("{}, `{}`", sizes(false), name(o.of.layout)),
        })
    }

    /// A line for each label, with each operation's mean over the outcomes that have it.
    fn table(&self, peer: Peer, title: &str, label: impl Fn(&Outcome) -> String) -> String {
        let all = self.select(|o| o.of.peer == peer && o.op.is_coding());
        let ops = all.iter().map(|o| o.op).sorted().dedup().collect_vec();
        let mut text = head(title, ops.iter().map(|op| op.title().into()));
        for line in all.iter().sorted_by_key(|o| is_small(o.of)).map(|o| label(o)).unique() {
            let cell = |&op| {
                let among = all.iter().copied().filter(|o| o.op == op && label(o) == line);
                figure(mean(&among.collect_vec()))
            };
            text += &row(line.clone(), ops.iter().map(cell));
        }
        text
    }

    /// Both sides' times for planning, the cheapest plans and degraded reads, in one match.
    pub fn times(&self, of: Match) -> String {
        let (codes, all) = (self.codes(), self.select(|o| o.of == of && !o.op.is_coding()));
        let title = format!("µs, ours / `{}`, {}", name(of.peer), shards(of));
        let mut text = head(&title, codes.iter().map(|code| format!("({code})")));
        for op in all.iter().map(|o| o.op).unique() {
            let micros = |seconds: f64| figure(Some(seconds * 1e6));
            let both =
                |o: &&Outcome| format!("{} / {}", micros(o.our_seconds), micros(o.peer_seconds));
            let times = |&code: &&str| {
                all.iter().find(|o| (&*o.code, o.op) == (code, op)).map_or(figure(None), both)
            };
            text += &row(op.title().into(), codes.iter().map(times));
        }
        text
    }
}

/// Whether the shards are so short that a call's fixed costs show.
pub fn is_small(of: Match) -> bool {
    of.nominal_bytes < 64 * KIB
}

/// The geometric mean of the ratios.
pub fn mean(cells: &[&Outcome]) -> Option<f64> {
    let logs: f64 = cells.iter().map(|cell| cell.ratio.ln()).sum();
    (!cells.is_empty()).then(|| (logs / cells.len() as f64).exp())
}

fn figure(ratio: Option<f64>) -> String {
    match ratio {
        Some(ratio) if ratio >= 10.0 => format!("{ratio:.0}"),
        Some(ratio) => format!("{ratio:.2}"),
        None => "–".into(),
    }
}

/// Such as "split, 64 KiB hot".
fn shards(of: Match) -> String {
    format!("{}, {} {}", name(of.layout), size(of.nominal_bytes), name(of.heat))
}

fn size(bytes: usize) -> String {
    match bytes % MIB {
        0 => format!("{} MiB", bytes / MIB),
        _ => format!("{} KiB", bytes / KIB),
    }
}

fn head(title: &str, columns: impl ExactSizeIterator<Item = String>) -> String {
    let rule = "---|".repeat(columns.len() + 1);
    format!("{}|{rule}\n", row(title.into(), columns))
}

fn row(label: String, mut cells: impl Iterator<Item = String>) -> String {
    format!("| {label} | {} |\n", cells.join(" | "))
}
