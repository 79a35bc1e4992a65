//! A survey as text for a terminal.

use std::fmt;

use comfy_table::{CellAlignment, Table, presets};

use super::survey::{Depth, Survey};

impl fmt::Display for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Survey { n, k, .. } = self;
        writeln!(
            f,
            "HashTag+ at ({n},{k}): the share of the data that is read to repair one node\n"
        )?;
        let mut least = f64::INFINITY;
        let rows = self.rows.iter().map(|row| {
            // Equal shares can differ in their last bits.
            let mark = if row.reads.mean < least - 1e-9 { "* " } else { "" };
            least = least.min(row.reads.mean);
            [
                format!("{mark}{}", row.alpha),
                percent(Some(row.reads.mean)),
                percent(Some(row.reads.worst)),
                format!("{:.2}", row.reads.ranges_per_helper),
                row.field.map_or("no code", |field| field.name()).into(),
                percent(row.hashtag.map(|reads| reads.mean)),
            ]
        });
        let header = ["α", "mean", "worst", "ranges per helper", "field", "plain HashTag"];
        writeln!(f, "{}", table(header, 0..6, rows))?;
        writeln!(f, "\n * reads less than every smaller α\n")?;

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
            writeln!(f, "Where there is no code, `verifier {n} {k} ALPHA` says why.")?;
        }
        if self.depth == Depth::Sketch {
            writeln!(
                f,
                "The schedules are from a short search and the fields are estimates: see --exact."
            )?;
        }
        writeln!(f, "To construct and prove a code: verifier {n} {k} ALPHA")
    }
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
