//! The vector back ends and the loops over callers' buffers. All of the library's `unsafe` is here.
//!
//! Arithmetic is written once, over `vector::Vector`. `lane` runs generated kernels, and `executor`
//! runs the passes planned at run time. `stripe` checks the buffers and drives both, a `tile` at a time.

mod engine;
#[cfg(feature = "alloc")]
mod executor;
mod factor;
mod lane;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
#[cfg(feature = "alloc")]
mod pass;
#[cfg(feature = "alloc")]
mod patch;
mod portable;
mod routine;
mod scratch;
mod stripe;
mod symbols;
mod tile;
mod tuning;
mod vector;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

#[cfg(feature = "alloc")]
pub(crate) use self::pass::Passes;
pub use self::{
    engine::Backend,
    lane::{Kernel, Lane, Step},
    symbols::{Gf4, Gf16, Gf256, Gf65536, Symbols},
};
pub(crate) use self::{engine::Engine, routine::Routine, stripe::Stripe};
