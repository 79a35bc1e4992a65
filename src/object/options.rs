//! What a writer's caller may choose, and the size of the cells that follows from it.

use std::{format, vec::Vec};

use super::{
    Error,
    format::{
        CHECKSUM_LEN, MAX_NAME_LEN, MAX_STRIPE_LEN, PAGE, Shape, choose_sub_chunk_len, fit_cell,
    },
    stripe::{MOST_GAP, SPACED_LEN},
};

/// With a full stripe, each shard is padded by up to a page. A stripe holds this many times those
/// pages, so they add under 2%.
const PAGES_PER_PADDING: usize = 64;

/// How a [`Writer`](super::Writer) lays out an object. Readers need none of this.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) name: Vec<u8>,
    pub(super) payload_len: Option<u64>,
    stripe_len: Option<usize>,
    memory_limit: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Options { name: "object".into(), payload_len: None, stripe_len: None, memory_limit: None }
    }
}

impl Options {
    /// The name in each shard's label, of 1 to 255 bytes. By default it is `object`.
    pub fn name(self, name: impl Into<Vec<u8>>) -> Options {
        Options { name: name.into(), ..self }
    }

    /// The payload's length, if it is known. It gives larger cells to a large object, and helps to
    /// rescue shards whose ends are all lost. The writer refuses any other length.
    pub fn payload_len(self, bytes: u64) -> Options {
        Options { payload_len: Some(bytes), ..self }
    }

    /// The most bytes of the payload in one stripe. It is rounded down to whole cells.
    ///
    /// A read fetches whole cells, of which a stripe has k·α. So short stripes suit small reads, and
    /// long ones make fewer requests.
    pub fn stripe_len(self, bytes: usize) -> Options {
        Options { stripe_len: Some(bytes), ..self }
    }

    /// The most memory for a stripe with its parity. The writer holds one, and so does a reader.
    /// By default it is about 28 MiB.
    pub fn memory_limit(self, bytes: usize) -> Options {
        Options { memory_limit: Some(bytes), ..self }
    }

    /// The length of a sub-chunk in a full stripe, if the options can be met.
    pub(super) fn sub_chunk_len(&self, shape: Shape) -> Result<usize, Error> {
        let refuse = |text| Err(Error::Options(text));
        if !(1..=MAX_NAME_LEN).contains(&self.name.len()) {
            return refuse(format!(
                "a name has 1 to {MAX_NAME_LEN} bytes, not {}",
                self.name.len()
            ));
        }
        let (data_cells, cells) = (shape.k * shape.alpha, shape.n * shape.alpha);
        let limit = self.memory_limit.unwrap_or(usize::MAX);
        let least = cells * (2 + CHECKSUM_LEN);
        if limit < least {
            return refuse(format!("this code needs a memory limit of at least {least} bytes"));
        }
        let share = limit / cells;
        let most_cell =
            (share.saturating_sub(MOST_GAP).max(share.min(SPACED_LEN))).min(MAX_STRIPE_LEN / cells);
        let Some(stripe_len) = self.stripe_len else {
            let usual = default_sub_chunk_len(shape, self.payload_len);
            return Ok(usual.min(fit_cell(most_cell)));
        };
        let (least, most) = (2 * data_cells, (most_cell - CHECKSUM_LEN) * data_cells);
        if !(least..=most).contains(&stripe_len) {
            let limit = limit.min(MAX_STRIPE_LEN);
            return refuse(format!(
                "with this code and {limit} bytes of memory a stripe holds {least} to {most} bytes, \
                 not {stripe_len}"
            ));
        }
        Ok(fit_cell(stripe_len / data_cells + CHECKSUM_LEN))
    }
}

pub(super) fn default_sub_chunk_len(shape: Shape, payload_len: Option<u64>) -> usize {
    let least = (shape.n * PAGE * PAGES_PER_PADDING).div_ceil(shape.k * shape.alpha);
    choose_sub_chunk_len(shape, payload_len, least.next_multiple_of(PAGE))
}
