//! What a decoder and its caller say to each other.

use std::{collections::VecDeque, ops::Range, vec::Vec};

/// What a [`Decoder`](super::Decoder) is to do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Give these bytes of the payload. If they are all of it, its digest is checked at the end.
    Read(Range<u64>),
    /// Check every byte of every source against the checksums, the code and the digest.
    Verify,
    /// Give the shards of these nodes, byte for byte as they were written.
    Repair(Vec<usize>),
}

/// What a [`Decoder`](super::Decoder) needs or has next.
#[derive(Debug, PartialEq, Eq)]
pub enum Step<'a> {
    /// It needs some bytes. Answer now or later, in any order.
    Fetch(Request),
    /// It can go no further until a request has been answered.
    Wait,
    /// The next bytes of a read.
    Data(&'a [u8]),
    /// The next bytes of a repaired shard.
    Shard {
        /// The shard's node.
        node: usize,
        /// The bytes.
        bytes: &'a [u8],
    },
    /// The task is complete. Requests that are still open can be dropped.
    Done,
}

/// Some bytes of one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub(super) source: usize,
    pub(super) offset: u64,
    pub(super) len: usize,
    pub(super) part: Part,
}

/// What the bytes are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Label,
    Trailer,
    Certificate,
    /// The label, the certificate and the padding.
    Head,
    /// `count` cells, from sub-chunk `first` on.
    Cells {
        stripe: u64,
        first: usize,
        count: usize,
    },
}

impl Request {
    pub(super) fn new(source: usize, bytes: Range<u64>, part: Part) -> Request {
        Request { source, offset: bytes.start, len: (bytes.end - bytes.start) as usize, part }
    }

    /// The source, by its place in the list that the decoder was given.
    pub fn source(&self) -> usize {
        self.source
    }

    /// The bytes. They lie within the source's length.
    pub fn range(&self) -> Range<u64> {
        self.offset..self.offset + self.len as u64
    }
}

/// Requests from the time that they are planned until they are answered.
#[derive(Default)]
pub(super) struct Requests {
    pub(super) planned: VecDeque<Request>,
    pub(super) open: Vec<Request>,
}

impl Requests {
    /// The next one to hand to the caller.
    pub(super) fn issue(&mut self) -> Option<Request> {
        self.planned.pop_front().inspect(|&request| self.open.push(request))
    }

    /// Whether an answer to this one was awaited. It is not any more.
    pub(super) fn close(&mut self, request: Request) -> bool {
        self.open.iter().position(|open| *open == request).map(|at| self.open.remove(at)).is_some()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.planned.is_empty() && self.open.is_empty()
    }
}
