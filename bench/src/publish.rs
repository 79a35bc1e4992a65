//! Redraws the manual's tables and chart from a whole run.

use std::{fmt::Write, fs, path::Path};

use anyhow::{Context, Result};
use itertools::Itertools;
use plotters::{
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use crate::{
    KIB, MIB,
    matches::{Op, Outcome, Peer},
    name,
};

const OPS: [Op; 3] = [Op::Encode, Op::Repair, Op::Decode];
const START: &str = "<!-- results: written by the benchmark -->\n";
const END: &str = "<!-- end of results -->";

pub struct Results(pub Vec<Outcome>);

impl Results {
    pub fn publish(&self) -> Result<()> {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
        let page = docs.join("benchmarks.md");
        let text = fs::read_to_string(&page)?;
        let parts = text.split_once(START).zip(text.split_once(END));
        let ((before, _), (_, after)) = parts.context("the manual has no place for the results")?;
        fs::write(page, format!("{before}{START}{}\n{END}{after}", self.tables()?))?;
        self.chart(&docs.join("img/speed.svg"))
    }

    fn codes(&self) -> Vec<&str> {
        self.0.iter().map(|outcome| &outcome.code[..]).unique().collect()
    }

    fn find(&self, code: &str, op: Op, peer: Peer, bytes: usize) -> Option<&Outcome> {
        self.0.iter().find(|o| (&*o.code, o.op, o.peer, o.nominal_bytes) == (code, op, peer, bytes))
    }

    fn ratios(&self, code: &str, peer: Peer, bytes: usize) -> String {
        let ratio = |&op| match self.find(code, op, peer, bytes).map(|outcome| outcome.ratio) {
            Some(ratio) if ratio >= 10.0 => format!("{ratio:.0}"),
            Some(ratio) => format!("{ratio:.2}"),
            None => "–".into(),
        };
        OPS.iter().map(ratio).join(" / ")
    }

    fn tables(&self) -> Result<String> {
        let backend = &self.0.first().context("nothing was measured")?.backend;
        let mut text =
            format!("\nOn the `{backend}` back end. Each cell is encode / repair / decode.\n");
        let rows = || self.0.iter().map(|outcome| (outcome.peer, outcome.nominal_bytes)).unique();
        self.head(&mut text, "ISA-L, with shards of")?;
        for (peer, bytes) in rows().filter(|row| row.0 == Peer::IsaL) {
            self.row(&mut text, &size(bytes), |code| self.ratios(code, peer, bytes))?;
        }
        self.head(&mut text, "other peers")?;
        for (peer, bytes) in rows().filter(|row| row.0 != Peer::IsaL) {
            let label = format!("`{}`, {}", name(peer), size(bytes));
            self.row(&mut text, &label, |code| self.ratios(code, peer, bytes))?;
        }
        self.head(&mut text, "our own times, 1 MiB")?;
        for (op, label) in
            OPS.map(|op| (op, name(op))).into_iter().chain([(Op::Plan, "planning a decode".into())])
        {
            self.row(&mut text, &label, |code| {
                let outcome = self.find(code, op, Peer::IsaL, MIB);
                outcome
                    .map_or("–".into(), |outcome| format!("{:.0} µs", outcome.our_seconds * 1e6))
            })?;
        }
        Ok(text)
    }

    fn head(&self, text: &mut String, title: &str) -> Result<()> {
        text.push('\n');
        self.row(text, title, |code| format!("({code})"))?;
        Ok(writeln!(text, "|{}", "---|".repeat(self.codes().len() + 1))?)
    }

    fn row(&self, text: &mut String, label: &str, cell: impl Fn(&str) -> String) -> Result<()> {
        Ok(writeln!(text, "| {label} | {} |", self.codes().into_iter().map(cell).join(" | "))?)
    }

    fn chart(&self, path: &Path) -> Result<()> {
        const COLOURS: [RGBColor; 3] =
            [RGBColor(0, 114, 178), RGBColor(0, 158, 115), RGBColor(230, 159, 0)];
        let codes = self.codes();
        let ratio = |code, op| self.find(code, op, Peer::IsaL, MIB).map_or(0.0, |o| o.ratio);
        let top = codes
            .iter()
            .cartesian_product(OPS)
            .map(|(code, op)| ratio(code, op))
            .fold(1.0, f64::max);
        let area = SVGBackend::new(path, (720, 320)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .caption(
                "Speed beside ISA-L's Reed-Solomon (= 1), 1 MiB shards, one thread",
                ("sans-serif", 20),
            )
            .margin(10)
            .x_label_area_size(28)
            .y_label_area_size(36)
            .build_cartesian_2d(-0.5..codes.len() as f64 - 0.5, 0.0..1.15 * top)?;
        let code_at = |x: &f64| {
            codes.get(x.round() as usize).map_or(String::new(), |code| format!("({code})"))
        };
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh().label_style(("sans-serif", 16)).y_labels(6);
        mesh.x_labels(codes.len()).x_label_formatter(&code_at).draw()?;
        let above = TextStyle::from(("sans-serif", 15)).pos(Pos::new(HPos::Center, VPos::Bottom));
        for (place, (op, colour)) in OPS.into_iter().zip(COLOURS).enumerate() {
            let middle = |at: usize| at as f64 + 0.27 * (place as f64 - 1.0);
            let bars = codes.iter().enumerate().map(|(at, code)| (middle(at), ratio(code, op)));
            let bar = |(x, y): (f64, f64)| {
                Rectangle::new([(x - 0.12, 0.0), (x + 0.12, y)], colour.filled())
            };
            chart.draw_series(bars.clone().map(bar))?.label(name(op)).legend(move |(x, y)| {
                Rectangle::new([(x, y - 5), (x + 10, y + 5)], colour.filled())
            });
            chart.draw_series(
                bars.map(|(x, y)| Text::new(format!("{y:.2}"), (x, y + 0.01 * top), &above)),
            )?;
        }
        chart.draw_series([PathElement::new(
            [(-0.5, 1.0), (codes.len() as f64 - 0.5, 1.0)],
            BLACK.mix(0.4),
        )])?;
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::UpperLeft).label_font(("sans-serif", 16)).draw()?;
        Ok(area.present()?)
    }
}

fn size(bytes: usize) -> String {
    if bytes >= MIB { format!("{} MiB", bytes / MIB) } else { format!("{} KiB", bytes / KIB) }
}
