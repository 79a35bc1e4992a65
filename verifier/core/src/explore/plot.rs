//! Repair traffic as SVG plots.

use anyhow::Result;
use hashtag_plus_spec::bounds;
use hashtag_plus_spec::params::Shape;
use itertools::Itertools;
use plotters::prelude::*;

use super::{
    paper::{COMPARISON, Figures},
    survey::{Row, Survey},
};

const BLUE: RGBColor = RGBColor(0, 114, 178);
const SKY: RGBColor = RGBColor(86, 180, 233);
const ORANGE: RGBColor = RGBColor(230, 159, 0);
const GREEN: RGBColor = RGBColor(0, 158, 115);
const PINK: RGBColor = RGBColor(204, 121, 167);
const GREY: RGBColor = RGBColor(110, 110, 110);

struct Series {
    name: String,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
    /// The radius of the dot at each point.
    dots: u32,
}

fn series(name: &str, colour: RGBColor, dots: u32, points: Vec<(f64, f64)>) -> Series {
    Series { name: name.into(), colour, points, dots }
}

/// A survey, with α on a logarithmic axis.
pub fn traffic_by_alpha(survey: &Survey) -> Result<String> {
    let x = |alpha: f64| alpha.log2();
    let over_rows = |y: fn(&Row) -> Option<f64>| {
        survey.rows.iter().filter_map(|row| Some((x(row.alpha as f64), y(row)?))).collect()
    };
    let largest = survey.rows.last().map_or(2, |row| row.alpha).next_power_of_two();
    let ticks = (0..=largest.ilog2()).map(|power| (1usize << power).to_string()).collect_vec();
    let level = |y| vec![(0.0, y), (x(largest as f64), y)];
    let mut all = vec![
        series("Reed-Solomon", BLACK, 0, level(100.0)),
        series("plain HashTag, mean", ORANGE, 3, over_rows(|row| Some(row.hashtag?.mean))),
        series("HashTag+, worst node", SKY, 3, over_rows(|row| Some(row.reads.worst))),
        series("HashTag+, mean", BLUE, 3, over_rows(|row| Some(row.reads.mean))),
        series("cut-set bound", GREY, 0, level(survey.cut_set)),
    ];
    for (code, colour) in [("Clay", GREEN), ("Piggyback 2", PINK)] {
        if let Some(other) = survey.others.iter().find(|other| other.code == code)
            && let (Some(alpha), Some(mean)) = (other.alpha, other.mean)
        {
            let name =
                format!("{code}, α = {alpha}{}", if other.quoted { " (quoted)" } else { "" });
            let point = (alpha <= largest as u64).then_some((x(alpha as f64), mean));
            all.push(series(&name, colour, 5, point.into_iter().collect()));
        }
    }
    draw(&format!("Repair traffic at ({},{})", survey.n, survey.k), "α", &ticks, &all)
}

/// The paper's comparison, with `ours(figures)` as the mean traffic of our code for each column.
pub fn comparison(ours: impl Fn(Figures) -> Result<f64>) -> Result<String> {
    let over_codes = |y: &dyn Fn(Figures) -> Result<f64>| -> Result<Vec<_>> {
        (0..).zip(COMPARISON).map(|(at, figures)| Ok((f64::from(at), y(figures)?))).collect()
    };
    let cut_set =
        |Figures { n, k, .. }| Ok(100.0 * bounds::cut_set_reads(Shape::new(n, k, 1)?) / k as f64);
    let all = [
        series("Piggyback 2 (quoted)", PINK, 3, over_codes(&|paper| Ok(paper.piggyback_2))?),
        series("HashTag, α = 8 (quoted)", ORANGE, 3, over_codes(&|paper| Ok(paper.hashtag))?),
        series("HashTag+, α = 8r (quoted)", SKY, 3, over_codes(&|paper| Ok(paper.hashtag_plus))?),
        series("HashTag+, α = 8r (ours)", BLUE, 3, over_codes(&ours)?),
        series("cut-set bound", GREY, 0, over_codes(&cut_set)?),
    ];
    let ticks = COMPARISON.map(|figures| format!("({},{})", figures.n, figures.k));
    draw("Mean repair traffic over all nodes", "(n,k)", &ticks, &all)
}

/// Draws series over an axis that has `ticks` at 0, 1, 2 and so on.
fn draw(title: &str, axis: &str, ticks: &[String], all: &[Series]) -> Result<String> {
    const FONT: &str = "sans-serif";
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (920, 480)).into_drawing_area();
        page.fill(&WHITE)?;
        let (area, legend) = page.split_horizontally(690);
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
            .x_desc(axis)
            .y_desc("% of the data read")
            .draw()?;
        let shown = all.iter().filter(|series| !series.points.is_empty());
        for (y, Series { name, colour, points, dots }) in (60..).step_by(26).zip(shown) {
            let line = colour.stroke_width(2);
            chart.draw_series(LineSeries::new(points.clone(), line.filled()).point_size(*dots))?;
            if points.len() > 1 {
                legend.draw(&PathElement::new([(0, y), (24, y)], line))?;
            }
            legend.draw(&Circle::new((12, y), *dots, line.filled()))?;
            legend.draw(&Text::new(name.as_str(), (32, y - 6), (FONT, 16)))?;
        }
        page.present()?;
    }
    Ok(svg)
}
