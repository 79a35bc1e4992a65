//! The codes in `generated/`.
//!
//! Each runs as unrolled code if its cargo feature is on, and on the interpreter if not. The bytes are
//! the same.

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, string::ToString, vec::Vec};

#[cfg(feature = "alloc")]
use hashtag_plus_spec::{
    code_file,
    encode::encode,
    params::{Construction, Params},
    repair,
};
#[cfg(feature = "alloc")]
use once_cell::race::OnceBox;

use crate::{Codec, Error};

struct Entry {
    triple: (usize, usize, usize),
    open: fn() -> Result<Codec, Error>,
    /// Shared, so that its cache of plans is too.
    #[cfg(feature = "alloc")]
    opened: OnceBox<Codec>,
}

macro_rules! entry {
    ($feature:literal, $n:literal, $k:literal, $alpha:literal) => {{
        #[cfg(feature = $feature)]
        fn open() -> Result<Codec, Error> {
            mod generated {
                include!(concat!("../generated/", $n, "-", $k, "-", $alpha, "/codec.rs"));
            }
            Ok(generated::codec())
        }
        #[cfg(not(feature = $feature))]
        fn open() -> Result<Codec, Error> {
            loaded(include_bytes!(concat!(
                "../generated/",
                $n,
                "-",
                $k,
                "-",
                $alpha,
                "/certificate.json"
            )))
        }
        Entry {
            triple: ($n, $k, $alpha),
            open,
            #[cfg(feature = "alloc")]
            opened: OnceBox::new(),
        }
    }};
}

static ENTRIES: [Entry; 14] = [
    entry!("code-6-4-4", 6, 4, 4),
    entry!("code-6-4-8", 6, 4, 8),
    entry!("code-9-6-9", 9, 6, 9),
    entry!("code-9-6-27", 9, 6, 27),
    entry!("code-12-8-16", 12, 8, 16),
    entry!("code-12-9-24", 12, 9, 24),
    entry!("code-12-10-16", 12, 10, 16),
    entry!("code-14-10-16", 14, 10, 16),
    entry!("code-14-10-32", 14, 10, 32),
    entry!("code-14-12-16", 14, 12, 16),
    entry!("code-15-12-24", 15, 12, 24),
    entry!("code-16-12-32", 16, 12, 32),
    entry!("code-20-15-40", 20, 15, 40),
    entry!("code-24-18-48", 24, 18, 48),
];

pub(crate) fn triples() -> impl Iterator<Item = (usize, usize, usize)> {
    ENTRIES.iter().map(|entry| entry.triple)
}

pub(crate) fn find(n: usize, k: usize, alpha: usize) -> Result<Codec, Error> {
    let Some(entry) = ENTRIES.iter().find(|entry| entry.triple == (n, k, alpha)) else {
        #[cfg(feature = "alloc")]
        Params::new(n, k, alpha, Construction::HashTagPlus)
            .map_err(|cause| Error::Parameters(cause.to_string()))?;
        return Err(Error::NotInCatalogue { n, k, alpha });
    };
    #[cfg(feature = "alloc")]
    return entry.opened.get_or_try_init(|| (entry.open)().map(Box::new)).cloned();
    #[cfg(not(feature = "alloc"))]
    (entry.open)()
}

/// An entry on the interpreter. The tests prove every entry, so that is not repeated here.
#[cfg(feature = "alloc")]
#[allow(dead_code, reason = "with every feature on, all entries are unrolled")]
fn loaded(certificate: &[u8]) -> Result<Codec, Error> {
    let code = code_file::read(certificate);
    let code = code.map_err(|cause| Error::BadCertificate(cause.to_string()))?;
    let repairs = (0..code.shape().n()).map(|node| repair::by_the_paper(&code, node));
    let repairs: Vec<_> = repairs
        .collect::<Option<_>>()
        .ok_or_else(|| Error::BadCertificate("it is not a HashTag+ code".into()))?;
    let encode = encode(&code);
    Codec::loaded(code, |planner| planner.load(encode, &repairs))
}

#[cfg(not(feature = "alloc"))]
#[allow(dead_code, reason = "with every feature on, all entries are unrolled")]
fn loaded(_: &[u8]) -> Result<Codec, Error> {
    Err(Error::NeedsAlloc)
}
