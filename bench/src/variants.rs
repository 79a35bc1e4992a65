//! Other ways to run the same code.

use anyhow::Result;
use hashtag_plus::Codec;

/// With no generated routine and no cached plan.
pub fn loaded(codec: &Codec) -> Result<Codec> {
    Ok(Codec::from_certificate(codec.certificate())?)
}

#[cfg(feature = "threads")]
pub fn in_parallel(codec: &Codec) -> Result<Codec> {
    Ok(codec.in_parallel())
}

#[cfg(not(feature = "threads"))]
pub fn in_parallel(_: &Codec) -> Result<Codec> {
    anyhow::bail!("this comparison needs the benchmark's feature `threads`")
}
