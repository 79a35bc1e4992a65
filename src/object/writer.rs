//! Sealing a stream.

use std::{
    fmt, format,
    io::{self, IoSlice, Write},
    iter,
    vec::Vec,
};

use super::{
    Error, Options,
    code::Code,
    format::{Geometry, MAX_FILE_LEN, SetId},
    sealer::{PIECE, Sealer},
    stripe::Stripe,
};
use crate::{Codec, layout::check_outputs};

/// Seals a stream into n sinks, a stripe at a time. Made by [`Codec::writer`].
///
/// The shards are whole only once [`finish`](Self::finish) has returned. After an error of a sink,
/// every later call fails too.
pub struct Writer<W> {
    sealer: Sealer,
    sinks: Vec<W>,
    stripe: Stripe,
    /// How much of the stripe's data has been written.
    filled: usize,
    written: u64,
    stated: Option<u64>,
    /// The node whose sink has failed.
    broken: Option<usize>,
}

impl Codec {
    /// A writer that seals a stream of any length. Sink j gets the shard of node j.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// use hashtag_plus::{Codec, object::Options};
    ///
    /// let options = Options::default().name("photos.tar").memory_limit(1 << 20);
    /// let mut writer = Codec::for_shards(4, 2)?.writer(vec![Vec::new(); 6], options)?;
    /// writer.write_all(b"any number of writes")?;
    /// let shards = writer.finish()?;
    /// assert_eq!(hashtag_plus::unseal(&shards[2..])?, b"any number of writes");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn writer<W: Write>(&self, sinks: Vec<W>, options: Options) -> Result<Writer<W>, Error> {
        check_outputs(self.n(), sinks.len())?;
        let (code, stated) = (Code::new(self)?, options.payload_len);
        if stated > Some(MAX_FILE_LEN) {
            return Err(Error::Options(format!("an object has at most {MAX_FILE_LEN} bytes")));
        }
        let full_len = options.sub_chunk_len(code.shape())?;
        let sealer = Sealer::new(code, options.name, SetId::new(iter::empty(), stated), full_len);
        let stripe = Stripe::default();
        let mut writer =
            Writer { sealer, sinks, stripe, filled: 0, written: 0, stated, broken: None };
        writer.begin_stripe(0);
        Ok(writer)
    }
}

impl<W: Write> Writer<W> {
    /// Writes the last stripe and the trailers, flushes the sinks, and gives them back.
    pub fn finish(mut self) -> Result<Vec<W>, Error> {
        if let Some(stated) = self.stated.filter(|&stated| stated != self.written) {
            return Err(Error::PayloadLen { stated, written: self.written });
        }
        if self.filled > 0 || self.written == 0 {
            self.write_stripe()?;
        }
        let contents = self.sealer.contents();
        self.for_each_sink(|sealer, _, node, sink| {
            sink.write_all(&sealer.split().trailer(node, contents))?;
            sink.flush()
        })?;
        Ok(self.sinks)
    }

    /// Takes all of `bytes`, with an error that keeps its type.
    #[doc(hidden)]
    pub fn put(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        self.for_each_sink(|_, _, _, _| Ok(()))?;
        let written = self.written + bytes.len() as u64;
        if let Some(stated) = self.stated.filter(|&stated| stated < written) {
            return Err(Error::PayloadLen { stated, written });
        }
        while !bytes.is_empty() {
            let piece;
            let to_piece_end = PIECE - (self.written % PIECE as u64) as usize;
            (piece, bytes) = bytes.split_at(bytes.len().min(to_piece_end));
            self.sealer.absorb(piece);
            self.written += piece.len() as u64;
            self.copy(piece)?;
        }
        Ok(())
    }

    /// Puts some bytes in their cells, and writes each stripe that they fill.
    fn copy(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        while !bytes.is_empty() {
            let room = self.stripe.room_at(self.filled);
            let len = room.len().min(bytes.len());
            room[..len].copy_from_slice(&bytes[..len]);
            (bytes, self.filled) = (&bytes[len..], self.filled + len);
            if self.filled == self.sealer.split().stripe_data_len() {
                self.write_stripe()?;
            }
        }
        Ok(())
    }

    /// If the payload's length is known, the last stripe has its short cells from the start.
    fn begin_stripe(&mut self, index: u64) {
        let split = self.sealer.split();
        let known = self.stated.map(|len| Geometry::new(split, len).sub_chunk_len(index));
        self.stripe.reset(split.shape, index, known.unwrap_or(split.sub_chunk_len));
        self.filled = 0;
    }

    /// Writes the stripe as far as it is filled, and before the first stripe the heads.
    fn write_stripe(&mut self) -> Result<(), Error> {
        let index = self.stripe.index();
        let is_full = self.filled == self.sealer.split().stripe_data_len();
        if index == 0 {
            self.for_each_sink(|sealer, _, node, sink| {
                sink.write_all(&sealer.head(node, is_full))
            })?;
        }
        if self.filled > 0 {
            self.sealer.seal(&mut self.stripe, self.filled)?;
            self.for_each_sink(|_, stripe, node, sink| {
                stripe.write_block(node, |parts| write_all(sink, parts))
            })?;
        }
        self.begin_stripe(index + 1);
        Ok(())
    }

    fn for_each_sink(
        &mut self,
        mut write: impl FnMut(&Sealer, &Stripe, usize, &mut W) -> io::Result<()>,
    ) -> Result<(), Error> {
        if let Some(node) = self.broken {
            return Err(Error::Sink {
                node,
                cause: io::Error::other("an earlier write to it failed"),
            });
        }
        for (node, sink) in self.sinks.iter_mut().enumerate() {
            if let Err(cause) = write(&self.sealer, &self.stripe, node, sink) {
                self.broken = Some(node);
                return Err(Error::Sink { node, cause });
            }
        }
        Ok(())
    }

    /// The sinks, such as buffers that an async caller drains between writes.
    pub fn sinks_mut(&mut self) -> &mut [W] {
        &mut self.sinks
    }
}

/// Writes all the parts, with as few calls as the sink allows.
pub fn write_all(sink: &mut impl Write, mut parts: &mut [IoSlice<'_>]) -> io::Result<()> {
    IoSlice::advance_slices(&mut parts, 0);
    while !parts.is_empty() {
        match sink.write_vectored(parts) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(len) => IoSlice::advance_slices(&mut parts, len),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(())
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes)?;
        Ok(bytes.len())
    }

    /// Flushes the sinks. A stripe that is not full stays in memory.
    fn flush(&mut self) -> io::Result<()> {
        Ok(self.for_each_sink(|_, _, _, sink| sink.flush())?)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Writer of {} shards, after {} bytes", self.sinks.len(), self.written)
    }
}
