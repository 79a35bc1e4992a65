//! The core that reads objects, for callers that do their own I/O.

use std::{boxed::Box, fmt, vec::Vec};

use super::{
    Damage, Error, Info, Request, Step, Task,
    opening::{Opening, Progress},
    reading::Reading,
};

/// Reads, verifies and repairs one object, and does no I/O itself.
///
/// Give it a task, and call [`step`](Self::step) until that is done. Answer each request with
/// [`push`](Self::push) or [`fail`](Self::fail), at once or later, and in any order. Retries, timeouts
/// and threads are yours. It checks every cell, and after a bad one plans again with what it has.
///
/// A caller that lets requests pile up is also asked for the next stripe. That takes memory for two.
///
/// ```
/// use hashtag_plus::object::{Decoder, Step, Task};
///
/// let shards = hashtag_plus::Codec::for_shards(4, 2)?.seal(b"some bytes of an object")?;
/// let mut decoder = Decoder::new(shards.iter().map(|shard| Some(shard.len() as u64)));
/// decoder.start(Task::Read(5..10));
/// let mut found = Vec::new();
/// loop {
///     match decoder.step()? {
///         Step::Fetch(request) if request.source() == 0 => decoder.fail(request),
///         Step::Fetch(request) => {
///             let range = request.range();
///             decoder.push(request, &shards[request.source()][range.start as usize..range.end as usize]);
///         }
///         Step::Data(bytes) => found.extend_from_slice(bytes),
///         _ => break,
///     }
/// }
/// assert_eq!(found, b"bytes");
/// assert_eq!(decoder.nodes_to_repair(), [0]);
/// # Ok::<(), hashtag_plus::object::Error>(())
/// ```
pub struct Decoder {
    state: State,
    /// It begins at the next step that finds the object open.
    task: Option<Task>,
    /// What an answer has shown to be wrong. The next step reports it.
    fault: Option<Error>,
}

enum State {
    Opening(Box<Opening>),
    Open(Box<Reading>),
}

impl Decoder {
    /// A decoder for sources of these lengths, with `None` for one that cannot be reached. They may
    /// come in any order, with duplicates and strangers among them.
    ///
    /// Its first steps read the sources' ends, of which one trailer must be sound. With no task, that
    /// is all.
    pub fn new(lens: impl IntoIterator<Item = Option<u64>>) -> Decoder {
        Decoder {
            state: State::Opening(Box::new(Opening::new(lens.into_iter()))),
            task: None,
            fault: None,
        }
    }

    /// Sets the task, in place of any other. What is known of the damage stays.
    pub fn start(&mut self, task: Task) {
        self.task = Some(task);
    }

    /// What it needs or has next. An error ends the task.
    pub fn step(&mut self) -> Result<Step<'_>, Error> {
        self.fault.take().map_or(Ok(()), Err)?;
        if let State::Opening(opening) = &mut self.state {
            match opening.step()? {
                Progress::Fetch(request) => return Ok(Step::Fetch(request)),
                Progress::Wait => return Ok(Step::Wait),
                Progress::Open(reading) => self.state = State::Open(reading),
            }
        }
        let State::Open(reading) = &mut self.state else { return Ok(Step::Wait) };
        self.task.take().map_or(Ok(()), |task| reading.start(task))?;
        reading.step()
    }

    /// Answers a request with its bytes. The wrong number of them counts as a failure. An answer that
    /// is not awaited any more is ignored.
    pub fn push(&mut self, request: Request, bytes: &[u8]) {
        self.answer(request, Some(bytes).filter(|bytes| bytes.len() == request.len));
    }

    /// Says that a request's bytes cannot be had.
    pub fn fail(&mut self, request: Request) {
        self.answer(request, None);
    }

    fn answer(&mut self, request: Request, bytes: Option<&[u8]>) {
        match &mut self.state {
            State::Opening(opening) => {
                self.fault = opening.answer(request, bytes).err().or(self.fault.take())
            }
            State::Open(reading) => reading.answer(request, bytes),
        }
    }

    /// Says that a source is slow. From now on it is read around, and waited for only where the
    /// others will not do. So its open requests must still be answered.
    pub fn slow(&mut self, source: usize) {
        match &mut self.state {
            State::Opening(opening) => opening.slow(source),
            State::Open(reading) => reading.slow(source),
        }
    }

    fn reading(&self) -> Option<&Reading> {
        if let State::Open(reading) = &self.state { Some(reading) } else { None }
    }

    /// What the shards say of the object, once their ends have been read.
    pub fn info(&self) -> Option<Info<'_>> {
        self.reading()?.info()
    }

    /// The damage that it has met so far. Only [`Task::Verify`] looks for all of it.
    pub fn damage(&self) -> Vec<Damage> {
        self.reading().map(Reading::damage).unwrap_or_default()
    }

    /// The nodes that have no source, or only damaged ones.
    pub fn nodes_to_repair(&self) -> Vec<usize> {
        self.reading().map(Reading::nodes_to_repair).unwrap_or_default()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Decoder").field(&self.info()).finish()
    }
}
