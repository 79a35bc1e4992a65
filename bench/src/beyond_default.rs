//! What the library's default build lacks. A build without the feature refuses to measure it.

#[cfg(not(feature = "beyond-default"))]
pub use self::absent::*;
#[cfg(feature = "beyond-default")]
pub use self::present::*;

#[cfg(feature = "beyond-default")]
mod present {
    use anyhow::Result;
    use hashtag_plus::Codec;

    macro_rules! included {
        ($($name:literal),*) => {[$({
            mod codec {
                include!(concat!("../../generated/", $name, "/codec.rs"));
            }
            codec::codec()
        }),*]};
    }

    /// The same code as a user would `include!` it, if it is one of those compiled in.
    pub fn generated(codec: &Codec) -> Result<Option<Codec>> {
        let all = included!("6-4-8", "9-6-27", "14-10-32", "20-15-40");
        Ok(all.into_iter().find(|other| other.fingerprint() == codec.fingerprint()))
    }

    pub fn in_parallel(codec: &Codec) -> Result<Codec> {
        Ok(codec.in_parallel())
    }
}

#[cfg(not(feature = "beyond-default"))]
mod absent {
    use anyhow::{Result, bail};
    use hashtag_plus::Codec;

    pub fn generated(_: &Codec) -> Result<Option<Codec>> {
        bail!("generated codecs need the benchmark's feature `beyond-default`")
    }

    pub fn in_parallel(_: &Codec) -> Result<Codec> {
        bail!("threads need the benchmark's feature `beyond-default`")
    }
}
