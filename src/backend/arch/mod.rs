//! Each processor's instructions, and the choice among them. Nothing here knows of codes or shards.

mod engine;
mod factor;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod portable;
mod vector;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

pub use self::engine::Backend;
pub(crate) use self::engine::Engine;
pub(super) use self::{
    factor::Factor,
    vector::{BLOCK, CACHE_LINE, Job, Operands, Vector, finish_streaming, prefetch},
};
