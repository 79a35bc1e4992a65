//! What generated codecs are written against, in its first version. Not for use by hand.
//!
//! Codecs that users have stored name these items, so they keep their meaning for ever. A generator
//! that needs something else gets a module beside this one, as `__v2` is.
//!
//! A table of [`Step`]s runs in order, at every offset of a sub-chunk. A step binds a [`Kernel`] to
//! operands `(node, index)`. `lane.load(i)` reads input i and `lane.store(i, value)` writes output i,
//! at the moment of the call; an output may also be an input. `^` adds, and `.mul::<C>()` multiplies
//! by the element C of the kernel's field.
//!
//! For a node that is written, and in encoding, the index is the sub-chunk. For a helper of a repair
//! it is the place of the sub-chunk in that helper's list in [`Repair::reads`]. Node n holds
//! the temporaries, as many as the table writes.

use hashtag_plus_spec::params::Shape;

pub use crate::backend::{Gf4, Gf16, Gf256, Gf65536, Kernel, Lane, Step, Symbols};
use crate::{Codec, Field};

/// A generated codec.
pub struct Generated {
    /// n, k and α.
    pub shape: Shape,
    /// The field of the coefficients.
    pub field: Field,
    /// θ, if the transform applies.
    pub theta: Option<u16>,
    /// The code's fingerprint.
    pub fingerprint: &'static str,
    /// `parity` of the code file, from which decoding is planned.
    pub parity: &'static [&'static [Equation]],
    /// From nodes 0..k to nodes k..n.
    pub encode: &'static [Step],
    /// One for each node.
    pub repairs: &'static [Repair],
}

/// The terms `(data node, row, coefficient)` of one row of one base parity.
type Equation = &'static [(u16, u16, u16)];

/// The repair of one node.
pub struct Repair {
    /// Each helper, with the sub-chunks that are fetched from it. Both are in rising order.
    pub reads: &'static [(u16, &'static [u16])],
    /// From those sub-chunks to the node.
    pub steps: &'static [Step],
}

/// The shape of a generated codec. In a static, one that is not valid is a compile error.
pub const fn shape(n: usize, k: usize, alpha: usize) -> Shape {
    match Shape::new(n, k, alpha) {
        Ok(shape) => shape,
        Err(_) => panic!("this codec was edited: its n, k and alpha are not valid"),
    }
}

impl Generated {
    /// The codec, on the fastest back end.
    pub fn codec(&'static self) -> Codec {
        Codec::generated(self)
    }
}
