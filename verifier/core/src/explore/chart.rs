//! Charts of the share of the data that is read, as SVG.

use anyhow::Result;
use plotters::{coord::Shift, prelude::*};

const FONT: &str = "sans-serif";
const HEIGHT: u32 = 480;
/// The width of a digit beside a point.
const DIGIT: i32 = 7;

/// Points that are joined by a line.
pub struct Series {
    name: String,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
    /// The radius of the dot at each point.
    dots: u32,
    /// What stands beside some of the points.
    labels: Vec<((f64, f64), String)>,
    side: Side,
}

/// Where the text of a point stands.
#[derive(Clone, Copy)]
pub enum Side {
    UpperRight,
    Left,
}

pub fn series(name: &str, colour: RGBColor, dots: u32, points: Vec<(f64, f64)>) -> Series {
    Series { name: name.into(), colour, points, dots, labels: Vec::new(), side: Side::UpperRight }
}

impl Series {
    /// With a text for each point, which is shown unless it would run into another.
    pub fn labelled(mut self, side: Side, texts: impl IntoIterator<Item = String>) -> Self {
        self.labels = self.points.iter().copied().zip(texts).collect();
        Series { side, ..self }
    }
}

/// Series over an axis that has `ticks` at 0, 1, 2 and so on.
pub struct Chart {
    pub title: String,
    pub axis: &'static str,
    pub ticks: Vec<String>,
    pub series: Vec<Series>,
}

/// One picture of the charts, each below the one before.
pub fn draw(charts: &[Chart]) -> Result<String> {
    let mut svg = String::new();
    {
        let size = (920, HEIGHT * charts.len() as u32);
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        for (chart, panel) in charts.iter().zip(page.split_evenly((charts.len(), 1))) {
            chart.draw(&panel)?;
        }
        page.present()?;
    }
    Ok(svg)
}

impl Chart {
    fn draw(&self, panel: &DrawingArea<SVGBackend<'_>, Shift>) -> Result<()> {
        let Chart { title, axis, ticks, series } = self;
        let (area, legend) = panel.split_horizontally(690);
        let mut chart = ChartBuilder::on(&area)
            .caption(title, (FONT, 22))
            .margin(12)
            .x_label_area_size(48)
            .y_label_area_size(60)
            .build_cartesian_2d(-0.3..ticks.len() as f64 - 0.7, 0.0..104.0)?;
        let tick = |&x: &f64| match ticks.get(x.round() as usize) {
            Some(name) if (x - x.round()).abs() < 0.01 => name.clone(),
            _ => String::new(),
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style((FONT, 16))
            .x_labels(ticks.len() + 1)
            .x_label_formatter(&tick)
            .y_label_formatter(&|y| format!("{y:.0}"))
            .x_desc(*axis)
            .y_desc("% of the data read")
            .draw()?;
        let shown = series.iter().filter(|series| !series.points.is_empty());
        let mut taken: Vec<(i32, i32)> = Vec::new();
        for (y, Series { name, colour, points, dots, labels, side }) in
            (60..).step_by(26).zip(shown)
        {
            let line = colour.stroke_width(2);
            chart.draw_series(LineSeries::new(points.clone(), line.filled()).point_size(*dots))?;
            for (point, text) in labels {
                let offset = match side {
                    Side::UpperRight => (4, -15),
                    Side::Left => (-4 - DIGIT * text.len() as i32, -6),
                };
                let (x, y) = chart.backend_coord(point);
                let (x, y) = (x + offset.0, y + offset.1);
                if taken.iter().all(|at| (at.0 - x).abs() > 2 * DIGIT || (at.1 - y).abs() > 10) {
                    taken.push((x, y));
                    let font = (FONT, 14).into_font().color(colour);
                    let label = Text::new(text.clone(), offset, font);
                    chart.draw_series([EmptyElement::at(*point) + label])?;
                }
            }
            if points.len() > 1 {
                legend.draw(&PathElement::new([(0, y), (24, y)], line))?;
            }
            legend.draw(&Circle::new((12, y), *dots, line.filled()))?;
            legend.draw(&Text::new(name.as_str(), (32, y - 6), (FONT, 16)))?;
        }
        Ok(())
    }
}
