//! A plain matrix, as people have it: printed, saved from a spreadsheet, or cut from a program.
//!
//! The text becomes `tokens`, among which the `table` finds the rows.
//! Nothing else is dropped unseen: the `statements` of field, size and kind must agree with the
//! reading, the `rest` must hold nothing like a row, and whatever then remains gets a warning.

mod fault;
mod field;
mod layout;
mod numbers;
mod rest;
mod statements;
mod table;
mod tokens;

use std::{borrow::Cow, fmt};

use hashtag_plus_spec::{
    code::AnyCode,
    code_file::{self, FileError},
    field::Polynomial,
    limits::MAX_FILE_BYTES,
    params::Shape,
};
use itertools::Itertools;

pub use self::{fault::EXAMPLE, layout::Layout, numbers::Radix, statements::Role};
use self::{
    fault::{Result, flag},
    layout::{Grid, Way},
    statements::{CELL, Claim::*, Statement},
    tokens::Token,
};

const OR_KIND: &str = "give the coefficients of the code, or say --kind if these are they";

/// The flags that settle what a plain matrix leaves open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::Args)]
#[command(next_help_heading = "For a plain matrix that can be read in two ways")]
pub struct Form {
    /// The radix of numbers without 0x
    #[arg(long, ignore_case = true)]
    pub radix: Option<Radix>,
    /// What the matrix is
    #[arg(long, ignore_case = true)]
    pub kind: Option<Role>,
    /// Whether each parity is a row or a column
    #[arg(long, ignore_case = true)]
    pub layout: Option<Layout>,
    /// The numbers in each row of one matrix, wherever its lines break
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(1..))]
    pub row_length: Option<u16>,
    /// Pass over this many lines, and take no numbers after them for headings
    #[arg(long, value_name = "LINES")]
    pub skip_lines: Option<usize>,
}

/// The flags, each after a space.
impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", flag("radix", self.radix), flag("kind", self.kind))?;
        f.write_str(&flag("layout", self.layout))?;
        self.row_length.iter().try_for_each(|length| write!(f, " --row-length {length}"))?;
        self.skip_lines.iter().try_for_each(|lines| write!(f, " --skip-lines {lines}"))
    }
}

/// What a plain matrix gives.
#[derive(Debug, PartialEq)]
pub struct Reading {
    /// Its code.
    pub code: AnyCode,
    /// How it was read.
    pub sentence: String,
    /// The lines of which something was passed over, each with its start in quotes.
    pub passed_over: Vec<(usize, String)>,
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
    let has_key = |key| text.split(key).skip(1).any(|after| after.trim_start().starts_with(':'));
    let has_keys = ["\"format\"", "\"alpha\"", "\"field\"", "\"polynomial\""].map(has_key);
    let is_object = text.trim_start().starts_with('{') && text.contains("alpha");
    (!is_object && has_keys == [false; 4]).then_some(text)
}

/// Reads a matrix. A refusal has the place, the cause, and the flag or edit that settles it.
pub fn read(text: &str, given: Option<Polynomial>, form: Form) -> Result<Reading, String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    read_lines(&text, given, form).map_err(|(at, cause)| {
        let (line, start) = text[..at].split('\n').enumerate().last().unwrap_or_default();
        let example = if cause.contains("say ") { String::new() } else { format!(".\n{EXAMPLE}") };
        format!("line {}, column {}: {cause}{example}", line + 1, start.chars().count() + 1)
    })
}

fn read_lines(text: &str, given: Option<Polynomial>, form: Form) -> Result<Reading> {
    let binary = "this is not text; save a spreadsheet as CSV, and an array with savetxt";
    text.find('\0').map_or(Ok(()), |at| Err((at, binary.into())))?;
    let tokens = tokens::of(text, form.skip_lines.unwrap_or(0))?;
    let mut rows = table::rows(&tokens, form.row_length.is_some())?;
    let margins = table::margins(&tokens, &mut rows, form.skip_lines.is_some())?;
    let (inside, mut left) = (table::enclosure(&tokens, &rows), Vec::from(text));
    let cells = rows.iter().flat_map(|row| row.cells.clone()).collect_vec();
    let mark = |left: &mut [u8], word: &Token| left[word.at..][..word.text.len()].fill(CELL);
    cells.iter().chain(&margins).for_each(|cell| mark(&mut left, cell));
    let mut statements = statements::take(&mut left)?;
    let is_skipped = |at| form.skip_lines.is_some() && at < tokens[0].at;
    statements.retain(|it| !(is_skipped(it.at) && matches!(it.claim, Sizes(_))));
    for row in rows.iter().filter(|row| row.label.starts_with(char::is_alphabetic)) {
        row.before.iter().filter(|_| inside.is_none()).for_each(|word| mark(&mut left, word));
    }
    rest::check(&tokens, &rows, inside, &left)?;
    form.kind.map_or_else(|| check_coefficients(&cells, &statements), |_| Ok(()))?;
    form.row_length.map_or_else(|| rest::check_gaps(&tokens, &rows), |_| Ok(()))?;
    inside.map_or_else(|| rest::check_sides(&tokens, &rows), |_| Ok(()))?;

    let (at, first, last) = (cells[0].at, cells[0].line, cells[cells.len() - 1].line);
    let field = given.map_or_else(|| field::of(text, &statements), |it| Ok(it.into()))?;
    let is_literal = rows[0].is_list && !text[..at].ends_with(['"', '\'']);
    let radix = form.radix.map_or_else(|| numbers::radix(&cells, is_literal, field), Ok)?;
    let values: Vec<_> = cells.iter().map(|it| numbers::value(it, radix, field)).try_collect()?;
    let width = table::width(text, &rows, &statements, form.row_length)?;
    let shape = |k, r| Shape::new(k + r, k, 1).map_err(|cause| (at, cause.to_string()));
    let height = cells.len() / width;
    shape(width.max(height).max(2) - 1, 1)?;
    let grid = Grid::new(field, &values, width);
    if form.kind.is_none() && field.bits() > 1 && grid.is_of_bits() {
        return Err((at, format!("this seems to be a bit matrix; {OR_KIND}")));
    }
    let role = form.kind.or_else(|| grid.role(&statements, form.layout));
    let way @ Way(role, _, k, r) = grid.way(&statements, (role, form.layout), at)?;
    let deficient = "this matrix does not have full rank; take out what the rest of it implies";
    let (parities, what) = grid.parities(way).ok_or((at, deficient.into()))?;
    let code = AnyCode::scalar(shape(k, r)?, field, |l, j| parities[(l, j)]);
    let code = code.map_err(|cause| (at, cause.to_string()))?;

    for it in &statements {
        let is_kind = [Nothing, Is(role), Is(Role::Parities)].contains(&it.claim);
        let is_kind = is_kind || matches!(it.claim, Suggests(_)) && role != Role::Parities;
        if !field::agrees(it, field).or(grid.agrees(way, it)).unwrap_or(is_kind) {
            // It counts as a number that was not used.
            left[it.at..][..2].copy_from_slice(b" 0");
        }
    }
    // The words beside headings, and those of a program around the brackets, are no prose.
    let heading = margins.first().map(|it| it.line).filter(|line| *line < first);
    let is_code = |line| inside.is_some() && (first..=last).contains(&line);
    let prose = tokens.iter().filter(|it| Some(it.line) != heading && !is_code(it.line));
    let mut passed_over = rest::passed_over(text, &prose.copied().collect_vec(), &left);
    passed_over.retain(|(line, _)| Some(*line) > form.skip_lines);

    let mut sentence = format!("a {height} × {width} matrix: {what}; k = {k} and r = {r}; ");
    let lines = if first == last { "line".into() } else { format!("lines {first} to") };
    sentence += &format!("{radix:?} numbers on {lines} {last}").to_lowercase();
    let has_labels = !rows[0].label.is_empty() || tokens[rows[0].span.start].at < at;
    sentence.extend((has_labels && inside.is_none()).then_some(", after each row's label"));
    let is_named = given.is_some() || statements.iter().any(|it| it.claim == Modulus);
    let default = "; the default polynomial, as there is no --polynomial";
    sentence.extend((!is_named && field.bits() == 8).then_some(default));
    Ok(Reading { code, sentence, passed_over })
}

/// Refuses groups of bits, and cells that the text says are something else than coefficients.
fn check_coefficients(cells: &[Token], statements: &[Statement]) -> Result<()> {
    let is_binary = |it: &Token| it.text.trim_matches(['0', '1']).is_empty();
    let are_bits = cells.iter().all(|it| is_binary(it) && it.text.len() == cells[0].text.len());
    let bits = cells.iter().find(|it| are_bits && it.text.trim_start_matches('0').len() > 1);
    let said = |it: &Statement| if let Holds(what) = it.claim { Some((it.at, what)) } else { None };
    let other = statements.iter().find_map(said).or(bits.map(|it| (it.at, "a bit matrix")));
    other.map_or(Ok(()), |(at, what)| Err((at, format!("this seems to be {what}; {OR_KIND}"))))
}
