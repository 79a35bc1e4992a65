//! The rows of the matrix: the runs of numbers, in brackets or on lines, that are alike.

use std::ops::Range;

use itertools::Itertools;

use super::{
    fault::Result,
    numbers::{is_number, not_a_number},
    statements::{Claim::Sizes, Statement},
    tokens::{OPENS, SEPARATORS, Token},
};

type Words<'a> = Vec<Token<'a>>;

pub struct Row<'a> {
    /// What stands before it on its line, after any earlier row, and the words of that.
    pub before: &'a [Token<'a>],
    pub label: String,
    pub cells: Vec<Token<'a>>,
    /// Whether it follows an opening bracket.
    pub is_list: bool,
    /// Its place among the tokens.
    pub span: Range<usize>,
}

pub fn words<'a>(tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    tokens.iter().copied().filter(Token::is_word).collect()
}

/// At least one row. With `is_wrapped`, lines of numbers need not be of one length.
pub fn rows<'a>(tokens: &'a [Token<'a>], is_wrapped: bool) -> Result<Vec<Row<'a>>> {
    let (mut runs, mut next) = (Vec::new(), 0);
    while let Some(start) = (next..tokens.len()).find(|&at| is_number(&tokens[at])) {
        // A run that follows a bracket goes on over lines. A semicolon ends it, as in `1 1; 1 2`,
        // unless one comes right after its first number.
        let is_list = start > 0 && tokens[start - 1].is(OPENS);
        let is_csv = !is_list && tokens.get(start + 1).is_some_and(|it| it.is(";"));
        let near = tokens[start..].iter().take_while(|it| is_list || it.line == tokens[start].line);
        let goes_on = |it: &&Token| is_number(it) || it.is(SEPARATORS) && (is_csv || !it.is(";"));
        next = start + near.take_while(goes_on).count();
        runs.push((words(&tokens[start..next]), start..next));
    }
    // One or two numbers are no row if they stand among more words than that.
    let prose = words(tokens).into_iter().filter(|it| !is_number(it)).collect_vec();
    let up_to = |line| prose.partition_point(|word| word.line <= line);
    let beside = |run: &[Token]| up_to(run[0].line) - up_to(run[0].line - 1);
    runs.retain(|(run, _)| run.len() >= beside(run).min(3) || run[0].depth > 1);
    let kinds = runs.iter().map(|(run, _)| (run.len(), run[0].depth)).sorted().dedup_with_count();
    let empty = (0, "the file is empty, or has only comments".into());
    let most = kinds.max_by_key(|(count, (len, _))| count * len);
    let (_, (width, depth)) = most.ok_or_else(|| prose.first().map_or(empty, not_a_number))?;
    let is_line = |run: &[Token]| is_wrapped && depth == 0 && beside(run) == 0;
    runs.retain(|(run, _)| (run.len(), run[0].depth) == (width, depth) || is_line(run));
    let mut end = 0;
    let row = |(cells, span): (Vec<Token<'a>>, Range<usize>)| {
        let earlier = &tokens[std::mem::replace(&mut end, span.end)..span.start];
        let open = earlier.last().filter(|it| it.is(OPENS));
        let (line, is_list) = (open.unwrap_or(&cells[0]).line, open.is_some());
        let before = &earlier[earlier.partition_point(|it| it.line < line)..];
        let label = words(before).iter().map(|it| it.text).join(" ");
        Row { before, label, cells, is_list, span }
    };
    Ok(runs.into_iter().map(row).collect())
}

/// The tokens inside the bracket that holds the rows and nothing else, if there is one.
pub fn enclosure<'a>(tokens: &'a [Token<'a>], rows: &[Row]) -> Option<&'a [Token<'a>]> {
    let (start, end) = (rows[0].span.start, rows[rows.len() - 1].span.end);
    let mut signs = tokens[..start].iter().rev().map(|it| it.text).filter(|it| *it != ",").take(2);
    let is_nested = rows.len() == 1 && ["[[", "[]", "{{", "{}"].contains(&&*signs.join(""));
    let is_lone = rows.len() == 1 && !is_nested && tokens[start].line == tokens[end - 1].line;
    let inner = tokens[start..end].iter().map(|it| if it.is(":=") { 0 } else { it.depth }).min()?;
    let is_outside = |it: &Token| !is_lone && it.depth + usize::from(is_nested) < inner;
    let open = tokens[..start].iter().rposition(is_outside)?;
    tokens[open + 1..].split(is_outside).next()
}

/// The last words, as far back as they count up by one: `d0 d1 d2`, `A B C` or `1 2 3`.
/// With them come whether they have letters, and the first count.
fn series<'a>(words: impl IntoIterator<Item = Token<'a>>) -> (Vec<Token<'a>>, bool, usize) {
    let counted = |word: Token<'a>| {
        let stem = word.text.trim_end_matches(|c: char| c.is_ascii_digit());
        match word.text.as_bytes() {
            [c @ (b'A'..=b'Z' | b'a'..=b'z')] => Some((word, "abc", usize::from((c - 1) % 32))),
            // Neither 0x01 nor a padded 01 is a heading.
            [b'0' | b'-' | b'$', _, ..] => None,
            _ => Some((word, stem, word.text[stem.len()..].parse().ok()?)),
        }
    };
    let all = words.into_iter().filter_map(counted).collect_vec();
    let last = all.chunk_by(|a, b| a.1 == b.1 && b.2.checked_sub(1) == Some(a.2)).next_back();
    let Some(last @ [(_, stem, start), _, ..]) = last else { return (vec![], false, usize::MAX) };
    (last.iter().map(|it| it.0).collect(), !stem.is_empty(), *start)
}

/// Takes out the headings, the rows' numbers and their totals, and gives those that fit the cells.
/// If it must `keep` them, the first row and the first column stay.
pub fn margins<'a>(all: &[Token<'a>], rows: &mut Vec<Row<'a>>, keep: bool) -> Result<Words<'a>> {
    let (first, width, last) = (rows[0].cells[0], rows[0].cells.len(), rows.len() - 1);
    let (may_take, start) = (!keep && !rows[0].is_list, rows[0].span.start);
    let is_parted = first.text == "0" || all.get(start + 1).is_some_and(|it| it.is(","));
    let keep = format!("or say --skip-lines {} if it is part of the matrix", first.line - 1);
    let (top, has_letters, start) = series(rows[0].cells.clone());
    if may_take && top.len() == width && start <= 1 {
        if last > 0 && (has_letters || rows[0].label.is_empty() && !rows[last].label.is_empty()) {
            rows.remove(0);
        } else if has_letters || start == 0 && width > 2 {
            let skip = format!("say --skip-lines {}", first.line);
            return Err((first.at, format!("this may be a line of headings; {skip}, {keep}")));
        }
    }
    let above = all[..rows[0].span.start - rows[0].before.len()].iter().rev();
    let line = above.clone().find(|it| it.text.contains(char::is_alphanumeric)).map(|it| it.line);
    let (mut margins, _, start) = series(above.filter(|it| Some(it.line) == line).rev().copied());
    let (headed, count) = (if start <= 1 { margins.len() } else { 0 }, rows.len());
    let total = rows.pop_if(|row| count > 1 && row.label.to_lowercase().starts_with("total"));
    // The first number of each row may only count the rows, as in `row 0`, or beside headings.
    let (side, has_letters, start) = series(rows.iter().map(|row| row.cells[0]));
    let is_alike = |row: &Row| row.label == rows[0].label;
    let runs_on = rows[0].before.last().is_some_and(Token::is_word) && rows.iter().all(is_alike);
    let is_odd = headed != width && rows[0].label.is_empty() && start <= usize::from(has_letters);
    let counts = may_take && width > 1 && (side.len() == rows.len() || last == 0 && is_parted);
    let is_numbered = counts && (runs_on && start <= 1 || headed == width - 1);
    let is_listed = may_take && rows[0].cells.iter().positions(|it| it.text.ends_with('.')).eq([0]);
    if counts && !is_numbered && (runs_on || is_odd) || is_listed {
        return Err((first.at, format!("this column may name the rows; take it out, {keep}")));
    }
    margins.retain(|_| headed + usize::from(is_numbered) == width);
    margins.extend(rows.iter_mut().filter(|_| is_numbered).map(|row| row.cells.remove(0)));
    margins.extend(series(rows.iter().filter_map(|row| words(row.before).pop())).0);
    let value = |cell: &Token| cell.text.parse::<u32>().ok().map(u64::from);
    for (at, cell) in total.iter().flat_map(|row| row.cells.iter().enumerate()) {
        let sum: Option<u64> = rows.iter().map(|row| value(row.cells.get(at)?)).sum();
        margins.extend(sum.filter(|_| sum == value(cell)).map(|_| cell));
    }
    Ok(margins)
}

/// The numbers in each row. A single list has them from a flag, a stated size, or its line breaks.
pub fn width(text: &str, rows: &[Row], stated: &[Statement], given: Option<u16>) -> Result<usize> {
    let (top, count) = (&rows[0].cells, rows.iter().map(|row| row.cells.len()).sum::<usize>());
    let size = |name| {
        let at = |way: &str| way.find(name).filter(|_| way.len() < 3 || way == "r n b");
        stated.iter().find_map(|it| if let Sizes(x) = it.claim { it.numbers[at(x)?] } else { None })
    };
    let lines = top.chunk_by(|a, b| a.line == b.line).map(<[_]>::len).all_equal_value().ok();
    let of_code = size('k').filter(|k| size('r').filter(|r| Some(*r) != lines) == Some(count / k));
    let declared = size('w').or(of_code).filter(|it| rows.len() == 1 && count % *it == 0);
    // A formatter fills each line to its margin or to a round number, wherever the rows end.
    let end = text.split('\n').nth(top[0].line - 1).map_or(0, |line| line.trim_end().len());
    let is_filled = matches!((end, lines), (75..=80 | 95..=100, _) | (_, Some(8 | 12 | 16)));
    let mut sizes = stated.iter().filter(|it| matches!(it.claim, Sizes(_)));
    let is_stated = sizes.any(|it| it.numbers.contains(&lines));
    let is_unit = top.iter().skip(1).take(7).all(|it| ["0", "0x00"].contains(&it.text));
    let is_nested = matches!(rows[0].before, [.., a, b] if a.is("[{") && a.text == b.text);
    let is_xor = lines == Some(count) && top.iter().all(|it| it.text == top[0].text);
    let by_lines = lines.filter(|it| *it < count && (!is_filled || is_stated || is_unit));
    let shown = if rows.len() > 1 || is_nested || is_xor { Some(top.len()) } else { by_lines };
    let is_flat = rows.len() == 1 || top[0].depth == 0;
    let fits = |it: &usize| count.is_multiple_of(*it) && (is_flat || *it == top.len());
    let ask = format!("these {count} numbers do not show where their rows end; say --row-length K");
    given.map(usize::from).or(declared).or(shown).filter(fits).ok_or((top[0].at, ask))
}
