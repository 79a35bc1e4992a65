//! Any binary field, from GF(2) to GF(2^16).

use alloc::{format, string::String};
use core::fmt;

use super::{Element, Field, Polynomial};

/// One of the library's four fields, or the field of another polynomial.
///
/// It prints as its name, such as `gf256`, and with `{:#}` as `gf256 (polynomial 0x11B)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AnyField(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Native(Field),
    /// Never the polynomial of a native field.
    Foreign(Polynomial),
}

/// Why a name and a polynomial give no field.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its fields are")]
pub enum BadField {
    #[error("unknown field {0:?}: the fields are gf2, gf4, gf8 and so on, up to gf65536")]
    Unknown(String),
    #[error(
        "gf{}, the field of that many elements, has no default polynomial; \
         give the key \"polynomial\"", 1u32 << bits
    )]
    NoPolynomial { bits: u32 },
    #[error(
        "gf{} needs a polynomial of degree {bits}, but {polynomial} has degree {} and defines gf{}",
        1u32 << bits, polynomial.degree(), 1u32 << polynomial.degree()
    )]
    Degree { bits: u32, polynomial: Polynomial },
}

/// The m of a name such as `gf256`, `GF(256)` or `GF(2^8)`.
pub(super) fn bits_of(name: &str) -> Option<u32> {
    let name = name.trim().to_ascii_lowercase();
    let spellings = |bits: u32| {
        [format!("gf{}", 1 << bits), format!("gf({})", 1 << bits), format!("gf(2^{bits})")]
    };
    (1..=16).find(|&bits| spellings(bits).contains(&name))
}

impl AnyField {
    /// The field of this name. Only GF(2) and the library's four do without a polynomial.
    pub fn named(name: &str, polynomial: Option<Polynomial>) -> Result<Self, BadField> {
        let bits = bits_of(name).ok_or_else(|| BadField::Unknown(name.into()))?;
        match polynomial {
            Some(polynomial) if polynomial.degree() == bits => Ok(polynomial.into()),
            Some(polynomial) => Err(BadField::Degree { bits, polynomial }),
            None if bits == 1 => Ok(Polynomial(0b11).into()),
            None => name.parse().map(Field::into).map_err(|_| BadField::NoPolynomial { bits }),
        }
    }

    /// The field, if the library runs it.
    pub fn native(self) -> Option<Field> {
        match self.0 {
            Kind::Native(field) => Some(field),
            Kind::Foreign(_) => None,
        }
    }

    /// The polynomial, if the library does not run the field.
    pub fn foreign(self) -> Option<Polynomial> {
        self.polynomial().filter(|_| self.native().is_none())
    }

    /// The polynomial over GF(2). The library's gf65536 has none, for it is built on gf256.
    pub fn polynomial(self) -> Option<Polynomial> {
        match self.0 {
            Kind::Native(Field::Gf65536) => None,
            Kind::Native(field) => Some(Polynomial(field.logs().polynomial.into())),
            Kind::Foreign(polynomial) => Some(polynomial),
        }
    }

    /// The bits in one element.
    pub fn bits(self) -> u32 {
        match self.0 {
            Kind::Native(field) => field.bits(),
            Kind::Foreign(polynomial) => polynomial.degree(),
        }
    }

    /// The number of elements, q.
    pub fn order(self) -> u32 {
        1 << self.bits()
    }

    /// The fewest bytes that hold an element.
    pub fn unit_bytes(self) -> usize {
        self.bits().div_ceil(8) as usize
    }

    /// The product of two elements.
    #[inline]
    pub fn mul(self, a: Element, b: Element) -> Element {
        match self.0 {
            Kind::Native(field) => super::mul(field, a, b),
            Kind::Foreign(polynomial) => polynomial.mul(a, b),
        }
    }

    /// The inverse of an element; zero has none.
    #[inline]
    pub fn inverse(self, a: Element) -> Option<Element> {
        match self.0 {
            Kind::Native(field) => super::inverse(field, a),
            Kind::Foreign(polynomial) => polynomial.inverse(a),
        }
    }

    /// `sum += factor · row`, element by element.
    #[inline]
    pub fn add_scaled(self, sum: &mut [Element], factor: Element, row: &[Element]) {
        match self.0 {
            Kind::Native(field) => super::add_scaled(field, sum, factor, row),
            Kind::Foreign(polynomial) => polynomial.add_scaled(sum, factor, row),
        }
    }
}

impl From<Field> for AnyField {
    fn from(field: Field) -> Self {
        AnyField(Kind::Native(field))
    }
}

impl From<Polynomial> for AnyField {
    fn from(polynomial: Polynomial) -> Self {
        let mut native = Field::ALL.iter().map(|&field| AnyField::from(field));
        let found = native.find(|field| field.polynomial() == Some(polynomial));
        found.unwrap_or(AnyField(Kind::Foreign(polynomial)))
    }
}

impl fmt::Display for AnyField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "gf{}", self.order())?;
        match self.polynomial() {
            _ if !f.alternate() => Ok(()),
            Some(polynomial) => write!(f, " (polynomial {polynomial})"),
            None => f.write_str(" (polynomial y² + y + 32 over 0x11D)"),
        }
    }
}
