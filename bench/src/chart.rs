//! The README's chart.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;
use plotters::{
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use crate::ops::Op;

const OPS: [(Op, RGBColor); 4] = [
    (Op::Encode, RGBColor(0, 114, 178)),
    (Op::Repair, RGBColor(0, 158, 115)),
    (Op::TwoLost, RGBColor(230, 159, 0)),
    (Op::RLost, RGBColor(213, 94, 0)),
];

/// A group of bars for each code, and in it a bar for each operation that has a ratio.
pub fn draw(path: &Path, codes: &[&str], ratio: impl Fn(&str, Op) -> Option<f64>) -> Result<()> {
    let all = codes.iter().cartesian_product(OPS.map(|op| op.0));
    let top = all.filter_map(|(code, op)| ratio(code, op)).fold(1.0, f64::max);
    let area = SVGBackend::new(path, (880, 380)).into_drawing_area();
    area.fill(&WHITE)?;
    let caption =
        "Speed beside ISA-L (= 1): default build, GFNI, 64 KiB and 1 MiB shards from split";
    let right = codes.len() as f64 - 0.5;
    let mut chart = ChartBuilder::on(&area)
        .caption(caption, ("sans-serif", 20))
        .margin(10)
        .x_label_area_size(28)
        .y_label_area_size(36)
        .build_cartesian_2d(-0.5..right, 0.0..1.3 * top)?;
    let code_at =
        |x: &f64| codes.get(x.round() as usize).map_or(String::new(), |code| format!("({code})"));
    let mut mesh = chart.configure_mesh();
    mesh.disable_mesh().label_style(("sans-serif", 16)).y_labels(6);
    mesh.x_labels(codes.len()).x_label_formatter(&code_at).draw()?;
    let above = TextStyle::from(("sans-serif", 14)).pos(Pos::new(HPos::Center, VPos::Bottom));
    for (place, (op, colour)) in OPS.into_iter().enumerate() {
        let middle = |at: usize| at as f64 + 0.2 * (place as f64 - 1.5);
        let bars =
            codes.iter().enumerate().filter_map(|(at, code)| Some((middle(at), ratio(code, op)?)));
        let bar =
            |(x, y): (f64, f64)| Rectangle::new([(x - 0.09, 0.0), (x + 0.09, y)], colour.filled());
        chart
            .draw_series(bars.clone().map(bar))?
            .label(op.title())
            .legend(move |(x, y)| Rectangle::new([(x, y - 5), (x + 10, y + 5)], colour.filled()));
        let label = |(x, y)| Text::new(format!("{y:.2}"), (x, y + 0.01 * top), &above);
        chart.draw_series(bars.map(label))?;
    }
    chart.draw_series([PathElement::new([(-0.5, 1.0), (right, 1.0)], BLACK.mix(0.4))])?;
    let mut legend = chart.configure_series_labels();
    legend.position(SeriesLabelPosition::UpperMiddle).label_font(("sans-serif", 15)).draw()?;
    Ok(area.present()?)
}
