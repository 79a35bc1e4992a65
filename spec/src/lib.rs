//! The mathematics of HashTag+ codes, written to be read beside the paper: Kralevska and
//! Gligoroski, "An Explicit Construction of Systematic MDS Codes with Small Sub-packetization for
//! All-Node Repair".
//!
//! | in the paper | here |
//! |---|---|
//! | Definition 1, the HashTag base code | [`schedule`], [`base_code`] |
//! | Algorithm 1, the transform | [`transform`], [`encode`] |
//! | Algorithm 2, repair of a data node | [`data_repair`] |
//! | Algorithm 3, repair of a parity node | [`parity_repair`] |
//! | Lemma 1, Propositions 1 and 2, the cut-set bound | [`bounds`] |
//! | the MDS property | [`mds`] |
//!
//! [`code_file`] reads a [`code::Code`], and [`proof::check`] proves or refutes it. Encoding and
//! repair are [`program::Program`]s, which the prover, the generator and the interpreter share.
//!
//! This crate serves the other crates of the project, which pin its exact version. Applications
//! use `hashtag-plus`.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
extern crate alloc;

pub mod field;
pub mod limits;
pub mod params;

#[cfg(feature = "alloc")]
pub mod base_code;
#[cfg(feature = "alloc")]
pub mod bounds;
#[cfg(feature = "alloc")]
pub mod code;
#[cfg(feature = "alloc")]
pub mod code_file;
#[cfg(feature = "alloc")]
pub mod data_repair;
#[cfg(feature = "alloc")]
pub mod encode;
#[cfg(feature = "alloc")]
pub mod form;
#[cfg(feature = "alloc")]
pub mod matrix;
#[cfg(feature = "alloc")]
pub mod mds;
#[cfg(feature = "alloc")]
pub mod parity_repair;
#[cfg(feature = "alloc")]
pub mod program;
#[cfg(feature = "alloc")]
pub mod proof;
#[cfg(feature = "alloc")]
pub mod reference;
#[cfg(feature = "alloc")]
pub mod repair;
#[cfg(feature = "alloc")]
pub mod schedule;
#[cfg(feature = "alloc")]
pub mod span;
#[cfg(feature = "alloc")]
pub mod transform;
#[cfg(feature = "alloc")]
pub mod workers;
