//! The plain verbs. They give the bytes that the Rust library's do, but write straight into Python's
//! own objects, which saves a copy of everything.

use hashtag_plus::{Codec, Error as Refusal};
use pyo3::{prelude::*, types::PyBytes};

use crate::{
    error::{Error, exception},
    input::Input,
    lengths::common_len,
    output::create,
};

type Bytes<'py> = Bound<'py, PyBytes>;

pub(crate) fn split<'py>(
    py: Python<'py>,
    codec: &Codec,
    payload: &[u8],
) -> PyResult<Vec<Bytes<'py>>> {
    let len = codec.fast_shard_len(payload.len()).map_err(exception)?;
    create(py, vec![len; codec.n()], |outputs| {
        let part = |node: usize| payload.get(node.saturating_mul(len)..).unwrap_or_default();
        let mut shards: Vec<_> =
            outputs.iter_mut().enumerate().map(|(node, output)| output.rest(part(node))).collect();
        let (data, parity) = shards.split_at_mut(codec.k());
        codec.encode(data, parity)
    })
}

pub(crate) fn encode<'py>(
    py: Python<'py>,
    codec: &Codec,
    data: &[Input],
) -> PyResult<Vec<Bytes<'py>>> {
    let len = common_len(data)?;
    create(py, vec![len; codec.n() - codec.k()], |outputs| {
        let mut parity: Vec<_> = outputs.iter_mut().map(|output| output.rest(&[])).collect();
        codec.encode(data, &mut parity)
    })
}

/// The n places of a stripe, of which at least k hold shards, all of one valid length.
pub(crate) struct Stripe<'a> {
    codec: &'a Codec,
    shards: &'a [Option<Input>],
    present: Vec<(usize, &'a Input)>,
    len: usize,
}

impl<'a> Stripe<'a> {
    pub(crate) fn new(codec: &'a Codec, shards: &'a [Option<Input>]) -> PyResult<Self> {
        if shards.len() != codec.n() {
            return Err(Error::new_err(format!(
                "shards has {} items, but {} are needed: put None in the place of each missing shard",
                shards.len(),
                codec.n()
            )));
        }
        // Joining no bytes makes the library's checks of a stripe, and allocates no payload.
        codec.join(shards, 0).map_err(exception)?;
        let places = shards.iter().enumerate();
        let present: Vec<_> = places.filter_map(|(node, at)| Some((node, at.as_ref()?))).collect();
        let len = present.first().map_or(0, |(_, shard)| shard.len());
        Ok(Stripe { codec, shards, present, len })
    }

    /// Each missing shard, with its node.
    pub(crate) fn rebuild<'py>(&self, py: Python<'py>) -> PyResult<Vec<(usize, Bytes<'py>)>> {
        let lost = Vec::from_iter((0..self.shards.len()).filter(|&at| self.shards[at].is_none()));
        let rebuilt = create(py, vec![self.len; lost.len()], |outputs| {
            let blanks = outputs.iter_mut().map(|output| output.rest(&[]));
            self.decode(lost.iter().copied().zip(blanks).collect())
        })?;
        Ok(lost.into_iter().zip(rebuilt).collect())
    }

    pub(crate) fn join<'py>(&self, py: Python<'py>, payload_len: usize) -> PyResult<Bytes<'py>> {
        let (len, capacity) = (self.len, self.len.saturating_mul(self.codec.k()));
        if payload_len > capacity {
            return Err(exception(Refusal::PayloadPastShards { payload_len, capacity }));
        }
        if payload_len == 0 {
            return Ok(PyBytes::new(py, &[]));
        }
        // A missing shard is decoded in its place in the payload. If the payload ends within it,
        // it has no room there, and is decoded into a spare.
        let (whole, end) = (payload_len / len, payload_len % len);
        let spare_len = if end > 0 && self.shards[whole].is_none() { len } else { 0 };
        let bytes = |node: usize| self.shards[node].as_ref().map_or(&[][..], Input::as_ref);
        let mut made = create(py, [payload_len, spare_len], |outputs| {
            let spare = outputs[1].rest(&[]);
            let parts = (0..whole).map(|node| (node, outputs[0].next(len, bytes(node))));
            let mut wanted: Vec<_> = parts.filter(|part| self.shards[part.0].is_none()).collect();
            wanted.extend((spare_len > 0).then_some((whole, &mut *spare)));
            self.decode(wanted)?;
            outputs[0].rest(if spare_len > 0 { spare } else { bytes(whole) });
            Ok(())
        })?;
        Ok(made.swap_remove(0))
    }

    fn decode(&self, mut wanted: Vec<(usize, &mut [u8])>) -> Result<(), Refusal> {
        if wanted.is_empty() { Ok(()) } else { self.codec.reconstruct(&self.present, &mut wanted) }
    }
}
