//! Finding where a file ends when none of its shards ends in a sound trailer.
//!
//! If bytes were only added, the trailer is still there to be found. Otherwise the cells' checksums
//! show where the last stripe is, which gives the length to within its padding. What is left of the
//! trailers, or the note in the set's identity, must then settle it. It is never guessed.

use std::{
    ops::{Range, RangeInclusive},
    vec::Vec,
};

use itertools::Itertools;

use super::{
    Error, Step,
    code::Code,
    format::{self, CHECKSUM_LEN, Contents, Geometry, Label, Split},
    reading::Reading,
    shard::Shard,
};

/// How much of an end is searched for a label or trailer that is not where it should be.
pub const SEARCH_LEN: u64 = 64 << 10;

/// As many bytes of a digest or a checksum as do not agree by chance.
const WITNESS_LEN: usize = 8;

/// What is known of where the file ends.
#[derive(Clone, Copy)]
pub enum Ending {
    /// A trailer, or what is left of one, says so.
    Known(Contents),
    /// The length is certain, but the digest is only that of what the shards give now.
    Reckoned(Contents),
    /// No trailer is left, but a sound cell shows the last stripe, and the identity the length.
    Length(u64),
    /// The sound cells go this far. The file may have gone on.
    Reach(u64),
}

impl Ending {
    /// The length and the digest, if both are known.
    pub fn contents(self) -> Option<Contents> {
        match self {
            Ending::Known(contents) | Ending::Reckoned(contents) => Some(contents),
            _ => None,
        }
    }

    /// The file's length, or as much of it as is known to have been there.
    pub fn extent(self) -> u64 {
        match self {
            Ending::Known(contents) | Ending::Reckoned(contents) => contents.len,
            Ending::Length(len) | Ending::Reach(len) => len,
        }
    }
}

/// The shards of one split, and a way to read them.
struct Search<'a> {
    split: &'a Split,
    code: Option<&'a Code>,
    shards: &'a [Shard],
    read: &'a mut dyn FnMut(usize, Range<u64>) -> Option<Vec<u8>>,
}

impl Search<'_> {
    /// Each source that is a shard, with its node.
    fn sources(&self) -> Vec<(usize, usize)> {
        self.shards
            .iter()
            .enumerate()
            .filter_map(|(source, shard)| Some((source, shard.node?)))
            .collect()
    }

    /// As much of some bytes of a shard as its source has.
    fn read_up_to(&mut self, source: usize, start: u64, len: usize) -> Vec<u8> {
        let shard = &self.shards[source];
        let bytes =
            shard.find(start..shard.end().min(start + len as u64)).filter(|x| !x.is_empty());
        bytes.and_then(|bytes| (self.read)(source, bytes)).unwrap_or_default()
    }
}

/// The most that can be found out. `read` gives some bytes of a source.
pub fn find_ending(
    split: &Split,
    code: Option<&Code>,
    shards: &[Shard],
    read: &mut dyn FnMut(usize, Range<u64>) -> Option<Vec<u8>>,
) -> Ending {
    let mut search = Search { split, code, shards, read };
    let near_an_end = search.sources().into_iter().find_map(|(source, _)| {
        let start = shards[source].end().saturating_sub(SEARCH_LEN);
        trailer_in(&search.read_up_to(source, start, SEARCH_LEN as usize), split)
    });
    near_an_end.map_or_else(|| from_cells(&mut search), Ending::Known)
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

fn from_cells(search: &mut Search<'_>) -> Ending {
    let (split, lengths) = (search.split, lengths_by_cells(search));
    let (longest, sources) = (*lengths.end(), search.sources());
    let trailer_at = Geometry::new(split, longest).trailer_at();
    let remnant = |(source, node)| Remnant {
        split,
        node,
        bytes: search.read_up_to(source, trailer_at, split.trailer_len()),
    };
    let remnants = sources.into_iter().map(remnant).collect_vec();
    if let Some(contents) = remnants.iter().find_map(|remnant| trailer_in(&remnant.bytes, split)) {
        return Ending::Known(contents);
    }

    // After a stripe of full size there may have been more, unless the trailer starts there.
    let is_last = !longest.is_multiple_of(split.stripe_data_len() as u64)
        || remnants.iter().any(|remnant| remnant.after_label().is_some());
    let is_possible = |len: u64| is_last && split.id.allows_len(len) != Some(false);
    let is_stated = |len: u64| remnants.iter().any(|remnant| remnant.states(len));
    let Ok(candidates) = candidates(search, &lengths) else {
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
fn lengths_by_cells(search: &mut Search<'_>) -> RangeInclusive<u64> {
    let (split, sources) = (search.split, search.sources());
    let (alpha, cell_len) = (split.shape.alpha as u64, split.sub_chunk_len + CHECKSUM_LEN);
    let (head_len, block_len) = (format::head_len(split, true) as u64, alpha * cell_len as u64);
    let end =
        sources.iter().map(|&(source, _)| search.shards[source].end()).max().unwrap_or_default();
    let mut first_cell = |stripe: u64, at: u64, len_of: CellReader| {
        sources.iter().find_map(|&(source, node)| {
            len_of(node, stripe * alpha, &search.read_up_to(source, at, cell_len))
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
    let short_at = format::head_len(split, full > 0) as u64 + full * block_len;
    let short = first_cell(full, short_at, &of_any_len).unwrap_or(0) as u64;

    let (cells, stripe_len) = (split.shape.k as u64 * alpha, split.stripe_data_len() as u64);
    // A stripe that lacks a few bytes has cells of full size. If it is the only one, it follows a
    // head with no padding, and so was found as a short one.
    let longest = full * stripe_len + (cells * short).min(stripe_len - 1);
    let shortest = (full * stripe_len + cells * short + 1).saturating_sub(2 * cells);
    let has_padding = full > 0 && head_len != format::head_len(split, false) as u64;
    shortest.max(if has_padding { stripe_len } else { 0 })..=longest
}

/// Reads the whole file, and returns those of the `lengths` after which only zeros follow, each
/// with the digest that the file then has.
fn candidates(
    search: &mut Search<'_>,
    lengths: &RangeInclusive<u64>,
) -> Result<Vec<Contents>, Error> {
    let (code, longest) = (search.code.ok_or(Error::NoCode)?, *lengths.end());
    let mut reading = Reading::new(
        search.split.clone(),
        Ending::Reach(longest),
        Some(code),
        search.shards.to_vec(),
    );
    reading.start_from(0..longest, 0, false);
    let (mut digest, mut tail) = (blake3::Hasher::new(), Vec::<u8>::new());
    loop {
        match reading.step()? {
            Step::Fetch(request) => {
                reading.answer(request, (search.read)(request.source, request.range()).as_deref());
            }
            Step::Data(bytes) => {
                let certain = (lengths.start() - digest.count()).min(bytes.len() as u64) as usize;
                digest.update(&bytes[..certain]);
                tail.extend(&bytes[certain..]);
            }
            _ => break,
        }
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
