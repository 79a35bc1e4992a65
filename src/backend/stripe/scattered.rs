//! Sub-chunks that each lie in a buffer of their own.

use core::{marker::PhantomData, ops::Range};

use arrayvec::ArrayVec;
use hashtag_plus_spec::limits::MAX_NODES;
use smallvec::SmallVec;

/// The operands of a packed routine: node by node, first what is read and then what is written.
pub(crate) struct Scattered<'a> {
    /// The bytes in each.
    pub(super) len: usize,
    /// All the sub-chunks of a catalogue code fit without an allocation.
    pub(super) starts: SmallVec<[*mut u8; 1152]>,
    pub(super) nodes: ArrayVec<Span, MAX_NODES>,
    borrows: PhantomData<&'a mut [u8]>,
}

/// One node's part of the list.
pub(super) struct Span {
    pub(super) node: u32,
    pub(super) places: Range<u32>,
    /// How many of those are only read.
    pub(super) inputs: u32,
}

impl<'a> Scattered<'a> {
    #[inline(always)]
    pub(crate) fn new(len: usize) -> Self {
        Scattered { len, starts: SmallVec::new(), nodes: ArrayVec::new(), borrows: PhantomData }
    }

    #[inline]
    pub(crate) fn read(&mut self, node: usize, bytes: &'a [u8]) {
        let span = self.push(node, bytes.as_ptr().cast_mut(), bytes.len());
        // Whatever came before it can now only be read too.
        span.inputs = span.places.end - span.places.start;
    }

    #[inline]
    pub(crate) fn write(&mut self, node: usize, bytes: &'a mut [u8]) {
        self.push(node, bytes.as_mut_ptr(), bytes.len());
    }

    #[inline]
    fn push(&mut self, node: usize, start: *mut u8, len: usize) -> &mut Span {
        assert!(len == self.len, "scattered sub-chunks have one length");
        let (node, at) = (node as u32, self.starts.len() as u32);
        self.starts.push(start);
        if self.nodes.last().is_none_or(|span| span.node != node) {
            self.nodes.push(Span { node, places: at..at, inputs: 0 });
        }
        let last = self.nodes.len() - 1;
        self.nodes[last].places.end += 1;
        &mut self.nodes[last]
    }
}
