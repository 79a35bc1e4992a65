//! The attributes that cannot change what a codec computes. They count as comments, wherever they
//! stand: in a place where Rust allows none, the codec does not compile.

use super::lexer::{Kind, Token};

/// Documentation, lints, hints to the optimiser, and the name spaces of tools.
const INERT: [&str; 12] = [
    "doc",
    "allow",
    "expect",
    "warn",
    "deny",
    "forbid",
    "inline",
    "must_use",
    "clippy",
    "rustfmt",
    "rustfmt_skip",
    "rust_analyzer",
];

const MAX_DEPTH: usize = 16;

const REFUSAL: &str = "expected an attribute for documentation, a lint, rustfmt or inlining";

/// The first token from `token` on that is not part of an inert attribute.
pub fn skip<'a>(source: &'a str, mut token: Token<'a>) -> Token<'a> {
    while token.text == "#" {
        let mut attribute = Attribute { source, next: token };
        match attribute.whole() {
            Some(()) => token = attribute.next,
            None => return Token::refused(attribute.next.at, REFUSAL),
        }
    }
    token
}

struct Attribute<'a> {
    source: &'a str,
    next: Token<'a>,
}

impl Attribute<'_> {
    fn take_if(&mut self, is_due: bool) -> Option<()> {
        is_due.then(|| self.next = self.next.next(self.source))
    }

    fn take(&mut self, text: &str) -> Option<()> {
        self.take_if(self.next.text == text)
    }

    /// `#[…]` or `#![…]`. With a gap after its `#!`, rustc may drop a file's whole first line.
    fn whole(&mut self) -> Option<()> {
        self.take("#")?;
        self.take_if(self.source[self.next.at..].starts_with("!["));
        self.take("[")?;
        self.inert(0)?;
        self.take("]")
    }

    /// One of [`INERT`], or `cfg_attr(condition, inert, …)`.
    fn inert(&mut self, depth: usize) -> Option<()> {
        if INERT.contains(&self.next.text) {
            return self.meta(depth);
        }
        self.take("cfg_attr")?;
        self.list(depth, Self::meta, Self::inert)
    }

    /// `path`, `path = "text"` or `path(meta, …)`.
    fn meta(&mut self, depth: usize) -> Option<()> {
        self.take_if(self.next.kind == Kind::Word)?;
        while self.take("::").is_some() {
            self.take_if(self.next.kind == Kind::Word)?;
        }
        if self.take("=").is_some() {
            return self.take_if(self.next.kind == Kind::String);
        }
        if self.next.text == "(" { self.list(depth, Self::meta, Self::meta) } else { Some(()) }
    }

    fn list(&mut self, depth: usize, first: Rule<Self>, others: Rule<Self>) -> Option<()> {
        self.take_if(self.next.text == "(" && depth < MAX_DEPTH)?;
        let mut rule = first;
        while self.next.text != ")" {
            std::mem::replace(&mut rule, others)(self, depth + 1)?;
            if self.take(",").is_none() {
                break;
            }
        }
        self.take(")")
    }
}

type Rule<T> = fn(&mut T, usize) -> Option<()>;
