//! Opening the codes of the catalogue.
//!
//! One runs as unrolled code if its cargo feature is on, and on the interpreter if not. The bytes are
//! the same. The shapes that most people pick need no feature for the part that gains most by it.

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, string::ToString, vec::Vec};

use hashtag_plus_catalogue::Entry;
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

type Triple = (usize, usize, usize);
type Open = fn() -> Codec;

/// The codecs that features have compiled in, as `build.rs` lists them.
const UNROLLED: &[(Triple, Open)] = {
    #[allow(unused_macros, reason = "no such feature need be on")]
    macro_rules! unrolled {
        ($triple:expr, $folder:literal) => {{
            mod generated {
                include!(concat!(env!("CARGO_MANIFEST_DIR"), "/generated/", $folder, "/codec.rs"));
            }
            ($triple, generated::codec)
        }};
    }
    include!(concat!(env!("OUT_DIR"), "/unrolled.rs"))
};

/// The steps for the instances of an encoding, as generated code. They are few, and so quick to compile.
/// The verifier builds without `std`, and so without the generator's output.
#[cfg(feature = "alloc")]
fn instances(triple: Triple) -> &'static [crate::__v2::InstanceStep] {
    macro_rules! built_in {
        ($(($n:literal, $k:literal, $alpha:literal)),*) => {
            match triple {
                $(#[cfg(all(feature = "std", target_arch = "x86_64", target_feature = "sse2"))]
                ($n, $k, $alpha) => hashtag_plus_macros::instances!($n, $k, $alpha),)*
                _ => &[],
            }
        };
    }
    built_in!(
        (6, 4, 8),
        (9, 6, 9),
        (11, 8, 9),
        (12, 8, 16),
        (14, 10, 16),
        (16, 12, 16),
        (20, 16, 16)
    )
}

pub(crate) fn triples() -> impl Iterator<Item = Triple> {
    Entry::all().map(Entry::triple)
}

pub(crate) fn for_shards(data: usize, parity: usize) -> Result<Codec, Error> {
    open(Entry::for_shards(data, parity).ok_or(Error::NoCodeForShards { data, parity })?)
}

pub(crate) fn find(n: usize, k: usize, alpha: usize) -> Result<Codec, Error> {
    let Some(entry) = Entry::find(n, k, alpha) else {
        #[cfg(feature = "alloc")]
        Params::new(n, k, alpha, Construction::HashTagPlus)
            .map_err(|cause| Error::Parameters(cause.to_string()))?;
        return Err(Error::NotInCatalogue { n, k, alpha });
    };
    open(entry)
}

fn unrolled(entry: Entry) -> Option<Codec> {
    UNROLLED.iter().find(|(triple, _)| *triple == entry.triple()).map(|(_, codec)| codec())
}

#[cfg(not(feature = "alloc"))]
fn open(entry: Entry) -> Result<Codec, Error> {
    unrolled(entry).ok_or(Error::NeedsAlloc)
}

#[cfg(feature = "alloc")]
fn open(entry: Entry) -> Result<Codec, Error> {
    /// Shared, so that their caches of plans are too.
    static OPENED: [OnceBox<Codec>; Entry::COUNT] = [const { OnceBox::new() }; Entry::COUNT];

    let first_time = || unrolled(entry).map_or_else(|| interpreted(entry), Ok).map(Box::new);
    OPENED[entry.index()].get_or_try_init(first_time).cloned()
}

/// The tests prove every entry, so that is not repeated here.
#[cfg(feature = "alloc")]
fn interpreted(entry: Entry) -> Result<Codec, Error> {
    let code = code_file::read(entry.certificate().as_bytes());
    let code = code.map_err(|cause| Error::BadCertificate(cause.to_string()))?;
    let repairs = (0..code.shape().n()).map(|node| repair::by_the_paper(&code, node));
    let repairs: Vec<_> = repairs
        .collect::<Option<_>>()
        .ok_or_else(|| Error::BadCertificate("it is not a HashTag+ code".into()))?;
    let encode = encode(&code);
    let codec = Codec::loaded(code, |planner| planner.load(encode, &repairs))?;
    Ok(codec.with_instances(instances(entry.triple())))
}
