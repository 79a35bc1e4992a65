//! The checks that no part of a matrix lies outside the rows, and that those are of one matrix.

use itertools::Itertools;

use super::{
    fault::{Result, quoted},
    numbers::{is_number, not_a_number, readings},
    statements::{CELL, STATED},
    table::{Row, words},
    tokens::{CLOSES, SEPARATORS, Token},
};

const SECOND: &str = "a second matrix starts here, keep one to a file";
const BLANK: &str = "this row has an empty cell; write 0 there";

/// A number, or what a slip or a symbol makes of one: `0l`, `O1`, `a^2` or `α`.
fn is_like_a_cell(word: &&Token) -> bool {
    let (text, len) = (word.text.trim_start_matches('-'), word.text.chars().count());
    let is_numeric = text.starts_with(char::is_numeric) && (len < 7 || is_number(word));
    let is_short = len < 4 && text.contains(char::is_numeric) || len == 2 && is_number(word);
    is_numeric || is_short || text.contains(['^', 'α', '…', '⋮']) || text == "..."
}

/// `left` is the text, with marks for its cells and its statements.
pub fn check(tokens: &[Token], rows: &[Row], inside: Option<&[Token]>, left: &[u8]) -> Result<()> {
    let (top, bottom, width) = (rows[0].cells[0], &rows[rows.len() - 1], rows[0].cells.len());
    let is_left = |it: &Token| it.is_word() && ![CELL, STATED].contains(&left[it.at]);
    let blame = |row: &[Token]| {
        let (len, has_blank) = (row.len(), row[row.len() - 1].blanks > top.blanks);
        let unlike = format!("this row of {len} is unlike the rows of {width}; mend it, or");
        let cause = if has_blank { BLANK.into() } else { format!("{unlike} if {SECOND}") };
        Err(row.iter().find(|it| !is_number(it)).map_or((row[0].at, cause), not_a_number))
    };
    // Inside the matrix's own bracket, a word may only name the type of a row: `bytes([1, 2])`.
    for part in inside.unwrap_or_default().split(|it| it.is(SEPARATORS)) {
        let last = part.iter().rfind(|it| left[it.at] == CELL).map_or(0, |cell| cell.at);
        let is_name = |it: &Token| it.text.starts_with(char::is_alphabetic) && it.at < last;
        if let Some(odd) = part.iter().find(|it| is_left(it) && !is_name(it)) {
            let rest = tokens.iter().skip_while(|it| it.at < odd.at);
            return blame(&words(&rest.take_while(|it| !it.is(CLOSES)).copied().collect_vec()));
        }
    }
    let label_len = words(bottom.before).len();
    for line in tokens.chunk_by(|a, b| a.line == b.line).filter(|_| inside.is_none()) {
        let all = line.iter().copied().filter(is_left).collect_vec();
        let (is_row, is_below) = (line.iter().any(|it| left[it.at] == CELL), line[0].at > top.at);
        // A row is mostly cells, or shows two signs: a cell first, short words, the right length.
        let lead = &all[all.iter().take(label_len).take_while(|it| !is_like_a_cell(it)).count()..];
        let count = lead.iter().take_while(is_like_a_cell).count();
        let is_dense = |it: &[Token]| it.iter().filter(is_like_a_cell).count() > 1.max(width / 2);
        let is_short = is_below && lead.iter().take(width).all(|it| it.text.len() < 4);
        let is_alone = count == 1 && lead.len() == 1 && (is_below || is_row || lead[0].is("."));
        let signs = count + usize::from(is_short) + usize::from(lead.len() == width);
        let is_full = !is_row && lead.len() >= width && signs > 1;
        let text = line.iter().find(|it| !is_row && it.text.contains(char::is_alphanumeric));
        if count > 1 || is_alone || is_full || all.windows(width).any(is_dense) {
            return blame(if lead.is_empty() { &all } else { lead });
        } else if let Some(text) = text.filter(|it| is_below && it.at < bottom.cells[0].at) {
            return Err((text.at, format!("put # before this text between rows, or if {SECOND}")));
        }
    }
    let apart = tokens.iter().filter(|it| it.is_word() || it.is(":=")).collect_vec();
    let mut runs = apart.split(|it| left[it.at] == CELL || !is_number(it) || !is_like_a_cell(it));
    let other = runs.find(|run| run.len() >= width.clamp(3, 4));
    other.map_or(Ok(()), |run| Err((run[0].at, format!("if {SECOND}"))))
}

/// A gap between the rows, or between the columns, may only come after an identity.
pub fn check_gaps(tokens: &[Token], rows: &[Row]) -> Result<()> {
    // A gap is wider the more brackets it closes, or outside all brackets, the more lines it has.
    let gaps = Vec::from_iter(rows.iter().tuple_windows().map(|(a, b)| {
        let depth = tokens[a.span.end - 1..=b.span.start].iter().map(|it| it.depth).min();
        let lines = if depth > Some(0) { 0 } else { b.cells[0].line - a.cells[0].line };
        lines as i64 - 2 * depth.unwrap_or(0) as i64
    }));
    // One blank line or comment beside a single row is no gap.
    let (least, top) = (gaps.iter().copied().min().unwrap_or(0), &rows[0].cells);
    let is_gap = |at: &usize| gaps[at - 1] > least + i64::from(*at == 1 || *at == gaps.len());
    let down = (1..rows.len()).filter(is_gap).map(|at| (rows[at].cells[0], at, top.len()));
    let blanks = (1..top.len()).filter(|&at| top[at].blanks > top[at - 1].blanks);
    let across = blanks.exactly_one().ok().filter(|at| (2..top.len() - 1).contains(at));
    let value = |i: usize, j: usize| Some(readings(rows.get(i)?.cells.get(j)?)?.1);
    let is_identity = |k| (0..k).all(|i| (0..k).all(|j| value(i, j) == Some((i == j).into())));
    let mut starts = down.chain(across.map(|at| (top[at], at, rows.len())));
    let start = starts.find(|(_, before, side)| before != side || !is_identity(*side));
    let cause = format!("if {SECOND}; if it is all one, say --row-length {}", top.len());
    start.map_or(Ok(()), |(cell, ..)| Err((cell.at, cause)))
}

/// A word beside a row's numbers could be one more of them, unless the other rows show otherwise.
pub fn check_sides(tokens: &[Token], rows: &[Row]) -> Result<()> {
    let after = |row: &Row| tokens.get(row.span.end).filter(|it| it.line == row.cells[0].line);
    let is_note = |it: &&Token| it.is_word() && !it.is("<←→—!") && it.text != "--";
    let notes: Option<Vec<_>> = rows.iter().map(|row| after(row).filter(is_note)).collect();
    let has_bare_row = rows.iter().any(|row| row.label.is_empty());
    let label = rows.iter().flat_map(|row| row.before).find(|it| has_bare_row && it.is_word());
    label.or(notes.map(|it| it[0])).map_or(Ok(()), |word| Err(not_a_number(word)))?;
    let is_wrapped = |row: &Row| row.cells.iter().any(|cell| cell.line > row.cells[0].line);
    for (a, b) in rows.iter().tuple_windows() {
        if a.label != b.label && b.label == rows[0].label || is_wrapped(a) || is_wrapped(b) {
            return Err((b.cells[0].at, format!("if {SECOND}")));
        } else if a.cells.iter().zip(&b.cells).any(|(a, b)| a.blanks != b.blanks) {
            return Err((b.cells[0].at, BLANK.into()));
        }
    }
    Ok(())
}

/// The lines on which a number is still `left`, or a word of `prose` and no statement.
pub fn passed_over(text: &str, prose: &[Token], left: &[u8]) -> Vec<(usize, String)> {
    let lines = left.split(|byte| *byte == b'\n').zip(text.split('\n')).collect_vec();
    let is_number = |word: &[u8]| word.first().is_some_and(u8::is_ascii_digit);
    let ends_word = |byte: &u8| !byte.is_ascii_alphanumeric() && *byte != b'_';
    let numbers = lines.iter().positions(|line| line.0.split(ends_word).any(is_number));
    let is_text = |word: &Token| word.text.contains(char::is_alphabetic);
    let words = prose.iter().filter(|it| left[it.at] != CELL && is_text(it));
    let words = words.map(|it| it.line - 1).dedup().filter(|at| !lines[*at].0.contains(&STATED));
    numbers.merge(words).dedup().map(|at| (at + 1, quoted(lines[at].1))).collect()
}
