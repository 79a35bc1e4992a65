//! The polynomial that defines a binary field, and arithmetic modulo it.
//!
//! Nothing here takes a logarithm, so the polynomial need not be primitive.

use alloc::{format, string::String};
use core::{fmt, str::FromStr};

use itertools::Itertools;

use super::Element;

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// An irreducible polynomial over GF(2), of degree 1 to 16. Bit i is the coefficient of xⁱ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Polynomial(pub(super) u32);

/// Why a number or a text defines no field.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadPolynomial {
    /// The text is no polynomial at all.
    #[error("{0:?} is not a polynomial; write it as 0x11D, as 285, or as x^8+x^4+x^3+x^2+1")]
    Spelling(String),
    /// The field would be too small or too large.
    #[error("{0:#X} is not of degree 1 to 16; the fields are GF(2) to GF(2^16)")]
    Degree(u64),
    /// It has a factor.
    #[error(
        "{bits:#X} = {} is reducible, as {} divides it, so it defines no field{}",
        in_powers(*bits), in_powers(*factor), with_leading_term(*bits)
    )]
    Reducible {
        /// The polynomial.
        bits: u32,
        /// Its least factor.
        factor: u32,
    },
}

impl Polynomial {
    /// Checks the degree, and tries every possible factor.
    pub fn new(bits: u64) -> Result<Self, BadPolynomial> {
        let bits @ 2..0x2_0000 = u32::try_from(bits).unwrap_or(0) else {
            return Err(BadPolynomial::Degree(bits));
        };
        match (2..2 << (bits.ilog2() / 2)).find(|&factor| remainder(bits, factor) == 0) {
            Some(factor) => Err(BadPolynomial::Reducible { bits, factor }),
            None => Ok(Polynomial(bits)),
        }
    }

    /// Its coefficients, with the leading one.
    pub const fn bits(self) -> u32 {
        self.0
    }

    /// The m of GF(2^m).
    pub const fn degree(self) -> u32 {
        self.0.ilog2()
    }

    /// As a sum of powers of x.
    pub fn in_powers(self) -> String {
        in_powers(self.0)
    }

    pub(super) fn mul(self, a: Element, b: Element) -> Element {
        let (degree, mut product) = (self.degree(), 0u32);
        for bit in (0..degree).rev() {
            product <<= 1;
            product ^= (product >> degree).wrapping_mul(self.0);
            product ^= u32::from((b >> bit & 1).wrapping_mul(a));
        }
        product as Element
    }

    /// One bit of the whole row at a time, which a compiler turns into vector instructions.
    pub(super) fn add_scaled(self, sum: &mut [Element], factor: Element, row: &[Element]) {
        let (degree, mut multiple) = (self.degree(), u32::from(factor));
        for bit in 0..degree {
            for (sum, x) in sum.iter_mut().zip(row) {
                *sum ^= (x >> bit & 1).wrapping_mul(multiple as Element);
            }
            multiple <<= 1;
            multiple ^= (multiple >> degree).wrapping_mul(self.0);
        }
    }

    /// Euclid's algorithm, on pairs of a remainder and the multiple of `a` that leaves it.
    pub(super) fn inverse(self, a: Element) -> Option<Element> {
        let (mut high, mut low) = ((self.0, 0u32), (u32::from(a), 1));
        while low.0.checked_ilog2()? > 0 {
            let shift = high.0.ilog2() - low.0.ilog2();
            high = (high.0 ^ low.0 << shift, high.1 ^ low.1 << shift);
            if high.0 < low.0 {
                (high, low) = (low, high);
            }
        }
        Some(remainder(low.1, self.0) as Element)
    }
}

fn remainder(mut dividend: u32, divisor: u32) -> u32 {
    while let Some(shift) = divisor.leading_zeros().checked_sub(dividend.leading_zeros()) {
        dividend ^= divisor << shift;
    }
    dividend
}

fn in_powers(bits: u32) -> String {
    let power = |exponent: usize| match exponent {
        0 => "1".into(),
        1 => "x".into(),
        2..10 => format!("x{}", SUPERSCRIPTS[exponent]),
        _ => format!("x{}{}", SUPERSCRIPTS[exponent / 10], SUPERSCRIPTS[exponent % 10]),
    };
    (0..32).rev().filter(|exponent| bits >> exponent & 1 == 1).map(power).join(" + ")
}

/// Many libraries leave the leading term out, and write 0x1D for 0x11D. That is always reducible.
fn with_leading_term(bits: u32) -> String {
    let degrees = [4, 8, 16].into_iter().filter(|degree| bits >> degree == 0);
    let mut whole = degrees.filter_map(|degree| Polynomial::new((bits | 1 << degree).into()).ok());
    whole
        .next()
        .map_or(String::new(), |whole| format!("; if its leading term was left out, write {whole}"))
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#X}", self.0)
    }
}

impl FromStr for Polynomial {
    type Err = BadPolynomial;

    fn from_str(text: &str) -> Result<Self, BadPolynomial> {
        let lower = text.trim().to_ascii_lowercase();
        let number = |digits: &str, radix| u64::from_str_radix(digits, radix).ok();
        let bits = match lower.split_at_checked(2) {
            Some(("0x", digits)) => number(digits, 16),
            Some(("0o", digits)) => number(digits, 8),
            Some(("0b", digits)) => number(digits, 2),
            _ if lower.contains('x') => sum_of_powers(&lower),
            _ if lower.contains(char::is_alphabetic) => number(&lower, 16),
            // In C this is octal.
            Some(_) if lower.starts_with('0') => None,
            _ => number(&lower, 10),
        };
        Polynomial::new(bits.ok_or_else(|| BadPolynomial::Spelling(text.into()))?)
    }
}

fn sum_of_powers(text: &str) -> Option<u64> {
    let digit = |c| SUPERSCRIPTS.iter().zip('0'..).find(|pair| *pair.0 == c).map_or(c, |p| p.1);
    let exponent = |term: &str| match term.trim() {
        "1" => Some(0),
        "x" => Some(1),
        term => {
            let digits = term.strip_prefix('x')?.trim_start_matches(['^', '*', ' ']);
            digits.chars().map(digit).collect::<String>().parse().ok()
        }
    };
    text.split('+').try_fold(0, |sum, term| {
        let power = 1u64.checked_shl(exponent(term)?)?;
        (sum & power == 0).then_some(sum | power)
    })
}
