//! The vector back ends and the loops over callers' buffers. All of the library's `unsafe` is here.
//!
//! Arithmetic is written once, over `vector::Vector`. `lane` runs generated kernels, `executor` runs
//! programs planned at run time, and `stripe` drives both over checked buffers.

mod engine;
mod executor;
mod factor;
mod lane;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod patch;
mod portable;
mod stripe;
mod symbols;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use self::{
    engine::Backend,
    lane::{Kernel, Lane, Step},
    symbols::{Gf4, Gf16, Gf256, Gf65536, Symbols},
};
pub(crate) use self::{
    engine::Engine,
    stripe::{Routine, Stripe},
};
