//! The rows of an array in brackets: C, Go, Rust, Python, NumPy's print, MATLAB or JSON.

use std::slice;

use hashtag_plus_spec::limits::MAX_NODES;
use itertools::Itertools;

use super::{
    Table,
    fault::{Fault, unreadable},
    numbers::{is_number, not_a_number},
    tokens::{Kind, Token},
    usual_width,
};

const MOST_DEPTH: usize = 32;

/// What stands between two brackets.
struct Group<'a> {
    open: Token<'a>,
    /// Its own words, and its semicolons.
    items: Vec<Token<'a>>,
    groups: Vec<Group<'a>>,
}

impl<'a> Group<'a> {
    /// Reads up to the closing bracket, or at depth 0 to the end.
    fn read(
        open: Token<'a>,
        tokens: &mut slice::Iter<'_, Token<'a>>,
        depth: usize,
    ) -> Result<Self, Fault> {
        let mut group = Group { open, items: Vec::new(), groups: Vec::new() };
        let mut last = open;
        while let Some(&token) = tokens.next() {
            match token.kind {
                Kind::Open if depth == MOST_DEPTH => {
                    return Err(unreadable(&token, "the brackets are nested too deeply"));
                }
                Kind::Open => {
                    let inner = Group::read(token, tokens, depth + 1)?;
                    let is_cast = depth > 0 && token.text == "(" && inner.groups.is_empty();
                    match inner.items[..] {
                        // np.uint8(1)
                        [number] if is_cast && is_number(&number) && last.kind == Kind::Word => {
                            group.items.pop();
                            group.items.push(number);
                        }
                        // (byte) 0x80
                        [..] if is_cast && !inner.items.iter().any(is_number) => {}
                        _ => group.groups.push(inner),
                    }
                }
                Kind::Close if depth > 0 => return Ok(group),
                Kind::Word => group.items.push(token),
                Kind::Separator if token.text == ";" => group.items.push(token),
                Kind::Separator if token.text == "," && last.text == "," && depth > 0 => {
                    group.items.push(token.blank());
                }
                _ => {}
            }
            last = token;
        }
        match depth {
            0 => Ok(group),
            _ => Err(unreadable(&open, "this bracket is never closed; is the file cut off?")),
        }
    }

    fn words(&self) -> Vec<Token<'a>> {
        self.items.iter().copied().filter(|item| item.kind == Kind::Word).collect()
    }

    fn is_list(&self) -> bool {
        2 * self.items.iter().filter(|item| is_number(item)).count() > self.words().len()
    }

    /// Itself, or for a call such as `bytes([1, 2])` its argument.
    fn unwrapped(&self) -> &Self {
        match &self.groups[..] {
            [only] if self.open.text == "(" && !self.is_list() => only.unwrapped(),
            _ => self,
        }
    }

    /// Each set of lists that stand side by side in the same kind of bracket.
    fn arrays<'g>(&'g self, depth: usize, found: &mut Vec<Array<'g, 'a>>) {
        let inner = self.groups.iter().map(Group::unwrapped);
        // At the top, `[2]` is a size.
        let is_row = |group: &&Group<'_>| group.is_list() && (depth > 0 || group.items.len() > 1);
        for bracket in ["(", "[", "{"] {
            let rows = inner.clone().filter(is_row).filter(|row| row.open.text == bracket);
            let array = Array { holder: (depth > 0).then_some(self), rows: rows.collect() };
            found.extend((!array.rows.is_empty()).then_some(array));
        }
        inner.for_each(|group| group.arrays(depth + 1, found));
    }
}

struct Array<'g, 'a> {
    /// The brackets around the rows, if there are any.
    holder: Option<&'g Group<'a>>,
    rows: Vec<&'g Group<'a>>,
}

impl<'a> Array<'_, 'a> {
    fn cells(&self) -> usize {
        self.rows.iter().map(|row| row.words().len()).sum()
    }

    fn width(&self) -> usize {
        usual_width(self.rows.iter().map(|row| row.words().len()))
    }

    /// The first thing among the rows that is none, and so would be lost.
    fn stray(&self) -> Option<Token<'a>> {
        let in_row = self.rows.iter().flat_map(|row| &row.groups).map(|group| group.open);
        let holder = self.holder.filter(|_| self.rows.len() > 1 || self.is_nested());
        let is_taken = |group: &Group<'_>| self.rows.iter().any(|&row| std::ptr::eq(row, group));
        let groups = holder.iter().flat_map(|holder| &holder.groups).map(Group::unwrapped);
        let others = groups.filter(|&group| !is_taken(group));
        // Go writes a type before each row, with brackets that are empty or hold its length.
        let is_type = |group: &&Group<'_>| {
            group.groups.is_empty()
                && group.items.len() < 2
                && group.open.text == "["
                && self.rows[0].open.text == "{"
        };
        let others = others.filter(|group| !is_type(group));
        let others = others.map(|group| *group.words().first().unwrap_or(&group.open));
        let is_lost = |word: &Token<'_>| is_number(word) || word.text.starts_with(['.', '…']);
        let words = holder.iter().flat_map(|holder| holder.words()).filter(is_lost);
        words.chain(others).chain(in_row).next()
    }

    /// Whether the holder is the array's own bracket, and no function's body.
    fn is_nested(&self) -> bool {
        self.holder.is_some_and(|holder| {
            holder.open.text != "(" && holder.items.iter().all(|item| item.kind == Kind::Word)
        })
    }
}

/// The largest array in the text, unless its rows are rather those of the lines around it.
///
/// A flat array stays one row if the caller `knows_length`.
pub fn table<'a>(tokens: &[Token<'a>], knows_length: bool) -> Result<Option<Table<'a>>, Fault> {
    let Some(&first) = tokens.first() else { return Ok(None) };
    let top = Group::read(first, &mut tokens.iter(), 0)?;
    let mut arrays = Vec::new();
    top.arrays(0, &mut arrays);
    let Some(at) = arrays.iter().rev().position_max_by_key(|array| array.cells()) else {
        return Ok(None);
    };
    let array = arrays.remove(arrays.len() - 1 - at);
    if let Some(row) = array.rows.get(MAX_NODES) {
        return Err(unreadable(
            &row.open,
            format!("this row is past the limit of {MAX_NODES} nodes"),
        ));
    }
    let (outside, width) = (top.words(), array.width());
    let lines = outside.chunk_by(|a, b| a.line == b.line);
    let mut numbers =
        lines.map(|line| (line.iter().filter(|word| is_number(word)).count(), line.len()));
    if numbers.any(|(numbers, all)| 2 * numbers > all && numbers >= width) {
        return Ok(None);
    }

    if let Some(stray) = array.stray() {
        return Err(not_a_number(&stray, "is out of place among the rows"));
    }
    let is_rival = |other: &&Array<'_, '_>| other.cells() >= width.max(4);
    if let Some(other) = arrays.iter().find(is_rival) {
        let cause = format!(
            "this is a second array, beside the one at {}; keep one to a file",
            array.rows[0].open.place()
        );
        return Err(unreadable(&other.rows[0].open, cause));
    }
    let rows = match array.rows[..] {
        [flat] if !array.is_nested() && !knows_length => rows_of(flat)?,
        _ => array.rows.iter().map(|row| row.words()).collect(),
    };
    Ok(Some(Table { rows, is_literal: true, has_labels: false }))
}

/// Only semicolons and line ends show where a flat array's rows end.
fn rows_of<'a>(flat: &Group<'a>) -> Result<Vec<Vec<Token<'a>>>, Fault> {
    let parts = flat.items.split(|item| item.kind != Kind::Word);
    let rows = parts.flat_map(|part| part.chunk_by(|a, b| a.line == b.line)).map(Vec::from);
    let rows = rows.collect_vec();
    if rows.len() > 1 && rows.iter().map(Vec::len).all_equal() {
        return Ok(rows);
    }
    Err(Fault::Ambiguous(format!(
        "{}: this flat array of {} numbers does not show where its rows end; give the numbers in \
         one row with --row-length",
        flat.open.place(),
        flat.words().len()
    )))
}
