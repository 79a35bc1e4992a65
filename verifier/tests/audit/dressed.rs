//! A matrix that is dressed at random gives its own code or a refusal, and never another code.

use fastrand::Rng;
use hashtag_plus_spec::{
    field::{AnyField, Element, Field},
    matrix::Matrix,
};
use hashtag_plus_verifier::plain::{self, Form};
use itertools::Itertools;

use crate::support;

type Rows = Vec<Vec<Element>>;

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// A Cauchy matrix, which is sound, and half the time with two equal columns, which loses data.
fn parities(rng: &mut Rng, field: AnyField) -> Rows {
    let (k, r) = (rng.u16(4..9), rng.u16(2..5));
    let row = |l: Element| Vec::from_iter((0..k).map(|j| field.inverse((k + l) ^ j).unwrap()));
    let mut rows = Vec::from_iter((0..r).map(row));
    if rng.bool() {
        rows.iter_mut().for_each(|row| row[1] = row[0]);
    }
    rows
}

/// The same code as a matrix of some kind, with a title that it may need.
fn of_any_kind(rng: &mut Rng, field: AnyField, parities: &Rows) -> (Rows, &'static str) {
    let (k, r) = (parities[0].len(), parities.len());
    let unit = |len: usize, at: usize| (0..len).map(move |i| Element::from(i == at));
    let wide = (0..k).map(|j| unit(k, j).chain(parities.iter().map(|row| row[j])).collect());
    let check = (0..r).map(|l| parities[l].iter().copied().chain(unit(r, l)).collect());
    // A Cauchy matrix is regular, so the rows that it mixes span what they did.
    let mixed = |rows: Rows| {
        let len = rows.len() as Element;
        let mixer = Matrix::from_fn(field, rows.len(), rows.len(), |i, j| {
            field.inverse((len + i as Element) ^ j as Element).unwrap()
        });
        let mix = |i| {
            let mut sum = vec![0; k + r];
            rows.iter()
                .zip(mixer.row(i))
                .for_each(|(row, by)| field.add_scaled(&mut sum, *by, row));
            sum
        };
        (0..rows.len()).map(mix).collect()
    };
    match rng.u8(..8) {
        0 => ((0..k).map(|j| unit(k, j).collect()).chain(parities.clone()).collect(), ""),
        1 => (wide.collect(), pick(rng, &["", "Generator matrix"])),
        2 => (check.collect(), pick(rng, &["", "parity check matrix H"])),
        3 => (mixed(wide.collect()), pick(rng, &["Generator matrix", "the generator, as printed"])),
        4 => (mixed(check.collect()), pick(rng, &["Parity-check matrix:", "# check_matrix"])),
        _ => (parities.clone(), pick(rng, &["", "Coding matrix"])),
    }
}

/// The matrix as text. Some rows get notes, and at times one gets a slip or the matrix a twin.
fn body(rng: &mut Rng, rows: &Rows) -> String {
    let style = rng.u8(..3);
    let cell = |cell: &Element| match style {
        0 => format!("{cell}"),
        1 => format!("{cell:02x}"),
        _ => format!("{cell:#04x}"),
    };
    let mut cells = Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(cell))));
    let (height, width) = (rows.len(), rows[0].len());
    if rng.u8(..5) == 0 {
        let row = pick(rng, &[0, height - 1, height / 2]);
        cells[row][rng.usize(..width)] =
            pick(rng, &["", "O1", "1l", "x", "α", "a^2", "?", "-3", "2.5"]).into();
    }
    let part = pick(rng, &[" ", ", ", ",", "\t", " | ", ";"]);
    let label = pick(rng, &["", "", "row #: ", "p# ", "P# = "]);
    let mut line = |(at, row): (usize, &Vec<String>)| {
        let note =
            pick(rng, &["", "", "", "", " <- new", " (checked twice)", " # 1 2", " since 2021"]);
        format!("{}{}{note}", label.replace('#', &at.to_string()), row.join(part))
    };
    let lines = cells.iter().enumerate().map(&mut line).join("\n");
    let lists = |open, close, end| {
        cells.iter().map(|row| format!("{open}{}{close}", row.join(", "))).join(end)
    };
    let wrapped = cells.concat().chunks(rng.usize(3..14)).map(|line| line.join(", ")).join(",\n");
    let text = match rng.u8(..9) {
        0 => format!("m = np.array([{}])", lists("[", "]", ",\n    ")),
        1 => format!("u8 m[{height}][{width}] = {{\n{}\n}};", lists("{", "}", ", // next\n")),
        2 => format!("u8 m[{height}][{width}] = {{\n{wrapped}\n}};"),
        3 => format!("M = [{}];", lists("", "", ";\n")),
        4 => format!("[{}]", lists("[", "]", ",\n").replacen(", ", ",\n", rng.usize(..4))),
        5 => lists("(", ")", "\n"),
        _ => lines,
    };
    let between = pick(rng, &["\n\n", "\n# the other pool\n", "\nAnd then:\n"]);
    if rng.u8(..10) == 0 { [&text[..], &text].join(between) } else { text }
}

#[test]
fn no_dress_changes_the_code() {
    let (rng, mut read) = (&mut Rng::with_seed(1), 0);
    let cases = 300;
    for _ in 0..cases {
        let (field, name) = pick(
            rng,
            &[
                (Field::Gf256.into(), ""),
                (Field::Gf256.into(), ""),
                (Field::Gf256.into(), "over GF(2^8)"),
                (support::field_of(0x11B), "GF(256), x^8 + x^4 + x^3 + x + 1"),
                (support::field_of(0x13), "w = 4, polynomial 0x13"),
                (support::field_of(0x13), "GF(16)"),
            ],
        );
        let parities = parities(rng, field);
        let (k, r) = (parities[0].len(), parities.len());
        let (rows, kind) = of_any_kind(rng, field, &parities);
        let size =
            pick(rng, &[String::new(), format!("k = {k}, m = {r}"), format!("RS({},{k})", k + r)]);
        let prose = pick(
            rng,
            &["", "Our storage code", "Table 2", "$ ./print-matrix", "-----", "v1.2 of 2024-03-01"],
        );
        let (mut above, mut below) = (String::new(), String::new());
        for line in [name, kind, &size, prose] {
            let mark = pick(rng, &["", "", "# ", "// "]);
            *(if rng.u8(..4) == 0 { &mut below } else { &mut above }) +=
                &format!("\n{mark}{line}\n");
        }
        let text = format!("{above}{}{below}", body(rng, &rows));
        if let Ok(reading) = plain::read(&text, None, Form::default()) {
            assert!(
                reading.code == support::scalar(field, &parities),
                "{text}\n{}",
                reading.sentence
            );
            read += 1;
        }
    }
    assert!(2 * read > cases, "only {read} of {cases} were read");
}
