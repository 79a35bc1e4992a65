//! Results as Markdown tables.

use itertools::Itertools;

use crate::{
    KIB, MIB,
    matches::{Match, Outcome, Peer},
    name,
    ops::Op,
};

pub struct Results(pub Vec<Outcome>);

impl Results {
    pub fn codes(&self) -> Vec<&str> {
        self.0.iter().map(|outcome| &outcome.code[..]).unique().collect()
    }

    pub fn select(&self, keep: impl Fn(&Outcome) -> bool) -> Vec<&Outcome> {
        self.0.iter().filter(|outcome| keep(outcome)).collect()
    }

    /// Every cell of the chosen matches with one peer, and then each operation's summary.
    pub fn cells(&self, peer: Peer, chosen: impl Fn(Match) -> bool) -> String {
        let all = self.select(|o| o.of.peer == peer && chosen(o.of) && Op::CODING.contains(&o.op));
        let ops = all.iter().map(|o| o.op).sorted().dedup().collect_vec();
        let line = |label: String, of: fn(&[&Outcome]) -> Option<f64>, among: &[&Outcome]| {
            let of_op = |&op| among.iter().copied().filter(|o| o.op == op).collect_vec();
            row(label, ops.iter().map(|op| figure(of(&of_op(op)))))
        };
        let mut text = head("code and shards", ops.iter().map(|op| op.title().into()));
        for (code, of) in all.iter().map(|o| (&o.code, o.of)).unique() {
            let among = all.iter().copied().filter(|o| (&o.code, o.of) == (code, of));
            text += &line(format!("({code}), {}", shards(of)), mean, &among.collect_vec());
        }
        text += &line("**geometric mean**".into(), mean, &all);
        text + &line("**worst cell**".into(), worst, &all)
    }

    /// A line for each group of matches: the mean and the worst of its cells, for each operation.
    pub fn summary(&self, title: &str, ops: &[Op], groups: &[(String, Vec<Match>)]) -> String {
        let mut text = head(title, ops.iter().map(|op| op.title().into()));
        for (label, matches) in groups {
            let cell = |&op| match &self.select(|o| o.op == op && matches.contains(&o.of))[..] {
                [] => figure(None),
                cells => format!("{} ({})", figure(mean(cells)), figure(worst(cells))),
            };
            if self.0.iter().any(|o| matches.contains(&o.of)) {
                text += &row(label.clone(), ops.iter().map(cell));
            }
        }
        text
    }

    /// Both sides' times for the cheapest plans and degraded reads, in one match.
    pub fn searched(&self, of: Match) -> String {
        let codes = self.codes();
        let title = format!("µs, ours / `{}`, {}", name(of.peer), shards(of));
        let mut text = head(&title, codes.iter().map(|code| format!("({code})")));
        for op in Op::SEARCHED {
            let micros = |seconds: f64| figure(Some(seconds * 1e6));
            let both =
                |o: &Outcome| format!("{} / {}", micros(o.our_seconds), micros(o.peer_seconds));
            let times = |&code: &&str| {
                let found = self.0.iter().find(|o| (&*o.code, o.op, o.of) == (code, op, of));
                found.map_or(figure(None), both)
            };
            text += &row(op.title().into(), codes.iter().map(times));
        }
        text
    }

    /// Our own times in one match.
    pub fn times(&self, of: Match) -> String {
        let codes = self.codes();
        let title = format!("our time, {}", shards(of));
        let mut text = head(&title, codes.iter().map(|code| format!("({code})")));
        for op in [Op::Encode, Op::Repair, Op::RLost, Op::Plan] {
            let time = |&code: &&str| {
                let found = self.0.iter().find(|o| (&*o.code, o.op, o.of) == (code, op, of));
                found.map_or(figure(None), |o| format!("{:.0} µs", o.our_seconds * 1e6))
            };
            text += &row(op.title().into(), codes.iter().map(time));
        }
        text
    }
}

/// The geometric mean of the ratios.
pub fn mean(cells: &[&Outcome]) -> Option<f64> {
    let logs: f64 = cells.iter().map(|cell| cell.ratio.ln()).sum();
    (!cells.is_empty()).then(|| (logs / cells.len() as f64).exp())
}

fn worst(cells: &[&Outcome]) -> Option<f64> {
    cells.iter().map(|cell| cell.ratio).min_by(f64::total_cmp)
}

fn figure(ratio: Option<f64>) -> String {
    match ratio {
        Some(ratio) if ratio >= 10.0 => format!("{ratio:.0}"),
        Some(ratio) => format!("{ratio:.2}"),
        None => "–".into(),
    }
}

/// Such as "64 KiB hot".
pub fn shards(of: Match) -> String {
    let (bytes, heat) = (of.nominal_bytes, name(of.heat));
    match bytes % MIB {
        0 => format!("{} MiB {heat}", bytes / MIB),
        _ => format!("{} KiB {heat}", bytes / KIB),
    }
}

fn head(title: &str, columns: impl ExactSizeIterator<Item = String>) -> String {
    let rule = "---|".repeat(columns.len() + 1);
    format!("{}|{rule}\n", row(title.into(), columns))
}

fn row(label: String, mut cells: impl Iterator<Item = String>) -> String {
    format!("| {label} | {} |\n", cells.join(" | "))
}
