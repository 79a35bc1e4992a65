//! Erasure coding with HashTag+ codes: the overhead and tolerance of Reed-Solomon, with a lost shard
//! rebuilt from a third to two thirds of the bytes.
//!
//! A stripe is n shards of one length: k of data, then r = n − k of parity. Any k give back the
//! others. Each shard is α equal sub-chunks, and a repair reads only some of them.
//!
//! # Sealed shards
//!
//! Start with these. They describe and check themselves, and the module `object` has the calls that
//! stream them, read ranges and repair.
//!
//! ```
//! let payload = vec![7; 1_000_000];
//! let mut shards = hashtag_plus::Codec::for_shards(10, 4)?.seal(&payload)?;
//! shards.swap_remove(3); // Any four may be lost, and the order too.
//! shards[7][5000] ^= 1; // Damage is found, and read around.
//! assert_eq!(hashtag_plus::unseal(&shards)?, payload);
//! # Ok::<(), hashtag_plus::object::Error>(())
//! ```
//!
//! # Raw shards
//!
//! The other calls are for those who own their format. They do not detect damage, so keep a checksum
//! of each sub-chunk. **A raw shard cannot be sliced, appended to or padded**: its length says where its
//! sub-chunks lie, so any of those gives wrong bytes.
//!
//! ```
//! use hashtag_plus::Codec;
//!
//! let codec = Codec::for_shards(10, 4)?;
//! let payload = vec![7; 1_000_000];
//! let shards = codec.split(&payload)?;
//!
//! // Shard 3 is lost. Fetch the planned ranges of each helper, and rebuild it from those.
//! let plan = codec.repair_plan(3)?;
//! let fetched = plan.helpers().map(|helper| helper.gather(&shards[helper.node()]));
//! let fetched = fetched.collect::<Result<Vec<_>, _>>()?;
//! let mut rebuilt = vec![0; shards[0].len()];
//! plan.repair(&fetched, &mut [&mut rebuilt])?;
//! assert_eq!(shards[3], rebuilt);
//! assert!(fetched.concat().len() < payload.len() / 2); // Reed-Solomon reads as much as the payload.
//!
//! // Any four may be lost.
//! let mut shards: Vec<_> = shards.into_iter().map(Some).collect();
//! shards[..4].fill(None);
//! assert_eq!(codec.join(&shards, payload.len())?, payload);
//! # Ok::<(), hashtag_plus::Error>(())
//! ```
//!
#![doc = include_str!("../docs/features.md")]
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
#[cfg(feature = "alloc")]
mod extent;
mod layout;
#[cfg(feature = "object")]
pub mod object;
mod plan;
mod routine;
#[cfg(feature = "alloc")]
mod self_test;
#[cfg(feature = "alloc")]
mod shard;

#[cfg(feature = "alloc")]
#[doc(hidden)]
#[path = "audit.rs"]
pub mod __audit;
#[doc(hidden)]
#[path = "v1.rs"]
pub mod __v1;
#[doc(hidden)]
#[path = "v2.rs"]
pub mod __v2;

pub use hashtag_plus_macros::codec;
pub use hashtag_plus_spec::field::Field;

#[cfg(feature = "object")]
pub use crate::object::unseal;
pub use crate::{
    backend::Backend,
    codec::Codec,
    error::Error,
    plan::{Helper, RepairPlan},
};
#[cfg(feature = "alloc")]
pub use crate::{
    extent::Extent,
    plan::{read::ReadPlan, recovery::RecoveryPlan, update::UpdatePlan},
    shard::Shard,
};

/// The manual's examples, as doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/library.md")]
    struct Library;
    #[doc = include_str!("../docs/sealed-shards.md")]
    struct SealedShards;
    #[doc = include_str!("../docs/raw-shards.md")]
    struct RawShards;
    #[doc = include_str!("../docs/proofs.md")]
    struct Proofs;
}
