//! The rows of a matrix that has one on each line, between any text above and below.

use itertools::Itertools;

use super::{
    Table,
    fault::{Fault, unreadable},
    headings,
    numbers::{is_number, not_a_number},
    tokens::{Kind, Token},
    usual_width,
};

/// A line with any word on it.
pub struct Line<'a> {
    /// All its words.
    pub words: Vec<Token<'a>>,
    /// How many of them are its label.
    pub label: usize,
    /// Whether only a space parts the label from the next word, as in `row 0`.
    pub runs_on: bool,
    /// The words after the label, and an empty one for each cell that is left blank before the last.
    pub cells: Vec<Token<'a>>,
}

impl<'a> Line<'a> {
    fn new(tokens: &[Token<'a>]) -> Option<Self> {
        let words_of = |tokens: &[Token<'a>]| {
            tokens.iter().copied().filter(|token| token.kind == Kind::Word).collect_vec()
        };
        let words = words_of(tokens);
        let is_rule = |word: &Token<'_>| word.text.chars().all(|c| "-+_*~─┼".contains(c));
        if words.iter().all(is_rule) {
            return None;
        }
        // A label ends at a colon, or else it is the first cell or the first word.
        let has_text = |end: &usize| !words_of(&tokens[..*end]).iter().all(is_number);
        let at = |kind| tokens.iter().positions(move |token| token.kind == kind);
        let first_word = at(Kind::Word).next()?;
        // Or a number before the only colon, but not the first of `01:02:04`.
        let is_count = |end: &usize| *end == first_word + 1 && words.len() > 2;
        let colon = at(Kind::Colon).next_back().filter(|end| has_text(end) || is_count(end));
        let cell = at(Kind::Separator).chain(at(Kind::Tab)).filter(|&end| end > first_word).min();
        let cell = cell.filter(|_| !is_number(&words[0]));
        let word = Some(first_word + 1).filter(has_text);
        let (label, rest) = tokens.split_at(colon.or(cell).or(word).unwrap_or(0));

        let parting =
            if at(Kind::Separator).next().is_some() { Kind::Separator } else { Kind::Tab };
        let (mut cells, mut is_filled) = (Vec::new(), !label.is_empty());
        for token in rest {
            if token.kind == Kind::Word {
                cells.push(*token);
                is_filled = true;
            } else if token.kind == parting {
                let is_indent = parting == Kind::Tab && cells.is_empty();
                cells.extend((!is_filled && !is_indent).then_some(token.blank()));
                is_filled = false;
            }
        }
        cells.truncate(cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |at| at + 1));
        let runs_on = colon.or(cell).is_none() && word.is_some();
        Some(Line { label: words_of(label).len(), runs_on, words, cells })
    }

    /// The words after its label.
    pub fn filled(&self) -> &[Token<'a>] {
        &self.words[self.label..]
    }

    fn is_numbers(&self) -> bool {
        !self.filled().is_empty() && self.filled().iter().all(is_number)
    }

    /// Whether it could be a row of this width with a slip in it, and so must not be passed over.
    fn is_like_a_row(&self, width: usize) -> bool {
        let numbers = self.words.iter().filter(|word| is_number(word)).count();
        let is_numeric = |word: &Token<'_>| {
            word.text.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
        };
        let has_letters = self.words.iter().any(|word| word.text.starts_with(char::is_alphabetic));
        (self.is_numbers() && (self.filled().len() == width || !has_letters))
            || (self.words.len() == width && self.words.iter().all(is_numeric))
            || 2 * numbers > width.max(self.words.len()).max(3)
    }
}

/// The rows. With `starts_at_once`, no numbers are taken for headings.
pub fn table<'a>(tokens: &[Token<'a>], starts_at_once: bool) -> Result<Table<'a>, Fault> {
    let lines = tokens.chunk_by(|a, b| a.line == b.line).filter_map(Line::new).collect_vec();
    let widths = lines.iter().filter(|line| line.is_numbers()).map(|line| line.filled().len());
    let width = usual_width(widths);
    let rows = lines.iter().positions(|line| line.is_like_a_row(width)).minmax().into_option();
    let Some((mut first, mut last)) = rows else {
        return Err(
            match lines.iter().flat_map(|line| &line.words).find(|word| !is_number(word)) {
                Some(word) => {
                    not_a_number(word, "is not a number, and no line is a row of numbers")
                }
                None => Fault::Unreadable("the file is empty, or has only comments".into()),
            },
        );
    };
    if lines[last].label > 0 {
        // A labelled row that is cut short is still a row.
        let is_alike = |line: &&Line<'_>| line.label == lines[last].label && line.is_numbers();
        last += lines[last + 1..].iter().take_while(is_alike).count();
    }
    if first < last && headings::is_total(&lines[last]) {
        last -= 1;
    }
    if !starts_at_once && headings::is_header(&lines[first], &lines[last])? {
        if first == last {
            return Err(unreadable(
                &lines[first].words[0],
                "these headings have no rows below them",
            ));
        }
        first += 1;
    }
    let body = &lines[first..=last];
    if let Some(odd) = body.iter().find(|line| line.label > 0)
        && body.iter().any(|line| line.label == 0)
    {
        let word = odd.words.iter().find(|word| !is_number(word)).unwrap_or(&odd.words[0]);
        return Err(not_a_number(word, "is not a number, nor has each row a label"));
    }
    if let Some(text) = body.iter().find(|line| line.filled().is_empty()) {
        return Err(unreadable(&text.words[0], "this text stands between two rows"));
    }

    let is_blank = |at: usize| {
        body.iter().all(|line| line.cells.get(at).is_some_and(|cell| cell.text.is_empty()))
    };
    let blank = (0..body[0].cells.len()).map(is_blank).collect_vec();
    let above = first.checked_sub(1).map(|at| &lines[at]);
    let is_numbered = !starts_at_once && headings::is_numbered(body, above)?;
    let row = |line: &Line<'a>| {
        let cells = line.cells.iter().enumerate().filter(|(at, _)| blank.get(*at) != Some(&true));
        cells.map(|(_, cell)| *cell).skip(is_numbered.into()).collect()
    };
    let has_labels = is_numbered || body[0].label > 0;
    Ok(Table { rows: body.iter().map(row).collect(), is_literal: false, has_labels })
}
