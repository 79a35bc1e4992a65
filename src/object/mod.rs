//! Shards that describe and check themselves.
//!
//! A sealed shard names its object, its node and its code, and has a checksum for each *cell*: one
//! sub-chunk of one stripe. So readers need no other record, and find damage by themselves. These are
//! the files that the `hashtag` tool writes.
//!
//! | to | use |
//! |---|---|
//! | store a payload that is in memory, and get it back | [`Codec::seal`](crate::Codec::seal), [`unseal`] |
//! | store a stream | [`Writer`] |
//! | read ranges, verify and repair, with blocking reads | [`Object`] |
//! | the same with any other kind of I/O | [`Decoder`] |

mod attempt;
mod blocking;
mod code;
mod decoder;
mod digest;
mod ends;
mod error;
mod format;
mod opening;
mod options;
mod reading;
mod request;
mod scrub;
mod sealer;
mod shard;
mod stripe;
mod writer;

pub use self::{
    blocking::{Object, Source, unseal},
    decoder::Decoder,
    error::Error,
    options::Options,
    reading::Info,
    request::{Request, Step, Task},
    shard::{Damage, Fault},
    writer::Writer,
};

/// What the file tool needs to sort a directory into sets, and to move stripes between its threads.
/// It pins this crate's exact version: nothing here is stable.
#[doc(hidden)]
pub mod __tool {
    pub use super::{
        code::Code,
        digest::Digest,
        ends::{Ending, SEARCH_LEN, find_ending},
        format::*,
        reading::Reading,
        sealer::Sealer,
        shard::Shard,
        stripe::Stripe,
        writer::write_all,
    };
}
