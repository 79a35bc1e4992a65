//! Reading objects with blocking calls.

use std::{
    fmt,
    io::{self, Cursor, IoSliceMut, Read, Seek, SeekFrom, Write},
    ops::Range,
    vec,
    vec::Vec,
};

use super::{
    Damage, Error, Info, Step, Task,
    opening::{Opening, Progress},
    reading::Reading,
};
use crate::Codec;

/// Somewhere that may hold a shard. Files and cursors are sources, as is all that can read and seek.
pub trait Source {
    /// Its length in bytes.
    fn size(&mut self) -> io::Result<u64>;

    /// Fills `buffer` with its bytes from `offset` on.
    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// The same for several buffers, one after another. By default it makes one read, and copies.
    fn read_vectored_at(&mut self, offset: u64, buffers: &mut [IoSliceMut<'_>]) -> io::Result<()> {
        let mut bytes = vec![0; buffers.iter().map(|buffer| buffer.len()).sum()];
        self.read_at(offset, &mut bytes)?;
        bytes.as_slice().read_vectored(buffers).map(drop)
    }
}

impl<T: Read + Seek> Source for T {
    fn size(&mut self) -> io::Result<u64> {
        self.seek(SeekFrom::End(0))
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.read_vectored_at(offset, &mut [IoSliceMut::new(buffer)])
    }

    fn read_vectored_at(
        &mut self,
        offset: u64,
        mut buffers: &mut [IoSliceMut<'_>],
    ) -> io::Result<()> {
        self.seek(SeekFrom::Start(offset))?;
        IoSliceMut::advance_slices(&mut buffers, 0);
        while !buffers.is_empty() {
            match self.read_vectored(buffers) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(len) => IoSliceMut::advance_slices(&mut buffers, len),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(())
    }
}

/// The payload of some sealed shards. It needs no codec, length or node numbers.
///
/// The shards may come in any order, with duplicates, damage and another object's shards among them.
/// The result has been checked against the payload's digest.
pub fn unseal(shards: &[impl AsRef<[u8]>]) -> Result<Vec<u8>, Error> {
    let mut object = Object::open(shards.iter().map(|shard| Cursor::new(shard.as_ref())))?;
    object.read(0..object.len())
}

/// A sealed object, in sources that are read one request at a time.
///
/// It reads only the cells that it needs, and checks each. After a bad cell or a failed read it plans
/// again, and keeps what it has. It holds one stripe in memory.
///
/// ```
/// use std::io::Cursor;
///
/// use hashtag_plus::object::Object;
///
/// let shards = hashtag_plus::Codec::for_shards(4, 2)?.seal(b"some bytes of an object")?;
/// let mut object = Object::open(shards[1..].iter().map(Cursor::new))?;
/// assert_eq!(object.read(5..10)?, b"bytes");
///
/// assert_eq!(object.nodes_to_repair(), [0]);
/// let mut rebuilt = [(0, Vec::new())];
/// object.repair(&mut rebuilt)?;
/// assert_eq!(rebuilt[0].1, shards[0]);
/// # Ok::<(), hashtag_plus::object::Error>(())
/// ```
pub struct Object<S> {
    sources: Vec<S>,
    reading: Reading,
    codec: Codec,
}

fn fetch(source: &mut impl Source, range: Range<u64>) -> Option<Vec<u8>> {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    source.read_at(range.start, &mut bytes).ok().map(|()| bytes)
}

impl<S: Source> Object<S> {
    /// Reads the end of each source, to learn what it holds. At least k must be shards of one object.
    ///
    /// The sources may come in any order, with duplicates and strangers among them.
    pub fn open(sources: impl IntoIterator<Item = S>) -> Result<Object<S>, Error> {
        let mut sources = Vec::from_iter(sources);
        let mut opening = Opening::new(sources.iter_mut().map(|source| source.size().ok()));
        let reading = loop {
            match opening.step() {
                Ok(Progress::Open(reading)) => break *reading,
                Ok(Progress::Fetch(request)) => {
                    let bytes = fetch(&mut sources[request.source], request.range());
                    opening.answer(request, bytes.as_deref())?;
                }
                Ok(Progress::Wait) => unreachable!("each request is answered at once"),
                Err(Error::NoEnding) => {
                    opening.rescue(&mut |source, range| fetch(&mut sources[source], range))?
                }
                Err(error) => return Err(error),
            }
        };
        let codec = reading.info().ok_or(Error::NoCode)?.codec.clone();
        Ok(Object { sources, reading, codec })
    }

    fn run(
        &mut self,
        task: Task,
        mut give: impl FnMut(Option<usize>, &[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.reading.start(task)?;
        loop {
            match self.reading.step()? {
                Step::Fetch(request) => {
                    let source = &mut self.sources[request.source];
                    // A failure is noted against the source, and is read around.
                    _ = self.reading.land(request, &mut |buffers| {
                        source.read_vectored_at(request.offset, buffers)
                    });
                }
                Step::Data(bytes) => give(None, bytes)?,
                Step::Shard { node, bytes } => give(Some(node), bytes)?,
                Step::Wait => unreachable!("each request is answered at once"),
                Step::Done => return Ok(()),
            }
        }
    }

    /// Some bytes of the payload. If they are all of it, they are checked against its digest too.
    pub fn read(&mut self, bytes: Range<u64>) -> Result<Vec<u8>, Error> {
        let mut payload = Vec::new();
        let reserved = payload.try_reserve_exact(self.room_for(&bytes));
        reserved.map_err(|cause| Error::Output(cause.into()))?;
        self.persist(|object| {
            payload.clear();
            object.read_into(bytes.clone(), &mut payload)
        })?;
        Ok(payload)
    }

    /// For C and Python: [`read`](Self::read), into a buffer of the caller's.
    #[doc(hidden)]
    pub fn fill(&mut self, bytes: Range<u64>, buffer: &mut [u8]) -> Result<(), Error> {
        self.persist(|object| object.read_into(bytes.clone(), &mut *buffer))
    }

    /// For C and Python: the length of a range, unless a read of it is bound to fail before its end.
    #[doc(hidden)]
    pub fn room_for(&self, bytes: &Range<u64>) -> usize {
        // A trailer can claim any length, but no payload is longer than its shards.
        let most = self.reading.shards().iter().fold(0, |sum, shard| shard.len.saturating_add(sum));
        let len = bytes.end.min(self.len()).saturating_sub(bytes.start).min(most);
        len.try_into().unwrap_or(usize::MAX)
    }

    /// A verification can tell which shard has wrong bytes under sound checksums, so a read that
    /// fails the digest gets a second try after one.
    fn persist(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match read(self) {
            Err(Error::Digest) => self.verify().and_then(|()| read(self)),
            outcome => outcome,
        }
    }

    /// The same into a sink, a stripe at a time. After an error it holds only a part of the bytes.
    pub fn read_into(&mut self, bytes: Range<u64>, mut sink: impl Write) -> Result<(), Error> {
        self.run(Task::Read(bytes), |_, bytes| sink.write_all(bytes).map_err(Error::Output))
    }

    /// Reads every byte of every source, and checks it against the checksums, the code and the digest.
    ///
    /// It fails only if the payload cannot be recovered. [`damage`](Self::damage) then lists all that
    /// is wrong, in either case.
    pub fn verify(&mut self) -> Result<(), Error> {
        self.run(Task::Verify, |_, _| Ok(()))
    }

    /// Writes the shard of each node to its sink, byte for byte as it was sealed.
    ///
    /// A damaged shard's sound cells are used too, so its sink must not be its source.
    pub fn repair(&mut self, sinks: &mut [(usize, impl Write)]) -> Result<(), Error> {
        let nodes = Vec::from_iter(sinks.iter().map(|sink| sink.0));
        self.run(Task::Repair(nodes), |of, bytes| {
            let mut own = sinks.iter_mut().filter(|sink| Some(sink.0) == of);
            own.try_for_each(|&mut (node, ref mut sink)| {
                sink.write_all(bytes).map_err(|cause| Error::Sink { node, cause })
            })
        })?;
        sinks.iter_mut().try_for_each(|&mut (node, ref mut sink)| {
            sink.flush().map_err(|cause| Error::Sink { node, cause })
        })
    }
}

impl<S> Object<S> {
    /// What the shards say of the object.
    pub fn info(&self) -> Info<'_> {
        self.reading.info_with(&self.codec)
    }

    /// The payload's length.
    #[expect(clippy::len_without_is_empty, reason = "as for a file")]
    pub fn len(&self) -> u64 {
        self.info().len
    }

    /// The damage that it has met so far. Only [`verify`](Self::verify) looks for all of it.
    pub fn damage(&self) -> Vec<Damage> {
        self.reading.damage()
    }

    /// The nodes that have no source, or only damaged ones.
    pub fn nodes_to_repair(&self) -> Vec<usize> {
        self.reading.nodes_to_repair()
    }
}

impl<S> fmt::Debug for Object<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Object").field(&self.info()).finish()
    }
}
