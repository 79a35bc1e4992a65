//! Writing shards. `split` and `repair` share this, so they write the same bytes.

use std::io::{self, IoSlice};

use crate::{
    error::{Error, Result},
    format::{self, Contents, Split, sub_chunk_checksum},
    place::{NewFile, Place, Sink},
    stripe::Stripe,
};

pub struct ShardWriter<'a> {
    split: &'a Split,
    node: usize,
    location: String,
    sink: Box<dyn Sink>,
}

/// A shard that is whole and stored, but does not have its name yet.
pub struct SealedShard<'a>(ShardWriter<'a>);

impl<'a> ShardWriter<'a> {
    pub fn create(
        split: &'a Split,
        node: usize,
        place: &dyn Place,
        file: &NewFile,
    ) -> Result<Self> {
        let location = place.locate(&file.name);
        let sink = place.create(file).map_err(Error::io("write", &location))?;
        Ok(ShardWriter { split, node, location, sink })
    }

    pub fn write_head(&mut self, certificate: &[u8], has_full_stripe: bool) -> Result<()> {
        let head = format::head(self.split, self.node, certificate, has_full_stripe);
        self.attempt(|sink| sink.write(&mut [IoSlice::new(&head)]))
    }

    pub fn write_block(&mut self, stripe: &Stripe) -> Result<()> {
        let sub_chunks = || stripe.node(self.node).chunks(stripe.sub_chunk_len());
        let first = stripe.index() * self.split.shape.alpha as u64;
        let checksums: Vec<format::Checksum> = (first..)
            .zip(sub_chunks())
            .map(|(position, bytes)| sub_chunk_checksum(self.split.id, self.node, position, bytes))
            .collect();
        let mut cells: Vec<IoSlice> = (sub_chunks().zip(&checksums))
            .flat_map(|(bytes, checksum)| [IoSlice::new(bytes), IoSlice::new(checksum)])
            .collect();
        self.attempt(|sink| sink.write(&mut cells))
    }

    /// Ends the shard with its trailer, and waits until it is stored.
    pub fn seal(mut self, contents: Contents) -> Result<SealedShard<'a>> {
        let trailer = self.split.trailer(self.node, contents);
        self.attempt(|sink| sink.write(&mut [IoSlice::new(&trailer)]))?;
        self.attempt(|sink| sink.seal())?;
        Ok(SealedShard(self))
    }

    fn attempt(&mut self, step: impl FnOnce(&mut dyn Sink) -> io::Result<()>) -> Result<()> {
        step(&mut *self.sink).map_err(Error::io("write", &self.location))
    }
}

impl SealedShard<'_> {
    pub fn commit(self) -> Result<()> {
        self.0.sink.commit().map_err(Error::io("write", &self.0.location))
    }
}
