//! The four finite fields that the library runs, and any other that a code may be checked in. All
//! have characteristic 2, so addition and subtraction are both XOR.

#[cfg(feature = "alloc")]
mod any;
#[cfg(feature = "alloc")]
mod polynomial;

#[cfg(feature = "alloc")]
use alloc::string::String;
use core::fmt;

#[cfg(feature = "alloc")]
pub use self::{
    any::{AnyField, BadField},
    polynomial::{BadPolynomial, Polynomial},
};

/// A field element: bit i is the coefficient of xⁱ. In gf65536 it is `low + 256·high`.
pub type Element = u16;

/// gf65536 is gf256\[y\] with y² = y + `Y_SQUARED_LOW`.
pub const Y_SQUARED_LOW: Element = 32;

/// The field of a code's coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "alloc",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
#[non_exhaustive]
pub enum Field {
    /// x² + x + 1, with four symbols in a byte.
    Gf4,
    /// x⁴ + x³ + 1, the paper's field, with two symbols in a byte.
    Gf16,
    /// x⁸ + x⁴ + x³ + x² + 1.
    Gf256,
    /// gf256\[y\] / (y² + y + 32).
    Gf65536,
}

impl Field {
    /// Every field, smallest first.
    pub const ALL: &[Field] = &[Field::Gf4, Field::Gf16, Field::Gf256, Field::Gf65536];

    /// The name used in code files and on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Field::Gf4 => "gf4",
            Field::Gf16 => "gf16",
            Field::Gf256 => "gf256",
            Field::Gf65536 => "gf65536",
        }
    }

    /// The bits in one element.
    pub const fn bits(self) -> u32 {
        match self {
            Field::Gf4 => 2,
            Field::Gf16 => 4,
            Field::Gf256 => 8,
            Field::Gf65536 => 16,
        }
    }

    /// The number of elements, q.
    pub const fn order(self) -> u32 {
        1 << self.bits()
    }

    /// The fewest bytes that hold a whole number of elements.
    pub const fn unit_bytes(self) -> usize {
        self.bits().div_ceil(8) as usize
    }

    /// The tables of this field, or of gf256 for the field built on it.
    const fn logs(self) -> &'static Logs {
        match self {
            Field::Gf4 => &GF4,
            Field::Gf16 => &GF16,
            Field::Gf256 | Field::Gf65536 => &GF256,
        }
    }
}

/// The product of two elements of `field`.
#[inline]
pub const fn mul(field: Field, a: Element, b: Element) -> Element {
    let logs = field.logs();
    if !matches!(field, Field::Gf65536) {
        return logs.mul(a, b);
    }
    let (a0, a1, b0, b1) = (a & 0xff, a >> 8, b & 0xff, b >> 8);
    let top = logs.mul(a1, b1);
    let low = logs.mul(a0, b0) ^ logs.mul(top, Y_SQUARED_LOW);
    let high = logs.mul(a0, b1) ^ logs.mul(a1, b0) ^ top;
    low | high << 8
}

/// The run of low bytes, and of high bytes, in a block of gf65536.
pub const PLANE_BYTES: usize = 64;

/// `factor` times each element in a byte. In gf65536 the factor must lie in gf256.
pub const fn mul_byte(field: Field, factor: Element, byte: u8) -> u8 {
    let bits = if field.bits() < 8 { field.bits() } else { 8 };
    let (mut product, mut shift) = (0, 0);
    while shift < 8 {
        let element = (byte as Element >> shift) & ((1 << bits) - 1);
        product |= mul(field, factor, element) << shift;
        shift += bits;
    }
    product as u8
}

/// The inverse of an element of `field`; zero has none.
pub fn inverse(field: Field, a: Element) -> Option<Element> {
    if a == 0 {
        return None;
    }
    if field == Field::Gf65536 {
        // The product of an element with its conjugate, its norm, lies in gf256.
        let conjugate = a ^ (a >> 8);
        let norm = mul(field, a, conjugate);
        return Some(mul(field, conjugate, inverse(Field::Gf256, norm)?));
    }
    let logs = field.logs();
    let exponent = field.order() as usize - 1 - logs.log(a);
    Some(logs.exp[exponent].into())
}

/// `sum += factor · row`, element by element.
pub fn add_scaled(field: Field, sum: &mut [Element], factor: Element, row: &[Element]) {
    let logs = field.logs();
    let pairs = sum.iter_mut().zip(row);
    if field != Field::Gf65536 {
        pairs.for_each(|(s, &x)| *s ^= logs.mul(factor, x));
    } else {
        // factor · (x0 + x1·y) = factor·x0 + (factor·y)·x1, with x0 and x1 in gf256.
        let scale = |c: Element, x: Element| logs.mul(c & 0xff, x) | logs.mul(c >> 8, x) << 8;
        let factor_y = mul(field, factor, 256);
        pairs.for_each(|(s, &x)| *s ^= scale(factor, x & 0xff) ^ scale(factor_y, x >> 8));
    }
}

static GF4: Logs = Logs::new(2, 0b111);
static GF16: Logs = Logs::new(4, 0b1_1001);
static GF256: Logs = Logs::new(8, 0x11d);

/// Logarithms to the base x, which generates each of the three small fields.
struct Logs {
    #[cfg_attr(not(feature = "alloc"), expect(dead_code))]
    polynomial: u16,
    log: [u16; 256],
    exp: [u8; 1024],
}

impl Logs {
    /// Stands for the logarithm of zero: any sum with it lands in the zeros at the end of `exp`.
    const OF_ZERO: u16 = 511;

    const fn new(bits: u32, polynomial: u16) -> Self {
        let mut logs = Logs { polynomial, log: [Self::OF_ZERO; 256], exp: [0; 1024] };
        let units = (1 << bits) - 1;
        let (mut power, mut exponent) = (1u16, 0);
        while exponent < units {
            logs.log[power as usize] = exponent as u16;
            logs.exp[exponent] = power as u8;
            logs.exp[exponent + units] = power as u8;
            power <<= 1;
            if power >> bits != 0 {
                power ^= polynomial;
            }
            exponent += 1;
        }
        logs
    }

    #[inline]
    const fn log(&self, a: Element) -> usize {
        self.log[a as u8 as usize] as usize
    }

    #[inline]
    const fn mul(&self, a: Element, b: Element) -> Element {
        self.exp[(self.log(a) + self.log(b)) % 1024] as Element
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is none of the four fields.
#[cfg(feature = "alloc")]
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown field {0:?}: the fields are gf4, gf16, gf256 and gf65536")]
pub struct UnknownField(String);

#[cfg(feature = "alloc")]
impl core::str::FromStr for Field {
    type Err = UnknownField;

    fn from_str(name: &str) -> Result<Self, UnknownField> {
        let found = Field::ALL.iter().find(|field| Some(field.bits()) == any::bits_of(name));
        found.copied().ok_or_else(|| UnknownField(name.into()))
    }
}
