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
//! | the MDS property | [`mds`], [`decode`] |
//!
//! [`code_file`] reads a [`code::Code`], and [`proof::check`] proves or refutes it. Encoding, repair
//! and decoding are [`program::Program`]s, which the prover, the generator and the executor share.
//!
//! This crate serves the other crates of the project, which pin its exact version. Applications
//! use `hashtag-plus`.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod base_code;
pub mod bounds;
pub mod code;
pub mod code_file;
pub mod data_repair;
pub mod decode;
pub mod encode;
pub mod field;
pub mod form;
pub mod limits;
pub mod matrix;
pub mod mds;
pub mod params;
pub mod parity_repair;
pub mod program;
pub mod proof;
pub mod reference;
pub mod repair;
pub mod schedule;
pub mod span;
pub mod transform;
pub mod workers;
