//! Finding where a file ends when none of its shards ends in a sound trailer.
//!
//! If bytes were only added, the trailer is still there to be found. Otherwise the cells' checksums
//! show where the last stripe is, which gives the length to within its padding. What is left of the
//! trailers, or the note in the set's identity, must then settle it. It is never guessed.

use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::{
    error::Result,
    format::{self, CHECKSUM_LEN, Contents, Geometry, Label, Split},
    place::Places,
    read::{codes::Codes, fetch::Fetcher, reader::Reader},
    set::{Ending, SEARCH_LEN, Set, Shard},
    stripe::Stripe,
};

/// As many bytes of a digest or a checksum as do not agree by chance.
const WITNESS_LEN: usize = 8;

/// Leaves in the set the most that can be found out.
pub fn find_ending(set: &mut Set, places: &Places, codes: &mut Codes) {
    let mut fetcher = Fetcher::new(set, places);
    let ending = match trailer_near_an_end(&mut fetcher) {
        Some(contents) => Ending::Known(contents),
        None => from_cells(&mut fetcher, codes),
    };
    set.end_with(ending);
}

fn trailer_near_an_end(fetcher: &mut Fetcher) -> Option<Contents> {
    (0..fetcher.set.shards.len()).find_map(|shard| {
        let start = fetcher.set.shards[shard].end().saturating_sub(SEARCH_LEN);
        let bytes = fetcher.read_up_to(shard, start, SEARCH_LEN as usize);
        trailer_in(&bytes, &fetcher.set.split)
    })
}

fn trailer_in(bytes: &[u8], split: &Split) -> Option<Contents> {
    let own = Label::within(bytes).filter(|found| found.label.split == *split);
    own.filter_map(|found| found.trailer).map(|(contents, _)| contents).next()
}

/// What a node's shard holds where its trailer should be.
struct Remnant<'a> {
    split: &'a Split,
    node: usize,
    bytes: Vec<u8>,
}

impl Remnant<'_> {
    fn after_label(&self) -> Option<&[u8]> {
        self.bytes.strip_prefix(&self.split.label(self.node)[..])
    }

    /// Whether it has a piece of the digest or the checksum that these contents give.
    fn witnesses(&self, contents: Contents) -> bool {
        let (trailer, at) =
            (self.split.trailer(self.node, contents), self.split.label_len() + size_of::<u64>());
        let found = self.bytes.get(at..).unwrap_or_default().windows(WITNESS_LEN);
        found.zip(trailer[at..].windows(WITNESS_LEN)).any(|(found, expected)| found == expected)
    }

    /// The low bytes come first, so even a few of them can tell lengths apart.
    fn states(&self, len: u64) -> bool {
        let rest = self.after_label().unwrap_or_default();
        !rest.is_empty()
            && rest.iter().zip(len.to_le_bytes()).all(|(found, expected)| *found == expected)
    }
}

fn from_cells(fetcher: &mut Fetcher, codes: &mut Codes) -> Ending {
    let (split, lengths) = (&fetcher.set.split.clone(), lengths_by_cells(fetcher));
    let (longest, count) = (*lengths.end(), fetcher.set.shards.len());
    fetcher.geometry = Geometry::new(split, longest);
    let remnant = |shard| {
        let bytes = fetcher.read_up_to(shard, fetcher.geometry.trailer_at(), split.trailer_len());
        Remnant { split, node: fetcher.set.shards[shard].node, bytes }
    };
    let remnants = (0..count).map(remnant).collect_vec();
    if let Some(contents) = remnants.iter().find_map(|remnant| trailer_in(&remnant.bytes, split)) {
        return Ending::Known(contents);
    }

    // After a stripe of full size there may have been more, unless the trailer starts there.
    let is_last = !longest.is_multiple_of(split.stripe_data_len() as u64)
        || remnants.iter().any(|remnant| remnant.after_label().is_some());
    let is_possible = |len: u64| is_last && split.id.allows_len(len) != Some(false);
    let is_stated = |len: u64| remnants.iter().any(|remnant| remnant.states(len));
    let Ok(candidates) = candidates(fetcher, codes, &lengths) else {
        let len = lengths.filter(|&len| is_possible(len)).exactly_one();
        return len.map_or(Ending::Reach(longest), Ending::Length);
    };
    let is_witnessed =
        |contents: &&Contents| remnants.iter().any(|remnant| remnant.witnesses(**contents));
    if let Some(contents) = candidates.iter().find(is_witnessed) {
        return Ending::Known(*contents);
    }
    let possible = || candidates.iter().filter(|contents| is_possible(contents.len));
    let stated = || possible().filter(|contents| is_stated(contents.len));
    match possible().exactly_one().ok().or_else(|| stated().exactly_one().ok()) {
        Some(contents) => Ending::Reckoned(*contents),
        None => Ending::Reach(possible().next().map_or(longest, |contents| contents.len)),
    }
}

/// From a node, a position and some bytes to the length of the sound sub-chunk that they start with.
type CellReader<'a> = &'a dyn Fn(usize, u64, &[u8]) -> Option<usize>;

/// The lengths that the file can have if the last stripe with a sound first cell is its last.
fn lengths_by_cells(fetcher: &mut Fetcher) -> RangeInclusive<u64> {
    let split = fetcher.set.split.clone();
    let (alpha, cell_len) = (split.shape.alpha as u64, split.sub_chunk_len + CHECKSUM_LEN);
    let (head_len, block_len) = (format::head_len(&split, true) as u64, alpha * cell_len as u64);
    let end = fetcher.set.shards.iter().map(Shard::end).max().unwrap_or_default();
    let mut first_cell = |stripe: u64, at: u64, len_of: CellReader| {
        (0..fetcher.set.shards.len()).find_map(|shard| {
            let bytes = fetcher.read_up_to(shard, at, cell_len);
            len_of(fetcher.set.shards[shard].node, stripe * alpha, &bytes)
        })
    };
    let if_full = |node, position, bytes: &[u8]| {
        let (sub_chunk, stored) = bytes.split_last_chunk().filter(|_| bytes.len() == cell_len)?;
        (format::sub_chunk_checksum(split.id, node, position, sub_chunk) == *stored)
            .then_some(sub_chunk.len())
    };
    let of_any_len =
        |node, position, bytes: &[u8]| format::find_sub_chunk_len(split.id, node, position, bytes);

    let mut stripes = 0..end.saturating_sub(head_len).div_ceil(block_len);
    let last_full = stripes
        .rfind(|&stripe| first_cell(stripe, head_len + stripe * block_len, &if_full).is_some());
    let full = last_full.map_or(0, |stripe| stripe + 1);
    let short_at = format::head_len(&split, full > 0) as u64 + full * block_len;
    let short = first_cell(full, short_at, &of_any_len).unwrap_or(0) as u64;

    let (cells, stripe_len) = (split.shape.k as u64 * alpha, split.stripe_data_len() as u64);
    // A stripe that lacks a few bytes has cells of full size. If it is the only one, it follows a
    // head with no padding, and so was found as a short one.
    let longest = full * stripe_len + (cells * short).min(stripe_len - 1);
    let shortest = (full * stripe_len + cells * short + 1).saturating_sub(2 * cells);
    let has_padding = full > 0 && head_len != format::head_len(&split, false) as u64;
    shortest.max(if has_padding { stripe_len } else { 0 })..=longest
}

/// Reads the whole file, and returns those of the `lengths` after which only zeros follow, each
/// with the digest that the file then has.
fn candidates(
    fetcher: &mut Fetcher,
    codes: &mut Codes,
    lengths: &RangeInclusive<u64>,
) -> Result<Vec<Contents>> {
    let (code, geometry) = (codes.of(fetcher)?, fetcher.geometry);
    let mut stripe = Stripe::new(code.shape(), geometry.sub_chunk_len(0));
    let mut reader = Reader::of_data(fetcher, &code.codec);
    let (mut digest, mut tail) = (blake3::Hasher::new(), Vec::<u8>::new());
    while reader.read(&mut stripe)? {
        let bytes = &stripe.data()[..geometry.data_len(stripe.index())];
        let certain = (lengths.start() - digest.count()).min(bytes.len() as u64) as usize;
        digest.update(&bytes[..certain]);
        tail.extend(&bytes[certain..]);
    }
    let data_len = tail.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    digest.update(&tail[..data_len]);
    let candidates = (data_len..=tail.len()).map(|_| {
        let contents = Contents { len: digest.count(), digest: digest.finalize().into() };
        digest.update(&[0]);
        contents
    });
    Ok(candidates.collect())
}
