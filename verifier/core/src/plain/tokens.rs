//! From text to words and punctuation, without comments, casts, quotes and white space.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::fault::Result;

/// The end of a row in LaTeX, or a word such as `#N/A`; in group 1, a comment, type or markup.
const SPECIAL: &str = r#"(?x)^(?: \\\\ | \#(?:N/A|[A-Z/0]+[!?]) | (?:[\w.]*(?:int|byte|u8)\w*|GF)\(\w+\)
    | ( /\*(?s:.*?)\*/ | (?://|\#|%).* | =" | \[\] | \([a-z\x20]*(?:int|byte|char|u8)\w*\)
    | \\(?:hline|begin|end|left|right)\b(?:\{[\w|]*\})* | </?(?:t[rdh]|table|tbody|pre|code|br|b)/?> ) )"#;
/// Enough for the largest generator, with a comma to each entry.
const MOST_TOKENS: usize = 1 << 18;

pub const OPENS: &str = "([{";
pub const CLOSES: &str = ")]}";
pub const SEPARATORS: &str = ",;，\t";

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    /// In bytes from the start of the file.
    pub at: usize,
    pub line: usize,
    /// The brackets around it.
    pub depth: usize,
    /// The empty cells before it on its line.
    pub blanks: usize,
}

impl Token<'_> {
    /// Whether it starts with one of these signs.
    pub fn is(&self, signs: &str) -> bool {
        self.text.starts_with(|c| signs.contains(c))
    }

    pub fn is_word(&self) -> bool {
        !self.text.starts_with(is_sign)
    }
}

fn is_sign(c: char) -> bool {
    [OPENS, CLOSES, SEPARATORS, ":="].iter().any(|signs| signs.contains(c))
}

fn is_space(c: char) -> bool {
    let is_drawn = matches!(c, '⎛'..='⎭' | '─'..='╿');
    c.is_whitespace() || is_drawn || "\"'`“”‘’|&\\\u{feff}\u{200b}\u{1a}".contains(c)
}

/// The tokens of all but the first `skipped` lines.
pub fn of(text: &str, skipped: usize) -> Result<Vec<Token<'_>>> {
    static REGEX: LazyLock<Regex> = LazyLock::new(|| Regex::new(SPECIAL).expect("it is valid"));
    let (mut tokens, mut opens, mut at, mut end) = (Vec::<Token>::new(), Vec::new(), 0, 0);
    let is_digit = |c: char| c.is_ascii_hexdigit();
    for (line, whole) in (1..).zip(text.split_inclusive('\n')) {
        (at, end) = (at.max(end), end + whole.len());
        let has_tabs = whole.trim().contains('\t') && !whole.contains([',', ';']);
        // Where semicolons, tabs or quotes part the cells, a comma may be a decimal one.
        let has_decimals = whole.trim().trim_end_matches(';').contains([';', '\t', '"']);
        // The colons of `01:02:04` are commas, if only a label stands beside it.
        let cells = whole.rsplit(": ").next().unwrap_or_default().trim();
        let (has_colons, mut blanks) = (cells.chars().all(|c| c == ':' || is_digit(c)), 0);
        while let Some(first) = text[at..].chars().next().filter(|_| at < end && line > skipped) {
            let (before, rest) = text.split_at(at);
            // In a call, % is no comment.
            let in_call = opens.last().map(|open| text[*open..].starts_with('('));
            let is_special = in_call != Some(true) && first == '%' || r"/#=([\<".contains(first);
            let is_special = is_special || first.is_alphabetic() && in_call.is_some();
            let special = is_special.then(|| REGEX.captures(rest)).flatten();
            let word = match &special {
                Some(found) => &rest[..found[0].len()],
                _ if rest.starts_with("/*") => Err((at, "this comment is never closed".into()))?,
                _ if tokens.len() >= MOST_TOKENS => Err((at, "this matrix is too long".into()))?,
                None if is_sign(first) || is_space(first) => &rest[..first.len_utf8()],
                None => word_of(rest, has_decimals && opens.is_empty() && !before.ends_with(',')),
            };
            at += word.len();
            let is_kept = special.is_none_or(|it| it.get(1).is_none()) && !is_space(first);
            if is_kept || has_tabs && word == "\t" || word == r"\\" {
                let joins = before.ends_with(is_digit) && text[at..].starts_with(is_digit);
                let text = if word == ":" && has_colons && joins { "," } else { word };
                let text = if word == r"\\" { ";" } else { text };
                opens.pop_if(|_| CLOSES.contains(first));
                let token = Token { text, at: before.len(), line, depth: opens.len(), blanks };
                let is_blank = tokens.last().is_none_or(|it| it.line < line || it.is(SEPARATORS));
                blanks += usize::from(token.is(SEPARATORS) && is_blank);
                opens.extend(token.is(OPENS).then_some(token.at));
                tokens.push(token);
            }
        }
    }
    let cause = "this bracket is never closed, so the file may be cut off";
    opens.pop().map_or(Ok(tokens), |open| Err((open, cause.into())))
}

/// The word that the text starts with.
fn word_of(text: &str, has_decimals: bool) -> &str {
    let ends = |&(_, c): &(usize, char)| is_sign(c) || is_space(c) || "#/<".contains(c);
    let mut ends = text.char_indices().skip(1).filter(ends).map(|(at, _)| at).chain([text.len()]);
    let end = ends.next().unwrap_or_default();
    let goes_on = has_decimals && matches!(text.as_bytes()[end..], [b',', b'0'..=b'9', ..]);
    let further = ends.next().filter(|at| goes_on && !text[*at..].starts_with(','));
    &text[..further.unwrap_or(end)]
}
