//! The tokens of a codec, one at a time.
//!
//! A lexer for all of Rust builds a tree of the whole text, at some 100 bytes for each of its bytes.
//! This one keeps nothing. It knows ASCII words, strings, comments and a few operators, cuts them
//! where rustc does, and refuses everything else.

/// What a token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A name, a keyword or a number.
    Word,
    /// A string literal, plain or raw, with its quotes.
    String,
    /// An operator or a bracket.
    Mark,
    End,
    /// Text that is not understood, and why. No rule takes it.
    Refused(&'static str),
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// Empty at the end, and where it is refused.
    pub text: &'a str,
    /// Its offset in the source.
    pub at: usize,
}

impl<'a> Token<'a> {
    pub fn refused(at: usize, why: &'static str) -> Self {
        Token { kind: Kind::Refused(why), text: "", at }
    }

    /// The first token of a file, which may start with a byte-order mark.
    pub fn first(source: &'a str) -> Self {
        Self::from(source, source.len() - source.strip_prefix('\u{feff}').unwrap_or(source).len())
    }

    /// The token after this one.
    pub fn next(self, source: &'a str) -> Self {
        Self::from(source, self.at + self.text.len())
    }

    /// Passes over white space and comments, doc comments among them.
    fn from(source: &'a str, mut at: usize) -> Self {
        loop {
            let rest = &source.as_bytes()[at..];
            let (kind, len) = match rest {
                [] => (Kind::End, 0),
                [b' ' | b'\t'..=b'\r', ..] => {
                    at += 1;
                    continue;
                }
                [b'/', b'/', ..] => {
                    at += source[at..].find('\n').unwrap_or(rest.len());
                    continue;
                }
                [b'/', b'*', ..] => match block_comment(rest) {
                    Some(len) => {
                        at += len;
                        continue;
                    }
                    None => return Self::refused(at, "this comment is never closed"),
                },
                [b'"', ..] | [b'r', b'"' | b'#', ..] => match string(rest) {
                    Some(len) => (Kind::String, len),
                    None => return Self::refused(at, "expected a plain name or a whole string"),
                },
                [b':', b':', ..] | [b'-', b'>', ..] => (Kind::Mark, 2),
                [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'<' | b'>', ..]
                | [b',' | b';' | b':' | b'.' | b'=' | b'&' | b'^' | b'#' | b'!', ..] => {
                    (Kind::Mark, 1)
                }
                [first, ..] if is_in_word(*first) => (Kind::Word, word(rest)),
                _ => match source[at..].strip_prefix(OTHER_WHITE_SPACE) {
                    Some(after) => {
                        at = source.len() - after.len();
                        continue;
                    }
                    None => return Self::refused(at, "a codec has no such character"),
                },
            };
            // To rustc, a word that touches a literal is its prefix or its suffix.
            if matches!(kind, Kind::Word | Kind::String)
                && let [next, ..] = rest[len..]
                && (matches!(next, b'"' | b'#') || is_in_word(next))
            {
                return Self::refused(at, "a codec has no prefix or suffix on a literal");
            }
            return Token { kind, text: &source[at..at + len], at };
        }
    }
}

/// Rust's white space outside ASCII.
const OTHER_WHITE_SPACE: [char; 5] = ['\u{85}', '\u{200e}', '\u{200f}', '\u{2028}', '\u{2029}'];

fn is_in_word(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_')
}

// Each of these gives the length of what the bytes start with.

fn word(bytes: &[u8]) -> usize {
    bytes.iter().position(|&byte| !is_in_word(byte)).unwrap_or(bytes.len())
}

fn block_comment(bytes: &[u8]) -> Option<usize> {
    let (mut len, mut open) = (2, 1);
    while open > 0 {
        (len, open) = match bytes[len..] {
            [] => return None,
            [b'/', b'*', ..] => (len + 2, open + 1),
            [b'*', b'/', ..] => (len + 2, open - 1),
            _ => (len + 1, open),
        };
    }
    Some(len)
}

fn string(bytes: &[u8]) -> Option<usize> {
    if let [b'r', rest @ ..] = bytes {
        let hashes = &rest[..rest.iter().position(|&byte| byte != b'#')?];
        let inside = rest[hashes.len()..].strip_prefix(b"\"")?;
        let closes = |&at: &usize| inside[at] == b'"' && inside[at + 1..].starts_with(hashes);
        // rustc allows no more, and each would lengthen the search.
        let len = (0..inside.len()).take_while(|_| hashes.len() < 256).find(closes)?;
        return Some(len + 2 * hashes.len() + 3);
    }
    let mut len = 1;
    loop {
        match bytes.get(len)? {
            b'"' => return Some(len + 1),
            b'\\' => len += 2,
            _ => len += 1,
        }
    }
}
