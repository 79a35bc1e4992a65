//! What generated codecs are written against, in its second version. Not for use by hand.
//!
//! It is `__v1` with a second table for the encoding, which gives the same bytes and runs where a
//! whole instance fits in registers. An [`InstanceStep`] has the meaning of a [`Step`], and
//! `.settled()` is the value itself.

use crate::Codec;
pub use crate::{__v1::*, backend::InstanceStep};

impl Generated {
    /// The codec, on the fastest back end, with its encoding in the second form too.
    pub fn codec_with(&'static self, instances: &'static [InstanceStep]) -> Codec {
        self.codec().with_instances(instances)
    }
}
