//! How symbols lie in bytes, and the slow, plain codec against which the fast ones are tested.
//!
//! A shard is α equal, contiguous sub-chunks. In gf4, gf16 and gf256 a byte holds 4, 2 or 1
//! elements. In gf65536 a sub-chunk is blocks of [`PLANE_BYTES`] low bytes followed by as many high
//! bytes; a last, shorter block is split in half in the same way.
//!
//! In any other field a byte holds one element, or two bytes do as in gf65536.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use crate::{
    code::{AnyCode, Symbol},
    field::{AnyField, Element, Field, PLANE_BYTES, mul_byte},
    program::{Program, ProgramFault},
};

/// `Σ factor · sub-chunk`, for sub-chunks of `len` bytes.
pub fn combine<'a>(
    field: impl Into<AnyField>,
    len: usize,
    terms: impl IntoIterator<Item = (&'a [u8], Element)>,
) -> Vec<u8> {
    let (field, mut sum) = (field.into(), vec![0; len]);
    for (bytes, factor) in terms {
        if let Some(field) = field.native().filter(|field| field.unit_bytes() == 1) {
            sum.iter_mut().zip(bytes).for_each(|(s, &x)| *s ^= mul_byte(field, factor, x));
            continue;
        }
        if field.unit_bytes() == 1 {
            sum.iter_mut().zip(bytes).for_each(|(s, &x)| *s ^= field.mul(factor, x.into()) as u8);
            continue;
        }
        for (sum, block) in sum.chunks_mut(2 * PLANE_BYTES).zip(bytes.chunks(2 * PLANE_BYTES)) {
            let half = block.len() / 2;
            for at in 0..half {
                let element = Element::from_le_bytes([block[at], block[half + at]]);
                let [low, high] = field.mul(factor, element).to_le_bytes();
                sum[at] ^= low;
                sum[half + at] ^= high;
            }
        }
    }
    sum
}

/// All n shards of a stripe, straight from the generator matrix.
///
/// `None` unless there are k data shards of one length, which α whole sub-chunks fill.
pub fn stripe(code: &AnyCode, data: &[Vec<u8>]) -> Option<Vec<Vec<u8>>> {
    let (shape, shard_len) = (code.shape(), data.first()?.len());
    let fits = shard_len.is_multiple_of(shape.alpha() * code.field().unit_bytes());
    if !fits || data.len() != shape.k() || data.iter().any(|shard| shard.len() != shard_len) {
        return None;
    }
    let len = shard_len / shape.alpha();
    let sub_chunk = |symbol| {
        let row = code.generator_row(symbol);
        let terms =
            row.terms().iter().map(|(x, c)| (&data[x.node][x.sub_chunk * len..][..len], *c));
        combine(code.field(), len, terms)
    };
    Some((0..shape.n()).map(|node| code.symbols(node).flat_map(sub_chunk).collect()).collect())
}

/// Runs a program on sub-chunks of `len` bytes, and returns the shards that it writes, by node.
pub fn run(
    field: Field,
    program: &Program,
    len: usize,
    read: impl Fn(Symbol) -> Option<Vec<u8>>,
) -> Result<BTreeMap<usize, Vec<u8>>, ProgramFault> {
    let sum = |terms: &[(&Vec<u8>, Element)]| {
        combine(field, len, terms.iter().map(|(bytes, c)| (bytes.as_slice(), *c)))
    };
    let mut shards = BTreeMap::<usize, Vec<u8>>::new();
    for (symbol, bytes) in program.evaluate(read, sum)? {
        shards.entry(symbol.node).or_default().extend(bytes);
    }
    Ok(shards)
}
