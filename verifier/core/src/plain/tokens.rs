//! From text to words and punctuation, without comments, quotes and white space.

use hashtag_plus_spec::limits::MAX_NODES;

use super::fault::{Fault, unreadable};

/// Enough for the largest generator, with a cast and a comma to each entry.
const MOST_TOKENS: usize = 8 * MAX_NODES * MAX_NODES;
/// What a spreadsheet leaves in a cell that it could not compute. It is no comment.
const FAILED_CELLS: [&str; 6] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#DIV/0!"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Open,
    Close,
    /// A comma or a semicolon.
    Separator,
    Tab,
    /// A colon or an equals sign, which end a label.
    Colon,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: usize,
    column: usize,
    pub is_quoted: bool,
}

impl Token<'_> {
    /// The cell that is left blank before this separator.
    pub fn blank(self) -> Self {
        Token { kind: Kind::Word, text: "", ..self }
    }

    pub fn place(&self) -> String {
        format!("line {}, column {}", self.line, self.column)
    }

    /// In quotes, and safe to print.
    pub fn shown(&self) -> String {
        let mut characters = self.text.chars();
        let start: String = characters.by_ref().take(24).collect();
        format!("{:?}", start + characters.next().map_or("", |_| "…"))
    }
}

fn kind_of(character: char) -> Option<Kind> {
    match character {
        '(' | '[' | '{' => Some(Kind::Open),
        ')' | ']' | '}' => Some(Kind::Close),
        ',' | ';' | '，' => Some(Kind::Separator),
        '\t' => Some(Kind::Tab),
        ':' | '=' => Some(Kind::Colon),
        '"' | '\'' | '`' | '“' | '”' | '‘' | '’' | '|' | '│' | '&' | '\\' => None,
        '\u{feff}' | '\u{200b}' | '\u{1a}' => None,
        _ if character.is_whitespace() => None,
        _ => Some(Kind::Word),
    }
}

/// The tokens of all but the first `skipped` lines.
pub fn of(text: &str, skipped: usize) -> Result<Vec<Token<'_>>, Fault> {
    if let Some(at) = text.find('\0') {
        return Err(Fault::Unreadable(format!(
            "line {}: this is not text; save a spreadsheet as CSV, and an array with savetxt",
            text[..at].split('\n').count()
        )));
    }
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    let (mut tokens, mut depth, mut comment) = (Vec::new(), 0usize, None);
    for (line, text) in (1..).zip(lines).skip(skipped) {
        // Where semicolons or tabs part the cells, a comma may be a decimal one.
        let has_other_separator = text.trim().trim_end_matches(';').contains([';', '\t']);
        let (mut rest, mut column, mut is_quoted) = (text, 1, false);
        while let Some(first) = rest.chars().next() {
            let token = |kind, len| Token { kind, text: &rest[..len], line, column, is_quoted };
            let mut len = first.len_utf8();
            if comment.is_some() {
                len = rest.find("*/").map_or(rest.len(), |at| at + 2);
                comment = comment.filter(|_| !rest[..len].ends_with("*/"));
            } else if rest.starts_with("/*") {
                (len, comment) = (2, Some(token(Kind::Word, 2)));
            } else if rest.starts_with("//")
                || first == '#' && !FAILED_CELLS.iter().any(|cell| rest.starts_with(cell))
            {
                break;
            } else if let Some(kind) = kind_of(first).filter(|_| !rest.starts_with("=\"")) {
                match kind {
                    Kind::Word => {
                        len = word_len(rest, depth == 0 && (is_quoted || has_other_separator))
                    }
                    Kind::Open => depth += 1,
                    Kind::Close => depth = depth.saturating_sub(1),
                    _ => {}
                }
                if tokens.len() == MOST_TOKENS {
                    let cause = format!("this is more than a matrix of {MAX_NODES} nodes holds");
                    return Err(unreadable(&token(kind, len), cause));
                }
                tokens.push(token(kind, len));
            }
            is_quoted ^= comment.is_none() && (first == '"' || first == '\'' && depth > 0);
            column += rest[..len].chars().count();
            rest = &rest[len..];
        }
    }
    comment.map_or(Ok(tokens), |start| Err(unreadable(&start, "this comment is never closed")))
}

/// The length of the word that the text starts with.
fn word_len(text: &str, has_decimal_commas: bool) -> usize {
    let end_from = |start: usize| {
        let ends = |&(at, c): &(usize, char)| {
            let rest = &text[start + at..];
            let is_comment = c == '#' || rest.starts_with("//") || rest.starts_with("/*");
            kind_of(c) != Some(Kind::Word) || is_comment && start + at > 0
        };
        text[start..].char_indices().find(ends).map_or(text.len(), |(at, _)| start + at)
    };
    let end = end_from(0);
    let decimals = text[end..].strip_prefix(',').filter(|_| has_decimal_commas);
    match decimals.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        Some(_) => end_from(end + 1),
        None => end,
    }
}
