//! The smallest pieces of a codec's grammar.
//!
//! The grammar is spelled out on syn's token cursor, and not matched against its syntax tree of all
//! Rust. What is not spelled out is thereby refused, and no input can make the parser recurse.

use hashtag_plus_spec::field::Field;
use proc_macro2::{Delimiter, Ident, Spacing, TokenStream, TokenTree};
use syn::{
    Error, LitInt, LitStr, Result, Token,
    parse::{ParseStream, Parser, discouraged::AnyDelimiter},
};

use super::Refusal;

/// The most brackets around any token.
const MAX_DEPTH: usize = 32;

/// Parses a whole text by `rule`.
pub fn parse<T>(text: &str, rule: fn(ParseStream) -> Result<T>) -> std::result::Result<T, Refusal> {
    let tokens = text.parse::<TokenStream>().map_err(|error| {
        Error::new(
            error.span(),
            "this is not Rust, or a bracket is left open, as in a cut-off file",
        )
    });
    let parsed = tokens.and_then(shallow).and_then(|tokens| rule.parse2(tokens)).map_err(|error| {
        let at = error.span().start();
        let cause = error.to_string().chars().take(200).collect();
        Refusal::NotUnderstood { line: at.line, column: at.column + 1, cause }
    });
    // proc-macro2 would keep the text for as long as the thread lives.
    proc_macro2::extra::invalidate_current_thread_spans();
    parsed
}

/// Refuses the nesting on which syn would overflow the stack.
fn shallow(tokens: TokenStream) -> Result<TokenStream> {
    let mut open = vec![tokens.clone().into_iter()];
    while let Some(innermost) = open.last_mut() {
        match innermost.next() {
            Some(TokenTree::Group(group)) if open.len() > MAX_DEPTH => {
                return Err(Error::new(group.span(), format!("over {MAX_DEPTH} nested brackets")));
            }
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(_) => {}
            None => _ = open.pop(),
        }
    }
    Ok(tokens)
}

/// Takes the space-separated words and operators of `text`, if they come next.
pub fn accept(input: ParseStream, text: &str) -> bool {
    let taken = input.step(|cursor| {
        let after = text.split(' ').try_fold(*cursor, |cursor, token| {
            if token.starts_with(|c: char| c.is_alphabetic() || c == '_') {
                return cursor.ident().filter(|(ident, _)| ident == token).map(|found| found.1);
            }
            token.char_indices().try_fold(cursor, |cursor, (at, character)| {
                let (punct, rest) = cursor.punct()?;
                let joined = at + 1 == token.len() || punct.spacing() == Spacing::Joint;
                (joined && punct.as_char() == character).then_some(rest)
            })
        });
        Ok((after.is_some(), after.unwrap_or(*cursor)))
    });
    taken.unwrap_or(false)
}

/// As [`accept`], but they must come next.
pub fn expect(input: ParseStream, text: &str) -> Result<()> {
    if accept(input, text) { Ok(()) } else { Err(input.error(format!("expected `{text}`"))) }
}

/// Applies `rule` to all that is inside the next brackets.
pub fn within<T>(
    input: ParseStream,
    brackets: Delimiter,
    rule: impl FnOnce(ParseStream) -> Result<T>,
) -> Result<T> {
    if input.cursor().group(brackets).is_none() {
        return Err(input.error(match brackets {
            Delimiter::Brace => "expected `{`",
            Delimiter::Bracket => "expected `[`",
            _ => "expected `(`",
        }));
    }
    let (_, _, inside) = input.parse_any_delimiter()?;
    let value = rule(&inside)?;
    if inside.is_empty() { Ok(value) } else { Err(inside.error("expected a closing bracket")) }
}

/// The comma after an item of a list, which the last may lack.
pub fn comma(input: ParseStream) -> Result<()> {
    if input.is_empty() { Ok(()) } else { expect(input, ",") }
}

/// An item of a list, and its [`comma`].
pub fn listed<T>(input: ParseStream, rule: impl FnOnce(ParseStream) -> Result<T>) -> Result<T> {
    let value = rule(input)?;
    comma(input).map(|()| value)
}

/// `(rule)`, as the arguments of a call.
pub fn argument<T>(input: ParseStream, rule: impl FnOnce(ParseStream) -> Result<T>) -> Result<T> {
    within(input, Delimiter::Parenthesis, |input| listed(input, rule))
}

/// `()`.
pub fn no_arguments(input: ParseStream) -> Result<()> {
    within(input, Delimiter::Parenthesis, |_| Ok(()))
}

/// `rule, rule, …`, up to the closing bracket.
pub fn list<T>(
    input: ParseStream,
    mut rule: impl FnMut(ParseStream) -> Result<T>,
) -> Result<Vec<T>> {
    std::iter::from_fn(|| (!input.is_empty()).then(|| listed(input, &mut rule))).collect()
}

/// `&[rule, rule, …]`.
pub fn slice<T>(input: ParseStream, rule: impl FnMut(ParseStream) -> Result<T>) -> Result<Vec<T>> {
    expect(input, "&")?;
    within(input, Delimiter::Bracket, |input| list(input, rule))
}

/// `(number, number, …)`.
pub fn tuple<const N: usize>(input: ParseStream) -> Result<[usize; N]> {
    let span = input.span();
    let numbers = within(input, Delimiter::Parenthesis, |input| list(input, number))?;
    numbers.try_into().map_err(|_| Error::new(span, format!("expected {N} numbers")))
}

/// An integer without a suffix that fits in 16 bits.
pub fn number(input: ParseStream) -> Result<usize> {
    /// syn converts a literal in quadratic time.
    const LONGEST: usize = 32;
    let wrong = || input.error("expected a number from 0 to 65535");
    match input.cursor().literal() {
        Some((literal, _)) if literal.to_string().len() <= LONGEST => {}
        _ => return Err(wrong()),
    }
    let literal: LitInt = input.parse()?;
    match literal.base10_parse::<u16>() {
        Ok(value) if literal.suffix().is_empty() => Ok(value.into()),
        _ => Err(Error::new(literal.span(), "expected a number from 0 to 65535, with no suffix")),
    }
}

/// A string literal.
pub fn string(input: ParseStream) -> Result<String> {
    match input.cursor().literal().map(|(literal, _)| literal.to_string()) {
        Some(text) if text.starts_with('"') && text.ends_with('"') => {
            Ok(input.parse::<LitStr>()?.value())
        }
        _ => Err(input.error("expected a string")),
    }
}

/// A name in plain ASCII. Raw and other identifiers can be equal to rustc where their text is not.
pub fn name(input: ParseStream) -> Result<String> {
    let ident: Ident = input.parse()?;
    let name = ident.to_string();
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if plain { Ok(name) } else { Err(Error::new(ident.span(), "expected a plain ASCII name")) }
}

/// The name that a field has as a type and as a variant.
pub fn field_name(field: Field) -> String {
    format!("Gf{}", field.order())
}

/// A [`field_name`].
pub fn field(input: ParseStream) -> Result<Field> {
    let found = Field::ALL.iter().copied().find(|&field| accept(input, &field_name(field)));
    found.ok_or_else(|| input.error("expected a field"))
}

/// Passes over the attributes that cannot change what is computed, and refuses any other.
pub fn attributes(input: ParseStream) -> Result<()> {
    while input.peek(Token![#]) {
        expect(input, "#")?;
        within(input, Delimiter::Bracket, |input| {
            if accept(input, "doc =") {
                string(input).map(drop)
            } else if accept(input, "inline") {
                argument(input, |input| expect(input, "always"))
            } else if accept(input, "must_use") {
                Ok(())
            } else {
                Err(input.error("expected `doc`, `inline(always)` or `must_use`"))
            }
        })?;
    }
    Ok(())
}
