//! Multiplication by a constant, in the forms that the back ends use.

use hashtag_plus_spec::field::{Element, mul_byte};

use crate::Field;

/// A linear map on the bits of a byte.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Factor {
    /// The image of each low nibble.
    pub(crate) low: [u8; 16],
    /// The image of each high nibble.
    pub(crate) high: [u8; 16],
    /// GFNI's matrix: byte 7 − i has a bit set for each input bit that goes into output bit i.
    pub(crate) matrix: u64,
}

static GF4: [Factor; 4] = table(Field::Gf4);
static GF16: [Factor; 16] = table(Field::Gf16);
static GF256: [Factor; 256] = table(Field::Gf256);

impl Factor {
    /// Multiplication by an element of the field. In gf65536 it must lie in gf256.
    pub(crate) const fn of(field: Field, element: Element) -> &'static Factor {
        match field {
            Field::Gf4 => &GF4[element as usize],
            Field::Gf16 => &GF16[element as usize],
            _ => &GF256[element as usize],
        }
    }

    /// The image of a byte.
    pub(crate) const fn apply(&self, byte: u8) -> u8 {
        self.low[byte as usize % 16] ^ self.high[byte as usize / 16]
    }

    /// Whether every entry of both tables is the sum of those of its bits. Only then do the images
    /// of single bits tell what a shuffle makes of every byte.
    pub(crate) const fn is_linear(&self) -> bool {
        let (mut holds, mut nibble) = (self.low[0] == 0 && self.high[0] == 0, 1);
        while nibble < 16 {
            let rest = nibble & (nibble - 1);
            holds &= self.low[nibble] == self.low[rest] ^ self.low[nibble - rest];
            holds &= self.high[nibble] == self.high[rest] ^ self.high[nibble - rest];
            nibble += 1;
        }
        holds
    }
}

const fn table<const Q: usize>(field: Field) -> [Factor; Q] {
    let mut table = [Factor { low: [0; 16], high: [0; 16], matrix: 0 }; Q];
    let mut element = 0;
    while element < Q {
        let factor = &mut table[element];
        let mut nibble = 0;
        while nibble < 16 {
            factor.low[nibble as usize] = mul_byte(field, element as Element, nibble);
            factor.high[nibble as usize] = mul_byte(field, element as Element, nibble << 4);
            nibble += 1;
        }
        let mut entry = 0;
        while entry < 64 {
            let (input, output) = (entry % 8, entry / 8);
            let bit = factor.apply(1 << input) >> output & 1;
            factor.matrix |= (bit as u64) << (8 * (7 - output) + input);
            entry += 1;
        }
        assert!(factor.is_linear());
        element += 1;
    }
    table
}
