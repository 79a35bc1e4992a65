//! The list of the codes that are built in.

use std::mem::MaybeUninit;

use crate::{
    Status,
    pointers::{fill, required},
    status::guard,
};

/// A code of the catalogue, as `hashtag_codec_new` takes it.
#[repr(C)]
pub struct Entry {
    /// The number of shards in a stripe.
    pub n: usize,
    /// The number of data shards.
    pub k: usize,
    /// The number of sub-chunks in a shard.
    pub alpha: usize,
}

/// The number of codes in the catalogue. Later versions may have more.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_catalogue_len() -> usize {
    hashtag_plus::Codec::catalogue().count()
}

/// Lists every code that `hashtag_codec_new` opens, and sets `*count` to their number.
///
/// `entries` has room for `capacity` items. It needs room for `hashtag_catalogue_len()`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_catalogue(
    entries: *mut Entry,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let count = required("count", count)?;
        let all = hashtag_plus::Codec::catalogue().map(|(n, k, alpha)| Entry { n, k, alpha });
        // SAFETY: the contract promises room for `capacity`.
        count.write(unsafe { fill("entries", entries, capacity, hashtag_catalogue_len(), all) }?);
        Ok(())
    })
}
