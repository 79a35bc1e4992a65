//! Headings that look like numbers: `d0, d1, d2` above the columns, or 0, 1, 2 before the rows.

use itertools::Itertools;

use super::{fault::Fault, lines::Line, tokens::Token};

/// A word as a stem and a count: `d3` is ("d", 3), and the letter `C` is ("letter", 2).
fn counted<'a>(word: &Token<'a>) -> Option<(&'a str, usize)> {
    let stem = word.text.trim_end_matches(|c: char| c.is_ascii_digit());
    match (word.text.as_bytes(), &word.text[stem.len()..]) {
        ([letter], "") => Some(("letter", letter.to_ascii_lowercase().checked_sub(b'a')?.into())),
        // Neither 0x01 nor a padded 01 is a heading.
        _ if stem.starts_with('0')
            || stem.is_empty() && word.text.len() > 1 && word.text.starts_with('0') =>
        {
            None
        }
        (_, digits) => Some((stem, digits.parse().ok()?)),
    }
}

/// The stem and the first count of two or more words that count up from 0 or 1.
fn series<'a, 'b: 'a>(words: impl IntoIterator<Item = &'a Token<'b>>) -> Option<(&'b str, usize)> {
    let all: Vec<_> = words.into_iter().map(counted).collect::<Option<_>>()?;
    let counts_up =
        all.iter().tuple_windows().all(|(a, b)| a.0 == b.0 && b.1.checked_sub(1) == Some(a.1));
    all.first().copied().filter(|first| counts_up && all.len() > 1 && first.1 <= 1)
}

/// Whether the first line of numbers names the columns.
pub fn is_header(line: &Line<'_>, row: &Line<'_>) -> Result<bool, Fault> {
    let Some((stem, start)) = series(line.filled()) else { return Ok(false) };
    let has_corner = line.filled().len() + 1 == row.filled().len() || line.label < row.label;
    if !stem.is_empty() || has_corner {
        return Ok(true);
    }
    if start == 1 || line.filled().len() < 3 {
        return Ok(false);
    }
    let number = line.words[0].line;
    Err(Fault::Ambiguous(format!(
        "line {number} counts up from 0, so it may be the numbers of the columns; say --skip-lines \
         {number} if it is, or --skip-lines {} if it is a row of the matrix",
        number - 1
    )))
}

/// Whether a line is the sums that a spreadsheet puts below its columns.
pub fn is_total(line: &Line<'_>) -> bool {
    line.words[..line.label].iter().any(|word| word.text.to_lowercase().starts_with("total"))
}

/// Whether the first number of each row only counts the rows.
pub fn is_numbered(body: &[Line<'_>], above: Option<&Line<'_>>) -> Result<bool, Fault> {
    let width = body[0].filled().len();
    if body.iter().any(|line| line.filled().len() < 2) {
        return Ok(false);
    }
    let Some((stem, start)) = series(body.iter().map(|line| &line.filled()[0])) else {
        return Ok(false);
    };
    // As in "row 0", or under headings for all the other columns.
    let follows_word = body[0].runs_on && body.iter().map(|line| line.words[0].text).all_equal();
    let headings = |line: &Line<'_>, count: usize| {
        line.words
            .len()
            .checked_sub(count)
            .is_some_and(|from| series(&line.words[from..]).is_some())
    };
    let is_headed = above.is_some_and(|line| headings(line, width - 1) && !headings(line, width));
    if follows_word || is_headed {
        return Ok(true);
    }
    let is_unexplained = above.is_some_and(|line| !headings(line, width));
    if body[0].label > 0 || stem.is_empty() && start == 1 || body.len() < 3 && !is_unexplained {
        return Ok(false);
    }
    let first = &body[0].words[0];
    Err(Fault::Ambiguous(format!(
        "{}: this column counts up, so it may be the names of the rows; take it out if it is, or \
         say --skip-lines {} if it is part of the matrix",
        first.place(),
        first.line - 1
    )))
}
