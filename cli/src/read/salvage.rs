//! Getting what survives of a file that cannot be had whole.

use std::ops::Range;

use hashtag_plus::Codec;

use crate::{
    error::{Error, Result},
    read::{fetch::Fetcher, reader::Reader},
    set::Shard,
    stripe::Stripe,
};

pub struct Salvager<'f, 'a> {
    fetcher: &'f mut Fetcher<'a>,
    /// Without it, only what the data shards hold can be had.
    codec: Option<&'f Codec>,
    /// The bytes of the file that are wanted.
    bytes: Range<u64>,
    stripes: Range<u64>,
    /// The bytes of the file that were lost so far, in order.
    pub holes: Vec<Range<u64>>,
    /// Why the last stripe with a hole could not be decoded.
    pub cause: Option<Error>,
}

impl<'f, 'a> Salvager<'f, 'a> {
    /// It stops where the longest shard does, whatever length the file is said to have.
    pub fn new(fetcher: &'f mut Fetcher<'a>, codec: Option<&'f Codec>, bytes: Range<u64>) -> Self {
        let geometry = fetcher.geometry;
        let end = fetcher.set.shards.iter().map(Shard::end).max().unwrap_or_default();
        let stripes = geometry.stripes_with(&bytes);
        let reached = stripes.clone().take_while(|&stripe| geometry.block(stripe).start < end);
        Salvager {
            fetcher,
            codec,
            bytes,
            stripes: stripes.start..stripes.start + reached.count() as u64,
            holes: Vec::new(),
            cause: None,
        }
    }

    /// Fills in the wanted cells of the next stripe, with zeros for what is lost, or returns `false`
    /// after the last.
    pub fn read(&mut self, stripe: &mut Stripe) -> Result<bool> {
        let Some(index) = self.stripes.next() else { return Ok(false) };
        let mut cause = None;
        if let Some(codec) = self.codec {
            let mut reader = Reader::of_bytes(self.fetcher, codec, self.bytes.clone());
            reader.stripes = index..index + 1;
            match reader.read(stripe) {
                Err(error) if error.is_shortfall() => cause = Some(error),
                other => return other,
            }
        }
        let (geometry, shape) = (self.fetcher.geometry, self.fetcher.set.split.shape);
        let (len, start) = (
            geometry.sub_chunk_len(index),
            index * self.fetcher.set.split.stripe_data_len() as u64,
        );
        stripe.reset(index, len);
        for cell in geometry.cells_within(index, &self.bytes) {
            let at = cell * len;
            if !self.read_cell(stripe, cell / shape.alpha, cell % shape.alpha) {
                stripe.data_mut()[at..at + len].fill(0);
                let end = geometry.data_len(index).min(at + len);
                self.note_hole(start + at as u64..start + end as u64);
                self.cause = cause.take().or(self.cause.take());
            }
        }
        Ok(true)
    }

    /// From the first copy of a data node in which it is sound.
    fn read_cell(&mut self, stripe: &mut Stripe, node: usize, sub_chunk: usize) -> bool {
        (0..self.fetcher.set.shards.len()).any(|shard| {
            self.fetcher.set.shards[shard].node == node && {
                let cell = self.fetcher.start(shard, stripe.index(), sub_chunk..sub_chunk + 1);
                self.fetcher.land(cell, stripe.node_mut(node))
            }
        })
    }

    pub fn note_hole(&mut self, hole: Range<u64>) {
        let hole = hole.start.max(self.bytes.start)..hole.end.min(self.bytes.end);
        match self.holes.last_mut() {
            _ if hole.is_empty() => {}
            Some(last) if last.end == hole.start => last.end = hole.end,
            _ => self.holes.push(hole),
        }
    }
}
