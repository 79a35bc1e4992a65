//! The library's one error type.

#[cfg(feature = "alloc")]
use alloc::{string::String, vec::Vec};

use hashtag_plus_catalogue::Missing;

use crate::Backend;
#[cfg(feature = "alloc")]
use crate::Extent;

/// Why a call was refused. A refused call has written nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The parameters are valid, but the catalogue has no code for them.
    #[error("{}", Missing::Triple(*n, *k, *alpha))]
    NotInCatalogue {
        /// The number of shards.
        n: usize,
        /// The number of data shards.
        k: usize,
        /// The sub-chunks in a shard.
        alpha: usize,
    },
    /// No HashTag+ code has these parameters. The text gives the rule and the nearest valid ones.
    #[error("{0}")]
    #[cfg(feature = "alloc")]
    Parameters(String),
    /// A certificate is malformed or past the limits. The text gives the place and the cause.
    #[error("bad certificate: {0}")]
    #[cfg(feature = "alloc")]
    BadCertificate(String),
    /// A certificate describes a code that would lose data. The text says how.
    #[error("refuted certificate: {0}")]
    #[cfg(feature = "alloc")]
    Refuted(String),
    /// A routine does not compute what the code's equations say, so it was not run. That is a fault
    /// of this library, of the compiler or of the processor. The text says which routine.
    #[error("a check of the library's own work failed: {0}")]
    #[cfg(feature = "alloc")]
    FailedCheck(String),
    /// The call has to plan at run time, or needs over 80 KiB of temporaries, in a build without the
    /// feature `alloc`.
    #[error("this needs an allocator: turn on the feature `alloc` of hashtag-plus")]
    NeedsAlloc,
    /// This processor cannot run a back end.
    #[error("this processor does not support the {0} back end")]
    UnsupportedBackend(Backend),
    /// The number of input buffers is wrong.
    #[error("{found} input buffers were given, but {expected} are needed")]
    InputCount {
        /// What the call needs.
        expected: usize,
        /// What it got.
        found: usize,
    },
    /// The number of output buffers is wrong.
    #[error("{found} output buffers were given, but {expected} are needed")]
    OutputCount {
        /// What the call needs.
        expected: usize,
        /// What it got.
        found: usize,
    },
    /// A shard's length is not a whole number of sub-chunks.
    #[error(
        "a shard's length must be a multiple of {multiple} (α, or 2α in gf65536), and {found} is \
         not; the next valid length is {}",
        (*found as u128).next_multiple_of((*multiple as u128).max(1))
    )]
    ShardLength {
        /// The length given.
        found: usize,
        /// What it must be a multiple of.
        multiple: usize,
    },
    /// A buffer's length does not match the others.
    #[error("the buffer for node {node} has {found} bytes, but {expected} are needed")]
    BufferLength {
        /// The buffer's node.
        node: usize,
        /// What the call needs.
        expected: usize,
        /// What it got.
        found: usize,
    },
    /// A node's number is too large.
    #[error("node {node} is out of range: this call takes nodes 0..{nodes}")]
    NodeOutOfRange {
        /// The number given.
        node: usize,
        /// The number of nodes that the call can take.
        nodes: usize,
    },
    /// A node is named twice, or as both lost and available.
    #[error("node {0} is named twice")]
    DuplicateNode(usize),
    /// More than r shards are lost.
    #[error("only {found} shards are available, but {needed} are needed")]
    TooFewShards {
        /// k.
        needed: usize,
        /// The shards available.
        found: usize,
    },
    /// A payload's shards would be longer than memory can address.
    #[error("a payload of {0} bytes is too long for one stripe")]
    PayloadTooLong(usize),
    /// An update reaches past the end of its shard.
    #[error("{len} bytes at offset {offset} do not fit in a shard of {shard_len} bytes")]
    UpdateOutOfRange {
        /// Where the change starts.
        offset: usize,
        /// Its length.
        len: usize,
        /// The shard's length.
        shard_len: usize,
    },
    /// A read reaches past the end of its shard.
    #[error("cannot read {len} bytes at offset {offset} of a shard of {shard_len} bytes")]
    ReadOutOfRange {
        /// Where the read starts.
        offset: usize,
        /// Its length.
        len: usize,
        /// The shard's length.
        shard_len: usize,
    },
    /// There is not one cost for each node.
    #[error("{found} costs were given, but the code has {expected} nodes")]
    CostCount {
        /// n.
        expected: usize,
        /// What the call got.
        found: usize,
    },
    /// The catalogue has no code with these numbers of shards. The text says how to make one.
    #[error("{}", Missing::Shards(*data, *parity))]
    NoCodeForShards {
        /// The number of data shards.
        data: usize,
        /// The number of parity shards.
        parity: usize,
    },
    /// A payload is said to be longer than the data shards that hold it.
    #[error("a payload of {payload_len} bytes cannot come from data shards of {capacity} in all")]
    PayloadPastShards {
        /// The length given.
        payload_len: usize,
        /// k times the length of a shard.
        capacity: usize,
    },
    /// What is left of a stripe does not determine some wanted bytes.
    #[error("what is left of the stripe does not determine {}", Listed(lost))]
    #[cfg(feature = "alloc")]
    BeyondReach {
        /// Those bytes, in order.
        lost: Vec<Extent>,
        /// The other wanted bytes. A plan for just these succeeds.
        rest: Vec<Extent>,
    },
    /// A plan needs some bytes that none of the pieces holds whole.
    #[error("no piece holds all of {0}, which the plan needs")]
    #[cfg(feature = "alloc")]
    MissingPiece(Extent),
    /// Some bytes are wanted twice, or lie in two of the pieces to patch.
    #[error("{0} are named twice")]
    #[cfg(feature = "alloc")]
    Overlap(Extent),
    /// The ranges of one call start and end at too many different places within a sub-chunk.
    #[error("these ranges cut the sub-chunks at {found} places, and the limit is {limit}")]
    TooManyRanges {
        /// The number of places.
        found: usize,
        /// The most that one call takes.
        limit: usize,
    },
    /// Fewer than k shards are whole, and the damage is too large to solve. It says nothing of
    /// whether the bytes are lost. No catalogue code has this limit.
    #[error(
        "fewer than k shards are whole, and the damage ties more sub-chunks together than the \
         planner can solve"
    )]
    TooEntangled,
}

/// The first few of some extents.
#[cfg(feature = "alloc")]
struct Listed<'a>(&'a [Extent]);

#[cfg(feature = "alloc")]
impl core::fmt::Display for Listed<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let (named, others) = self.0.split_at(self.0.len().min(3));
        write!(f, "{}", itertools::Itertools::format(named.iter(), ", "))?;
        if others.is_empty() { Ok(()) } else { write!(f, ", and {} more ranges", others.len()) }
    }
}
