//! A title or a comment that names a polynomial, which the default must not overrule.

use hashtag_plus_spec::field::{AnyField, Polynomial};

use super::fault::Fault;

/// Asks for `--polynomial` if the text names one that is not the field's. No cell is past 255.
pub fn of_other_polynomial(text: &str, field: AnyField) -> Result<(), Fault> {
    for (line, text) in (1..).zip(text.lines()) {
        let text = text.to_lowercase();
        let is_about_it = text.contains("poly");
        let words = text.split(|c: char| !c.is_ascii_alphanumeric());
        let numbers = words.filter_map(|word| {
            let is_hex = word.starts_with("0x");
            let is_decimal = word.bytes().all(|digit| digit.is_ascii_digit());
            let named = (is_hex || is_about_it && is_decimal).then(|| word.parse().ok()).flatten();
            // A smaller number is as likely a size, or a cell.
            named.filter(|named: &Polynomial| match named.degree() {
                8 | 16 => true,
                _ => is_hex && is_about_it,
            })
        });
        let sums = text.split(|c: char| !c.is_numeric() && !"x^*+ ".contains(c));
        let sums = sums
            .filter(|sum| sum.contains('+') && sum.contains('x'))
            .filter_map(|sum| sum.parse().ok());
        if let Some(named) = numbers.chain(sums).find(|&named| field.polynomial() != Some(named)) {
            return Err(Fault::Ambiguous(format!(
                "line {line} names the polynomial {named}, but the default is {field:#}; say \
                 which is meant with --polynomial"
            )));
        }
    }
    Ok(())
}
