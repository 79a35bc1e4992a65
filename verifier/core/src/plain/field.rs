//! The field that the text speaks of.

use hashtag_plus_spec::field::{AnyField, Field, Polynomial};

use super::{
    fault::Result,
    statements::{Claim::*, Statement},
};

fn polynomial(statement: &Statement) -> Option<Polynomial> {
    let text = statement.value.replace("alpha", "x").replace(['{', '}'], "");
    match text.as_bytes() {
        _ if ![Modulus, Perhaps("p")].contains(&statement.claim) => None,
        _ if text.contains('+') => text.replace(char::is_alphabetic, "x").parse().ok(),
        [b'a' | b'r', ..] => Polynomial::new(0x11B).ok(),
        [b'0', b'0'..=b'7', ..] => format!("0o{text}").parse().ok(),
        // Many libraries leave the leading term out.
        _ => text.parse().or_else(|_| text.replace('x', "x1").parse()).ok(),
    }
}

/// Whether a statement holds of a field. `None` if it is about something else.
pub fn agrees(statement: &Statement, field: AnyField) -> Option<bool> {
    let is_named = polynomial(statement).map(|named| field.polynomial() == Some(named));
    let is = |size: u32| statement.numbers[0] == Some(size as usize);
    match statement.claim {
        Order => Some(is(field.order())),
        Bits => Some(is(field.bits())),
        OrderOrBits => Some(is(2) || is(field.bits()) || is(field.order())),
        claim => is_named.or((claim == Modulus).then_some(false)),
    }
}

/// The field that the text gives both the size and the polynomial of, or else the default.
pub fn of(text: &str, statements: &[Statement]) -> Result<AnyField> {
    // A polynomial may be named only to say that it is not this one. GF(2) and GF(4) have but one.
    let denials = ["not ", "n't", "instead", "unlike", "than", "was "];
    let is_denied = denials.iter().any(|word| text.to_lowercase().contains(word));
    let named = statements.iter().filter(|it| it.claim == Modulus && !is_denied);
    let only = [3, 7].into_iter().flat_map(Polynomial::new);
    let mut fields = named.filter_map(polynomial).chain(only).map(AnyField::from);
    let sizes = statements.iter().filter(|it| [Order, Bits].contains(&it.claim));
    let field = fields.find(|&field| sizes.clone().any(|it| agrees(it, field) == Some(true)));
    let field = field.unwrap_or(Field::Gf256.into());
    let others = statements.iter().filter(|it| agrees(it, field) == Some(false));
    let Some(other) = others.min_by_key(|it| it.claim != Modulus) else { return Ok(field) };
    let named = polynomial(other).map_or("a field".into(), |it| format!("the polynomial {it}"));
    Err((other.at, format!("this names {named}, not {field:#}; say which with --polynomial")))
}
