//! A plain matrix, as people have it: printed, saved from a spreadsheet, or cut from a program.
//!
//! The text becomes `tokens`. Its rows are found in a `literal` or else in its `lines`, their
//! `numbers` are read in one radix, and the `layout` says which of them are the parities.
//! No step guesses between two likely readings, and what was passed over is reported.

mod fault;
mod headings;
mod layout;
mod lines;
mod literal;
mod mention;
mod numbers;
mod tokens;

use std::{borrow::Cow, fmt};

use hashtag_plus_spec::{
    code::AnyCode,
    code_file::{self, FileError},
    field::{AnyField, Field, Polynomial},
    limits::MAX_FILE_BYTES,
    params::Shape,
};
use itertools::Itertools;

pub use self::{fault::Fault, layout::Layout, numbers::Radix};
use self::{fault::unreadable, tokens::Token};

/// The flags that settle what a plain matrix leaves open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::Args)]
#[command(next_help_heading = "For a plain matrix that can be read in two ways")]
pub struct Form {
    /// The radix of numbers without 0x
    #[arg(long, ignore_case = true)]
    pub radix: Option<Radix>,
    /// Whether each parity is a row or a column
    #[arg(long, ignore_case = true)]
    pub layout: Option<Layout>,
    /// The numbers in each row of a flat array
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(1..))]
    pub row_length: Option<u16>,
    /// Pass over this many lines, and take no numbers after them for headings
    #[arg(long, value_name = "LINES")]
    pub skip_lines: Option<usize>,
}

/// The flags, each after a space.
impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.radix.iter().try_for_each(|radix| write!(f, " --radix {radix}"))?;
        self.layout.iter().try_for_each(|layout| write!(f, " --layout {layout}"))?;
        self.row_length.iter().try_for_each(|length| write!(f, " --row-length {length}"))?;
        self.skip_lines.iter().try_for_each(|lines| write!(f, " --skip-lines {lines}"))
    }
}

/// The cells of a matrix. There is at least one row, and no row is empty.
struct Table<'a> {
    rows: Vec<Vec<Token<'a>>>,
    /// Whether it is in a program's brackets, where a bare number is decimal.
    is_literal: bool,
    /// Whether a label or a number in front of each row was passed over.
    has_labels: bool,
}

/// The text of a file, unless it is meant as a code file or cannot be either.
pub fn text_of(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let text = match code_file::decode_text(bytes) {
        _ if bytes.len() > MAX_FILE_BYTES => return None,
        Ok(text) => text,
        // Only a title can be in another encoding.
        Err(FileError::Encoding { encoding: "UTF-8", .. }) => String::from_utf8_lossy(bytes),
        Err(_) => return None,
    };
    let has_key = |key: &str| {
        let after = |(at, _)| text[at + key.len()..].trim_start().starts_with(':');
        text.match_indices(key).any(after)
    };
    let is_object = text.trim_start().strip_prefix('{').is_some_and(|rest| {
        !rest.trim_start().starts_with(|c: char| c.is_ascii_digit() || "{[/".contains(c))
    });
    let has_keys =
        ["\"format\"", "\"alpha\"", "\"field\"", "\"polynomial\""].into_iter().any(has_key);
    (!is_object && !has_keys).then_some(text)
}

/// The code of a matrix, and a sentence on how it was read.
pub fn read(
    text: &str,
    polynomial: Option<Polynomial>,
    form: Form,
) -> Result<(AnyCode, String), Fault> {
    let field = polynomial.map_or(Field::Gf256.into(), AnyField::from);
    let tokens = tokens::of(text, form.skip_lines.unwrap_or(0))?;
    let mut table = match literal::table(&tokens, form.row_length.is_some())? {
        Some(table) => table,
        None => lines::table(&tokens, form.skip_lines.is_some())?,
    };
    if let (Some(length), [all]) = (form.row_length, &table.rows[..]) {
        table.rows = all.chunks(length.into()).map(Vec::from).collect();
    }
    let (values, radix) = numbers::values(&table, form.radix, field)?;
    let width =
        form.row_length.map_or_else(|| usual_width(table.rows.iter().map(Vec::len)), usize::from);
    if let Some(row) = table.rows.iter().find(|row| row.len() != width) {
        let (found, plural) = (row.len(), if row.len() == 1 { "" } else { "s" });
        return Err(unreadable(
            &row[0],
            format!("this row has {found} number{plural}, but a row of this matrix has {width}"),
        ));
    }
    if polynomial.is_none() {
        mention::of_other_polynomial(text, field)?;
    }
    let (parities, arrangement) = layout::parities(values, form.layout)?;
    let (k, r) = (parities[0].len(), parities.len());
    let shape = Shape::new(k + r, k, 1).map_err(|cause| Fault::Code(cause.to_string()))?;
    let code = AnyCode::scalar(shape, field, |l, j| parities[l][j]);
    let code = code.map_err(|cause| Fault::Code(cause.to_string()))?;

    let lines = table.rows.iter().flatten().map(|cell| cell.line).minmax().into_option();
    let lines = match lines.unwrap_or_default() {
        (first, last) if first == last => format!("line {first}"),
        (first, last) => format!("lines {first} to {last}"),
    };
    let labels = if table.has_labels { ", after each row's label" } else { "" };
    let assumed = if polynomial.is_none() {
        "; the default polynomial, as there is no --polynomial"
    } else {
        ""
    };
    Ok((
        code,
        format!("{arrangement}; k = {k} and r = {r}; {radix} numbers on {lines}{labels}{assumed}"),
    ))
}

/// The width of the rows that hold the most cells between them.
fn usual_width(widths: impl Iterator<Item = usize>) -> usize {
    let runs = widths.sorted().dedup_with_count();
    runs.max_by_key(|&(count, width)| count * width).map_or(0, |(_, width)| width)
}
