//! Repair traffic as SVG plots.

use anyhow::Result;
use hashtag_plus_spec::{bounds, params::Shape};
use itertools::Itertools;
use plotters::style::{BLACK, RGBColor};

use super::{
    chart::{Chart, Side, draw, series},
    comparison::{AtAlpha, Comparison, improvements},
    paper::{COMPARISON, Figures},
    reads::Reads,
    small::{LESS, PLAIN},
};

const BLUE: RGBColor = RGBColor(0, 114, 178);
const SKY: RGBColor = RGBColor(86, 180, 233);
const ORANGE: RGBColor = RGBColor(230, 159, 0);
const GREEN: RGBColor = RGBColor(0, 158, 115);
const PINK: RGBColor = RGBColor(204, 121, 167);
const PURPLE: RGBColor = RGBColor(106, 61, 154);
const GREY: RGBColor = RGBColor(110, 110, 110);

/// A comparison: traffic against α, and below that against the ranges that a repair reads.
pub fn traffic(comparison: &Comparison) -> Result<String> {
    draw(&[by_alpha(comparison), by_ranges(comparison)])
}

/// The α and the reads of a code that takes a small α.
fn small(comparison: &Comparison, code: &str) -> impl Iterator<Item = (usize, Reads)> {
    comparison.small.iter().filter(move |row| row.code == code).map(|row| (row.alpha, row.reads))
}

/// α is on a logarithmic axis.
fn by_alpha(comparison: &Comparison) -> Chart {
    let x = |alpha: f64| alpha.log2();
    let over_rows = |y: fn(&AtAlpha) -> Option<f64>| {
        comparison.rows.iter().filter_map(|row| Some((x(row.alpha as f64), y(row)?))).collect_vec()
    };
    let means = |code| small(comparison, code).map(|(alpha, reads)| (x(alpha as f64), reads.mean));
    let plain = means(PLAIN).chain(over_rows(|row| Some(row.hashtag?.mean))).collect();
    let largest = comparison.rows.last().map_or(2, |row| row.alpha).next_power_of_two();
    let ticks = (0..=largest.ilog2()).map(|power| (1usize << power).to_string()).collect_vec();
    let level = |y| vec![(0.0, y), (x(largest as f64), y)];
    let mut all = vec![
        series("Reed-Solomon", BLACK, 0, level(100.0)),
        series("plain HashTag, mean", ORANGE, 3, plain),
        series("LESS, mean", PURPLE, 3, means(LESS).collect()),
        series("HashTag+, worst node", SKY, 3, over_rows(|row| Some(row.reads.worst))),
        series("HashTag+, mean", BLUE, 3, over_rows(|row| Some(row.reads.mean))),
        series("cut-set bound", GREY, 0, level(comparison.cut_set)),
    ];
    for (code, colour) in [("Clay", GREEN), ("Piggyback 2", PINK)] {
        if let Some(other) = comparison.others.iter().find(|other| other.code == code)
            && let (Some(alpha), Some(mean)) = (other.alpha, other.mean)
        {
            let name =
                format!("{code}, α = {alpha}{}", if other.quoted { " (quoted)" } else { "" });
            let point = (alpha <= largest as u64).then_some((x(alpha as f64), mean));
            all.push(series(&name, colour, 5, point.into_iter().collect()));
        }
    }
    let title = format!("Repair traffic at ({},{})", comparison.n, comparison.k);
    Chart { title, axis: "α", ticks, series: all }
}

/// The ranges are on a logarithmic axis. Of HashTag+ it shows each α that no other beats in both
/// traffic and ranges.
fn by_ranges(comparison: &Comparison) -> Chart {
    let rising = comparison.rows.iter().sorted_by(|a, b| a.reads.ranges.total_cmp(&b.reads.ranges));
    let plus = improvements(rising).map(|row| (row.alpha, row.reads)).collect_vec();
    let codes = [
        (LESS, PURPLE, Side::Left, small(comparison, LESS).collect_vec()),
        ("plain HashTag, α < 2r", ORANGE, Side::UpperRight, small(comparison, PLAIN).collect_vec()),
        ("HashTag+, its best α", BLUE, Side::UpperRight, plus),
    ];
    let all_ranges = codes.iter().flat_map(|code| &code.3).map(|(_, reads)| reads.ranges);
    let most = all_ranges.fold(2.0 * comparison.k as f64, f64::max);
    let (first, last) = (comparison.k.ilog2(), most.log2().ceil() as u32);
    let x = |ranges: f64| ranges.log2() - f64::from(first);

    let mut all = vec![series("Reed-Solomon", BLACK, 5, vec![(x(comparison.k as f64), 100.0)])];
    for (name, colour, side, rows) in codes {
        let points = rows.iter().map(|(_, reads)| (x(reads.ranges), reads.mean)).collect();
        let alphas = rows.iter().map(|(alpha, _)| alpha.to_string());
        all.push(series(name, colour, 3, points).labelled(side, alphas));
    }
    let level = [0, last - first].map(|x| (f64::from(x), comparison.cut_set));
    all.push(series("cut-set bound", GREY, 0, level.into()));
    Chart {
        title: "Mean traffic against ranges, with α beside the points".into(),
        axis: "contiguous ranges that one repair reads",
        ticks: (first..=last).map(|power| (1u64 << power).to_string()).collect(),
        series: all,
    }
}

/// The paper's comparison, with `ours(figures)` as the mean traffic of our code for each column.
pub fn comparison(ours: impl Fn(Figures) -> Result<f64>) -> Result<String> {
    let over_codes = |y: &dyn Fn(Figures) -> Result<f64>| -> Result<Vec<_>> {
        (0..).zip(COMPARISON).map(|(at, figures)| Ok((f64::from(at), y(figures)?))).collect()
    };
    let cut_set =
        |Figures { n, k, .. }| Ok(100.0 * bounds::cut_set_reads(Shape::new(n, k, 1)?) / k as f64);
    let all = vec![
        series("Piggyback 2 (quoted)", PINK, 3, over_codes(&|paper| Ok(paper.piggyback_2))?),
        series("HashTag, α = 8 (quoted)", ORANGE, 3, over_codes(&|paper| Ok(paper.hashtag))?),
        series("HashTag+, α = 8r (quoted)", SKY, 3, over_codes(&|paper| Ok(paper.hashtag_plus))?),
        series("HashTag+, α = 8r (ours)", BLUE, 3, over_codes(&ours)?),
        series("cut-set bound", GREY, 0, over_codes(&cut_set)?),
    ];
    let ticks = COMPARISON.map(|figures| format!("({},{})", figures.n, figures.k));
    let title = "Mean repair traffic over all nodes".into();
    draw(&[Chart { title, axis: "(n,k)", ticks: ticks.into(), series: all }])
}
