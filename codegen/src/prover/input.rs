//! The smallest pieces of a codec's grammar.
//!
//! The grammar is spelled out token by token, and not matched against a syntax tree of all Rust.
//! What is not spelled out is thereby refused, at the first token that is out of place.

use hashtag_plus_spec::field::Field;

use super::{
    attributes,
    lexer::{Kind, Token},
};

/// The most brackets around any token. Only brackets make the parser recurse.
const MAX_DEPTH: usize = 32;

/// An offset in the source, and what is wrong there.
pub struct Misread {
    pub at: usize,
    pub cause: String,
}

pub type Result<T> = std::result::Result<T, Misread>;

pub fn misread<T>(at: usize, cause: impl Into<String>) -> Result<T> {
    Err(Misread { at, cause: cause.into() })
}

/// An opening and a closing bracket.
pub type Brackets = [&'static str; 2];

pub const ROUND: Brackets = ["(", ")"];
const SQUARE: Brackets = ["[", "]"];
pub const CURLY: Brackets = ["{", "}"];
pub const ANGLE: Brackets = ["<", ">"];

/// What is left of a source.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    source: &'a str,
    next: Token<'a>,
    depth: usize,
}

impl<'a> Input<'a> {
    pub fn new(source: &'a str) -> Self {
        Input { source, next: attributes::skip(source, Token::first(source)), depth: 0 }
    }

    /// The offset of the next token.
    pub fn at(&self) -> usize {
        self.next.at
    }

    pub fn is_at_end(&self) -> bool {
        self.next.kind == Kind::End
    }

    pub fn peek(&self, token: &str) -> bool {
        self.next.text == token
    }

    /// Says what was due in the place of the next token.
    pub fn expected<T>(&self, due: &str) -> Result<T> {
        match self.next.kind {
            Kind::Refused(why) => misread(self.at(), why),
            Kind::End => misread(self.at(), format!("expected {due}, but the file is cut off")),
            _ => misread(self.at(), format!("expected {due}")),
        }
    }

    fn advance(&mut self) -> &'a str {
        let text = self.next.text;
        self.next = attributes::skip(self.source, self.next.next(self.source));
        text
    }

    /// Takes one token, if it comes next.
    pub fn accept(&mut self, token: &str) -> bool {
        let is_next = self.peek(token);
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Takes the space-separated tokens of `text`, which must come next.
    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) || text.split(' ').all(|token| self.accept(token)) {
            return Ok(());
        }
        self.expected(&format!("`{text}`"))
    }

    /// Applies `rule` to all that is inside the next brackets.
    pub fn within<T>(
        &mut self,
        [open, close]: Brackets,
        rule: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return misread(self.at(), format!("over {MAX_DEPTH} nested brackets"));
        }
        self.expect(open)?;
        self.depth += 1;
        let value = rule(self)?;
        self.depth -= 1;
        self.expect(close).map(|()| value)
    }

    /// Whether a closing bracket comes next.
    pub fn is_closed(&self) -> bool {
        matches!(self.next.text.as_bytes(), [b')' | b']' | b'}' | b'>'])
    }

    /// An item of a list, and its comma, which the last may lack.
    pub fn listed<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = rule(self)?;
        if self.is_closed() { Ok(value) } else { self.expect(",").map(|()| value) }
    }

    /// An item of a list that starts with `words`, such as a field of a struct.
    pub fn member<T>(
        &mut self,
        words: &str,
        rule: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.expect(words)?;
        self.listed(rule)
    }

    /// A list of one item, such as the argument of a call.
    pub fn single<T>(
        &mut self,
        brackets: Brackets,
        rule: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.within(brackets, |input| input.listed(rule))
    }

    /// `rule, rule, …`, up to the closing bracket.
    pub fn list<T>(
        &mut self,
        most: usize,
        mut rule: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.is_closed() {
            if items.len() == most {
                return misread(self.at(), format!("this list has at most {most} items"));
            }
            items.push(self.listed(&mut rule)?);
        }
        items.shrink_to_fit();
        Ok(items)
    }

    /// `&[rule, rule, …]`.
    pub fn slice<T>(
        &mut self,
        most: usize,
        rule: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.expect("&")?;
        self.within(SQUARE, |input| input.list(most, rule))
    }

    /// `(number, number, …)`.
    pub fn tuple<const N: usize>(&mut self) -> Result<[u16; N]> {
        self.within(ROUND, |input| {
            let mut numbers = [0; N];
            for number in &mut numbers {
                *number = input.listed(Self::number)?;
            }
            Ok(numbers)
        })
    }

    /// An integer without a suffix that fits in 16 bits.
    pub fn number(&mut self) -> Result<u16> {
        let (radix, digits) = match self.next.text.as_bytes() {
            [b'0', b'x', digits @ ..] => (16, digits),
            [b'0', b'o', digits @ ..] => (8, digits),
            [b'0', b'b', digits @ ..] => (2, digits),
            digits @ [b'0'..=b'9', ..] => (10, digits),
            _ => (10, &[][..]),
        };
        let mut value = None;
        for &digit in digits.iter().filter(|&&digit| digit != b'_') {
            let digit = char::from(digit).to_digit(radix);
            let longer = digit.map(|digit| u32::from(value.unwrap_or(0)) * radix + digit);
            value = longer.and_then(|longer| u16::try_from(longer).ok());
            if value.is_none() {
                break;
            }
        }
        let Some(value) = value else {
            return self.expected("a number from 0 to 65535, with no suffix");
        };
        self.advance();
        Ok(value)
    }

    /// A plain string. Its only escape is the broken line that rustfmt may leave.
    pub fn string(&mut self) -> Result<String> {
        let inside = self.next.text.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
        let mut lines = inside.into_iter().flat_map(|text| text.split('\\'));
        let continued = |mut text: String, line: &str| {
            text += line.trim_start_matches([' ', '\t', '\r', '\n']);
            (line.starts_with('\n') || line.starts_with("\r\n")).then_some(text)
        };
        match lines.next().and_then(|first| lines.try_fold(first.into(), continued)) {
            Some(text) => {
                self.advance();
                Ok(text)
            }
            None => self.expected("a string with no escapes"),
        }
    }

    /// A name that `is_due` accepts. It is plain ASCII, so names are equal only if their text is.
    pub fn name(&mut self, due: &str, is_due: impl FnOnce(&str) -> bool) -> Result<&'a str> {
        match self.next.kind == Kind::Word && is_due(self.next.text) {
            true => Ok(self.advance()),
            false => self.expected(due),
        }
    }

    /// A field, and the name that it has as a type and as a variant.
    pub fn field(&mut self) -> Result<(Field, &'a str)> {
        match Field::ALL.iter().find(|field| self.peek(&format!("Gf{}", field.order()))) {
            Some(&field) => Ok((field, self.advance())),
            None => self.expected("a field"),
        }
    }
}
