//! The values of the cells, in decimal or in hex.

use std::fmt;

use hashtag_plus_spec::field::{AnyField, Element};

use super::{
    Table,
    fault::{Fault, unreadable},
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

impl fmt::Display for Radix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Radix::Hex { "hex" } else { "decimal" })
    }
}

#[derive(Clone, Copy)]
enum Number<'a> {
    /// With `0x`, or with a decimal point.
    Marked(Radix, u64),
    /// Hex digits, which may all be decimal ones.
    Bare(&'a str),
}

impl<'a> Number<'a> {
    fn new(text: &'a str) -> Option<Self> {
        let typed = ["u8", "u16", "u32"].into_iter().find_map(|suffix| text.strip_suffix(suffix));
        let text = match text.starts_with(|c: char| c.is_ascii_digit()) {
            true => typed.unwrap_or(text).trim_end_matches(['u', 'U', 'L', '_']),
            false => text,
        };
        let is_hex = |digits: &str| {
            (1..=16).contains(&digits.len()) && digits.bytes().all(|c| c.is_ascii_hexdigit())
        };
        if let Some(digits) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            let value = u64::from_str_radix(digits, 16).ok().filter(|_| is_hex(digits))?;
            return Some(Number::Marked(Radix::Hex, value));
        }
        if is_hex(text) {
            return Some(Number::Bare(text));
        }
        // Numerical tools write 4 as `4.` or as `4.0e+00`. But 4,000 may be thousands.
        let is_thousands = text.split_once(',').is_some_and(|(_, rest)| rest.len() == 3);
        let value: f64 = text.replacen(',', ".", 1).parse().ok().filter(|_| !is_thousands)?;
        (value >= 0.0 && value.fract() == 0.0)
            .then_some(Number::Marked(Radix::Decimal, value as u64))
    }

    fn value(self, radix: Radix) -> Option<u64> {
        match (self, radix) {
            (Number::Marked(_, value), _) => Some(value),
            (Number::Bare(digits), Radix::Decimal) => digits.parse().ok(),
            (Number::Bare(digits), Radix::Hex) => u64::from_str_radix(digits, 16).ok(),
        }
    }
}

pub fn is_number(word: &Token<'_>) -> bool {
    Number::new(word.text).is_some()
}

/// Names the cause where the word shows it, and otherwise says that the word `is_wrong`.
pub fn not_a_number(word: &Token<'_>, is_wrong: &str) -> Fault {
    let cause = match word.text {
        "" => "this cell is empty; write 0 for a data node that the parity leaves out".into(),
        "..." | "…" => "the print leaves numbers out here; in NumPy, use savetxt".into(),
        text if text.parse().is_ok_and(|value: f64| value < 0.0) => {
            format!("{} is negative; print signed bytes as `x & 0xff`", word.shown())
        }
        _ => format!("{} {is_wrong}", word.shown()),
    };
    unreadable(word, cause)
}

/// The rows' values, and the radix that they were read in.
pub fn values(
    table: &Table<'_>,
    given: Option<Radix>,
    field: AnyField,
) -> Result<(Vec<Vec<Element>>, String), Fault> {
    let mut cells = Vec::new();
    for cell in table.rows.iter().flatten() {
        let number = Number::new(cell.text);
        cells.push((cell, number.ok_or_else(|| not_a_number(cell, "is not a whole number"))?));
    }
    let radix = given.map_or_else(|| radix_of(&cells, table.is_literal, field), Ok)?;
    let element = |&(cell, number): &(&Token<'_>, Number<'_>)| match number.value(radix) {
        Some(value) if value < field.order().into() => Ok(value as Element),
        None => Err(not_a_number(cell, "is not a decimal number")),
        Some(_) => Err(unreadable(
            cell,
            format!(
                "{}{} is past {}, the largest element of {field}; another field needs its \
                 --polynomial",
                cell.shown(),
                if matches!(number, Number::Bare(_)) { format!(" in {radix}") } else { "".into() },
                field.order() - 1
            ),
        )),
    };
    let mut elements = cells.iter().map(element);
    let rows = table.rows.iter().map(|row| elements.by_ref().take(row.len()).collect());
    let rows = rows.collect::<Result<_, _>>()?;

    let has_prefix = cells.iter().any(|cell| matches!(cell.1, Number::Marked(Radix::Hex, _)));
    let is_long =
        |cell: &(_, Number<'_>)| matches!(cell.1, Number::Bare(digits) if digits.len() > 1);
    let spelling = match radix {
        Radix::Decimal if has_prefix && cells.iter().any(is_long) => "hex and decimal".into(),
        _ if has_prefix => Radix::Hex.to_string(),
        _ => radix.to_string(),
    };
    Ok((rows, spelling))
}

fn radix_of(
    cells: &[(&Token<'_>, Number<'_>)],
    is_literal: bool,
    field: AnyField,
) -> Result<Radix, Fault> {
    let values = |radix| cells.iter().map(move |cell| cell.1.value(radix));
    let fits_in_hex = values(Radix::Hex).all(|value| value < Some(field.order().into()));
    match values(Radix::Decimal).filter(Option::is_none).count() {
        0 => {}
        // Then it is that letter which is wrong.
        1 if !fits_in_hex => return Ok(Radix::Decimal),
        _ => return Ok(Radix::Hex),
    }
    let is_padded = |cell: &(&Token<'_>, Number<'_>)| matches!(cell.1, Number::Bare(digits) if digits.len() > 1 && digits.starts_with('0'));
    let is_padded = cells.iter().any(is_padded);
    let differs =
        cells.iter().find(|cell| cell.1.value(Radix::Hex) != cell.1.value(Radix::Decimal));
    let Some((cell, number)) = differs else {
        return Ok(if is_padded { Radix::Hex } else { Radix::Decimal });
    };
    let shows_decimal = cells.iter().any(|cell| matches!(cell.1, Number::Marked(..)))
        || is_literal && !cell.is_quoted
        // No one who writes 16, 32 and 64 among powers of two means them as hex.
        || values(Radix::Decimal).flatten().all(|value| value.count_ones() <= 1);
    if !fits_in_hex || shows_decimal && !is_padded {
        return Ok(Radix::Decimal);
    }
    let [decimal, hex] = [Radix::Decimal, Radix::Hex].map(|radix| number.value(radix).unwrap_or(0));
    Err(Fault::Ambiguous(format!(
        "{}: {} is {decimal} in decimal and {hex} in hex, and no other number shows which is \
         meant; say --radix decimal or --radix hex",
        cell.place(),
        cell.shown()
    )))
}
