//! The proved codes that come with `hashtag-plus`: one for each folder of `codes/`.
//!
//! This crate serves the library and the `codec!` macro, which pin its exact version. Applications
//! use `hashtag-plus`.

#![no_std]
#![forbid(unsafe_code)]

mod missing;

pub use self::missing::Missing;

// The certificates are a table of their own, so that a program which reads none holds none.
include!(concat!(env!("OUT_DIR"), "/entries.rs"));

/// One code of the catalogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry(usize);

impl Entry {
    /// How many there are.
    pub const COUNT: usize = LEN;

    /// Every entry, in order of n, k and α.
    pub fn all() -> impl Iterator<Item = Entry> {
        (0..LEN).map(Entry)
    }

    /// The entry with these parameters.
    pub fn find(n: usize, k: usize, alpha: usize) -> Option<Entry> {
        TRIPLES.binary_search(&(n, k, alpha)).ok().map(Entry)
    }

    /// Of the entries with these numbers of shards, the one whose α is nearest to the usual one.
    ///
    /// Stored shards depend on this choice, so a test pins it against entries that are added later.
    pub fn for_shards(data: usize, parity: usize) -> Option<Entry> {
        let (n, usual) = (data.checked_add(parity)?, usual_alpha(data, parity));
        let fitting = Entry::all().filter(|entry| entry.triple() == (n, data, entry.alpha()));
        fitting.min_by_key(|entry| entry.alpha().abs_diff(usual))
    }

    /// Its place among [`all`](Self::all).
    pub fn index(self) -> usize {
        self.0
    }

    /// Its n, k and α.
    pub fn triple(self) -> (usize, usize, usize) {
        TRIPLES[self.0]
    }

    /// Its sub-chunks in a shard.
    pub fn alpha(self) -> usize {
        self.triple().2
    }

    /// Its code file, without repair lists.
    pub fn certificate(self) -> &'static str {
        CERTIFICATES[self.0]
    }
}

/// The α that gives most of the saving in few ranges: r², or 8 for two parities where that is valid.
fn usual_alpha(data: usize, parity: usize) -> usize {
    if parity == 2 && data > 2 { 8 } else { parity.saturating_mul(parity) }
}
