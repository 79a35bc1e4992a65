//! Turns a proved code into Rust: an unrolled encode and n unrolled repairs.
//!
//! Each program is lowered to loops, and each loop's arithmetic goes through the passes of
//! `optimise`. Loops of one shape share a kernel, which `kernel` writes as straight-line code with
//! constant coefficients. Where a whole instance fits in registers, `instance` writes the encoding a
//! second time. `tables` binds the kernels to sub-chunks. The output is safe Rust: the library's
//! `__v1` or `__v2` module supplies the vectors and the loops around the kernels.
//!
//! Neither of its users takes its word: [`proved_source`] and [`expand`] hand out only text that the
//! [`prover`] has read back and proved.
//!
//! This crate serves the verifier and the `codec!` macro, which pin its exact version.

mod expansion;
mod instance;
mod kernel;
mod optimise;
mod proved;
pub mod prover;
mod request;
mod size;
mod tables;
mod text;

pub use self::{
    expansion::{expand, expand_instances},
    proved::{NoCodec, proved_source},
    text::source,
};
