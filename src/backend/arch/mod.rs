//! Each processor's instructions, and the choice among them. Nothing here knows of codes or shards.

mod cache;
mod engine;
mod factor;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod portable;
mod vector;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

pub use self::engine::Backend;
pub(crate) use self::factor::Factor;
pub(super) use self::{
    cache::second_level_bytes,
    vector::{Job, MAX_STARTS, Operands, Roomy, RoomyJob, Vector, prefetch},
};
pub(crate) use self::{
    engine::{Engine, RoomyEngine},
    vector::{BLOCK, CACHE_LINE},
};
