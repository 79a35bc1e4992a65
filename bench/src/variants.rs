//! Other ways to run the same code.

use anyhow::Result;
use hashtag_plus::Codec;

/// The library builds in no code for this shape.
mod sixteen_plus_four {
    hashtag_plus::codec!(16 + 4);
}

/// With no generated routine and no cached plan.
pub fn loaded(codec: &Codec) -> Result<Codec> {
    Ok(Codec::from_certificate(codec.certificate())?)
}

/// As generated code, if it is one of the three that the manual shows.
pub fn generated(codec: &Codec) -> Option<Codec> {
    // Cargo.toml names the features of the first two.
    let built_in = [(8, 3), (10, 4)].into_iter().flat_map(|(k, r)| Codec::for_shards(k, r));
    built_in.chain([sixteen_plus_four::codec()]).find(|x| x.fingerprint() == codec.fingerprint())
}

#[cfg(feature = "threads")]
pub fn in_parallel(codec: &Codec) -> Result<Codec> {
    Ok(codec.in_parallel())
}

#[cfg(not(feature = "threads"))]
pub fn in_parallel(_: &Codec) -> Result<Codec> {
    anyhow::bail!("this comparison needs the benchmark's feature `threads`")
}
