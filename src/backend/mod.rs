//! Running routines on callers' buffers. All of the library's `unsafe` is here.
//!
//! | folder | job | uses |
//! |---|---|---|
//! | `stripe` | checks the buffers, and takes a routine over them tile by tile | `loops`, `arch` |
//! | `loops` | the arithmetic, written once over `arch::Vector` | `arch` |
//! | `arch` | each processor's instructions, and the choice among them | |
//!
//! `pieces` has the arithmetic by which the first two cut a sub-chunk.

mod arch;
mod loops;
mod pieces;
mod stripe;

#[cfg(feature = "alloc")]
pub(crate) use self::arch::{BLOCK, Factor, RoomyEngine};
#[cfg(feature = "alloc")]
pub(crate) use self::loops::{InstanceTable, KernelTable, Tables};
#[cfg(feature = "alloc")]
pub use self::pieces::{Cut, Word};
#[cfg(feature = "alloc")]
pub(crate) use self::stripe::Scattered;
pub use self::{
    arch::Backend,
    loops::{Gf4, Gf16, Gf256, Gf65536, InstanceStep, Kernel, Lane, Step, Symbols},
};
pub(crate) use self::{
    arch::{CACHE_LINE, Engine},
    loops::{Instances, Loops, Rows},
    stripe::Stripe,
};
