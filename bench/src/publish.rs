//! Redrawing the manual's tables and chart.

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};

use crate::{
    buffer::Layout,
    chart,
    matches::Peer,
    tables::{self, Results},
};

const START: &str = "<!-- results: written by the benchmark -->\n";
const END: &str = "<!-- end of results -->";

/// The manual has a table for each.
pub const PEERS: [Peer; 2] = [Peer::IsaL, Peer::IsaLAvx2];

pub fn redraw(results: &Results) -> Result<()> {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    let page = docs.join("benchmarks.md");
    let text = fs::read_to_string(&page)?;
    let parts = text.split_once(START).zip(text.split_once(END));
    let ((before, _), (_, after)) = parts.context("the manual has no place for the results")?;
    let backend = &results.0.first().context("nothing was measured")?.backend;
    ensure!(backend == "avx512-gfni", "the manual's figures are for AVX-512 with GFNI");
    let [gfni, avx2] = PEERS.map(|peer| results.means(peer));
    let tables = format!(
        "\nWith AVX-512 and GFNI on both sides:\n\n{gfni}\nWith both sides held to AVX2:\n\n{avx2}"
    );
    fs::write(page, format!("{before}{START}{tables}\n{END}{after}"))?;
    chart::draw(&docs.join("img/speed.svg"), &results.codes(), |code, op| {
        tables::mean(&results.select(|o| {
            (&*o.code, o.op, o.of.peer, o.of.layout) == (code, op, Peer::IsaL, Layout::Split)
                && !tables::is_small(o.of)
        }))
    })
}
