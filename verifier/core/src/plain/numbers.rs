//! The values of the cells, in decimal or in hex.

use hashtag_plus_spec::field::{AnyField, Element};

use super::{
    fault::{Result, quoted},
    tokens::Token,
};

/// How a number without `0x` is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Radix {
    /// 10 is ten
    #[value(aliases = ["10", "dec"])]
    Decimal,
    /// 10 is sixteen
    #[value(alias = "16")]
    Hex,
}

/// A word's value as decimal and as hex. With `0x` or a decimal point, the two are the same.
pub fn readings(word: &Token) -> Option<(Option<u64>, u64)> {
    let mut text = word.text.trim_end_matches(')').rsplit('(').next()?;
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        text = ["u8", "u16", "u32"].iter().find_map(|it| text.strip_suffix(it)).unwrap_or(text);
        text = text.trim_end_matches(['u', 'U', 'L', '_']);
    }
    let hex = |digits: &str| u64::from_str_radix(digits, 16).ok().filter(|_| !digits.contains('+'));
    if let Some(digits) = ["0x", "0X", "$"].iter().find_map(|it| text.strip_prefix(it)) {
        return hex(digits).map(|value| (Some(value), value));
    } else if let Some(value) = hex(text).filter(|_| text.len() < 5 || word.is("0123456789")) {
        return Some((text.parse().ok(), value));
    }
    // Numerical tools write 4 as `4.` or as `4.0e+00`. But 4,000 may be thousands.
    let is_thousands = text.split_once(',').is_some_and(|(_, rest)| rest.len() == 3);
    let value: f64 = text.replacen(',', ".", 1).parse().ok().filter(|_| !is_thousands)?;
    (value >= 0.0 && value.fract() == 0.0).then_some((Some(value as u64), value as u64))
}

pub fn is_number(word: &Token) -> bool {
    readings(word).is_some()
}

/// For a word that stands where a number should.
pub fn not_a_number(word: &Token) -> (usize, String) {
    let cause = match word.text.as_bytes() {
        [b'.', b'.', ..] => "shows that the print leaves numbers out; in NumPy, use savetxt",
        [b'-', b'1'..=b'9', ..] => "is negative; print signed bytes as `x & 0xff`",
        [b'0'..=b'9', ..] => "is not a whole number",
        _ => "is not a number; mend the row, or put # before text that is no row",
    };
    (word.at, format!("{} {cause}", quoted(word.text)))
}

/// Whether the cells are in hex. In a program's literal, a bare number is decimal.
pub fn radix(cells: &[Token], is_literal: bool, field: AnyField) -> Result<Radix> {
    let both = Vec::from_iter(cells.iter().filter_map(readings));
    let is_padded = cells.iter().any(|it| matches!(it.text.as_bytes(), [b'0', b'0'..=b'9', ..]));
    let fits_in_hex = both.iter().all(|(_, hex)| *hex < field.order().into());
    // No one who writes 16, 32 and 64 among powers of two means them as hex.
    let are_powers = both.iter().all(|it| it.0.is_some_and(|value| value.count_ones() <= 1));
    let has = |signs| cells.iter().any(|it| it.text.contains(signs));
    let (has_0x, is_marked) = (has(&['x', 'X', '$'][..]), has(&['x', 'X', '$', '.', ',']));
    let lettered = both.iter().filter(|it| it.0.is_none()).count();
    let ask = "no number shows whether this one is hex; say --radix decimal or --radix hex";
    match both.iter().position(|it| it.0 != Some(it.1)) {
        // Bare letters beside 0x are a word. One among numbers too large for hex is a slip.
        _ if !has_0x && (lettered > 1 || lettered == 1 && fits_in_hex) => Ok(Radix::Hex),
        None if lettered == 0 && (is_padded || has_0x) => Ok(Radix::Hex),
        Some(at) if fits_in_hex && (is_padded || !(is_literal || are_powers || is_marked)) => {
            Err((cells[at].at, ask.into()))
        }
        _ => Ok(Radix::Decimal),
    }
}

pub fn value(cell: &Token, radix: Radix, field: AnyField) -> Result<Element> {
    let (most, name) = (field.order() - 1, format!("{radix:?}").to_lowercase());
    let value = readings(cell).and_then(|it| if radix == Radix::Hex { Some(it.1) } else { it.0 });
    value.filter(|value| *value <= most.into()).map(|value| value as Element).ok_or_else(|| {
        let cause = format!("is not a {name} number up to {most}, the largest element of {field}");
        (cell.at, format!("{} {cause}; another field needs its --polynomial", quoted(cell.text)))
    })
}
