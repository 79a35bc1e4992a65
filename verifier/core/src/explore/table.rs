//! A comparison as text for a terminal.

use std::fmt;

use comfy_table::{CellAlignment, Table, presets};
use hashtag_plus_spec::field::Field;

use super::{
    comparison::{Comparison, improvements},
    reads::{Depth, Reads},
};
use crate::program;

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Comparison { n, k, .. }, verifier) = (self, program::name());
        writeln!(
            f,
            "HashTag+ at ({n},{k}): the share of the data that is read to repair one node\n"
        )?;
        let marked = Vec::from_iter(improvements(self.rows.iter()).map(|row| row.alpha));
        let rows = self.rows.iter().map(|row| {
            let mark = if marked.contains(&row.alpha) { "* " } else { "" };
            let [mean, worst, ranges, per_helper, field] = cells(row.reads, row.field);
            let plain = percent(row.hashtag.map(|reads| reads.mean));
            [format!("{mark}{}", row.alpha), mean, worst, ranges, per_helper, field, plain]
        });
        let header =
            ["α", "mean", "worst", "ranges", "ranges per helper", "field", "plain HashTag"];
        writeln!(f, "{}", table(header, 0..7, rows))?;
        writeln!(f, "\n * reads less than every smaller α\n")?;

        if !self.small.is_empty() {
            let small = self.small.iter().map(|row| {
                let [mean, worst, ranges, _, field] = cells(row.reads, row.field);
                let (code, alpha) = (row.code.into(), row.alpha.to_string());
                [code, alpha, mean, worst, ranges, field, row.command.clone()]
            });
            let header = ["smaller α", "α", "mean", "worst", "ranges", "field", "made by"];
            writeln!(f, "{}\n", table(header, 1..6, small))?;
        }

        let others = self.others.iter().map(|other| {
            [
                other.code.into(),
                other.alpha.map_or("-".into(), |alpha| alpha.to_string()),
                percent(other.mean),
                if other.quoted { "quoted from the paper" } else { "formula" }.into(),
                other.note.clone(),
            ]
        });
        let bound =
            ["cut-set bound", "-", &percent(Some(self.cut_set)), "formula", ""].map(String::from);
        let header = ["to compare", "α", "mean", "source", ""];
        writeln!(f, "{}\n", table(header, 1..3, others.chain([bound])))?;

        if self.rows.iter().any(|row| row.field.is_none()) {
            writeln!(f, "Where there is no code, `{verifier} {n} {k} ALPHA` says why.")?;
        }
        if self.depth == Depth::Sketch {
            writeln!(
                f,
                "The schedules are from a short search and the fields are estimates: see --exact."
            )?;
        }
        writeln!(f, "To construct and prove a code: {verifier} {n} {k} ALPHA")
    }
}

fn cells(reads: Reads, field: Option<Field>) -> [String; 5] {
    [
        percent(Some(reads.mean)),
        percent(Some(reads.worst)),
        format!("{:.1}", reads.ranges),
        format!("{:.2}", reads.ranges_per_helper),
        field.map_or("no code", Field::name).into(),
    ]
}

fn percent(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{share:.2}%"))
}

fn table<const COLUMNS: usize>(
    header: [&str; COLUMNS],
    numeric: std::ops::Range<usize>,
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING).set_header(header).add_rows(rows);
    for column in table.column_iter_mut().filter(|column| numeric.contains(&column.index)) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table.trim_fmt()
}
