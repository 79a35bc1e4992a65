//! The codes in `generated/`.

use std::sync::OnceLock;

use hashtag_plus_spec::params::{Construction, Params};

use crate::{Codec, Error};

struct Entry {
    triple: (usize, usize, usize),
    open: fn() -> Result<Codec, Error>,
    opened: OnceLock<Result<Codec, Error>>,
}

macro_rules! entry {
    ($n:literal, $k:literal, $alpha:literal) => {{
        mod generated {
            include!(concat!("../generated/", $n, "-", $k, "-", $alpha, "/codec.rs"));
        }
        Entry { triple: ($n, $k, $alpha), open: || Ok(generated::codec()), opened: OnceLock::new() }
    }};
}

static ENTRIES: [Entry; 2] = [entry!(6, 4, 4), entry!(6, 4, 8)];

pub(crate) fn triples() -> impl Iterator<Item = (usize, usize, usize)> {
    ENTRIES.iter().map(|entry| entry.triple)
}

pub(crate) fn find(n: usize, k: usize, alpha: usize) -> Result<Codec, Error> {
    if let Some(entry) = ENTRIES.iter().find(|entry| entry.triple == (n, k, alpha)) {
        return entry.opened.get_or_init(entry.open).clone();
    }
    Err(match Params::new(n, k, alpha, Construction::HashTagPlus) {
        Ok(_) => Error::NotInCatalogue { n, k, alpha },
        Err(cause) => Error::Parameters(cause.to_string()),
    })
}
