//! One shard on its way to a place.

use std::io::{self, IoSlice};

use crate::{
    error::{Error, Result},
    place::{NewFile, Place, Sink},
};

pub struct ShardWriter {
    location: String,
    sink: Box<dyn Sink>,
}

/// A shard that is whole and stored, but does not have its name yet.
pub struct SealedShard(ShardWriter);

impl ShardWriter {
    pub fn create(place: &dyn Place, file: &NewFile) -> Result<Self> {
        let location = place.locate(&file.name);
        let sink = place.create(file).map_err(Error::io("write", &location))?;
        Ok(ShardWriter { location, sink })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.attempt(|sink| sink.write(&mut [IoSlice::new(bytes)]))
    }

    /// Waits until the shard is stored.
    pub fn seal(mut self) -> Result<SealedShard> {
        self.attempt(|sink| sink.seal())?;
        Ok(SealedShard(self))
    }

    pub fn attempt(&mut self, step: impl FnOnce(&mut dyn Sink) -> io::Result<()>) -> Result<()> {
        step(&mut *self.sink).map_err(Error::io("write", &self.location))
    }
}

impl SealedShard {
    pub fn commit(self) -> Result<()> {
        self.0.sink.commit().map_err(Error::io("write", &self.0.location))
    }
}
