//! Erasure coding with HashTag+ codes: the overhead and tolerance of Reed-Solomon, with a lost shard
//! rebuilt from a third to two thirds of the bytes.
//!
//! A stripe is n shards of one length: k of data, then r = n − k of parity. Any k give back the
//! others. Each shard is α equal sub-chunks, and a repair reads only some of them.
//!
//! ```
//! use hashtag_plus::Codec;
//!
//! let codec = Codec::new(6, 4, 8)?;
//! let shard_len = codec.shard_len(4096)?;
//! let mut shards = vec![vec![0; shard_len]; 6];
//! shards[0][..5].copy_from_slice(b"hello");
//! let (data, parity) = shards.split_at_mut(4);
//! codec.encode(data, parity)?;
//!
//! // Shard 0 is lost. Fetch the planned ranges of each helper, and rebuild it from those.
//! let plan = codec.repair_plan(0)?;
//! let mut fetched = Vec::new();
//! for helper in plan.helpers() {
//!     let shard = &shards[helper.node()];
//!     fetched.push(helper.ranges(shard_len)?.flat_map(|range| &shard[range]).copied().collect::<Vec<u8>>());
//! }
//! let mut rebuilt = vec![0; shard_len];
//! plan.repair(&fetched, &mut [&mut rebuilt])?;
//! assert_eq!(rebuilt, shards[0]);
//! assert_eq!(fetched.concat().len(), 2560); // Reed-Solomon reads 4096.
//! # Ok::<(), hashtag_plus::Error>(())
//! ```
//!
//! The codec does not find out which shard is damaged. Keep a checksum of each sub-chunk, and treat
//! a shard that fails as lost.
//!
//! # Features
//!
//! | feature | gives |
//! |---|---|
//! | none | generated codecs: encoding, the parity check and the repair of one shard, with no allocator |
//! | `alloc` | all that is planned at run time: decoding, cheapest plans, degraded reads, parity update, certificates, the whole catalogue |
//! | `std` (default) | the same, with temporaries kept by each thread instead of on the stack |
//! | `rayon` | `Codec::in_parallel` |
//! | `code-N-K-ALPHA` | unrolled code for that catalogue entry, which otherwise runs on the interpreter |

#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

// Generated codecs name this crate from outside, and the catalogue includes them.
extern crate self as hashtag_plus;

#[allow(unsafe_code)]
#[cfg_attr(not(feature = "alloc"), expect(dead_code, reason = "some serves the interpreter alone"))]
mod backend;
mod catalogue;
#[cfg(feature = "alloc")]
mod check;
mod codec;
mod error;
mod layout;
mod plan;
mod routine;
#[cfg(feature = "alloc")]
mod self_test;

#[cfg(feature = "alloc")]
#[doc(hidden)]
#[path = "audit.rs"]
pub mod __audit;
#[doc(hidden)]
#[path = "v1.rs"]
pub mod __v1;

pub use hashtag_plus_macros::codec;
pub use hashtag_plus_spec::field::Field;

#[cfg(feature = "alloc")]
pub use crate::plan::read::ReadPlan;
pub use crate::{
    backend::Backend,
    codec::Codec,
    error::Error,
    plan::{Helper, RepairPlan},
};

/// The manual's examples, as doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/library.md")]
    struct Library;
    #[doc = include_str!("../docs/proofs.md")]
    struct Proofs;
}
