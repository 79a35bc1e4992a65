//! From a question about a stripe to the loops that answer it.
//!
//! No proof trusts this crate. The library checks each routine before its first use, and the
//! generator proves the text that it emits. So the code here may be as clever as speed needs.
//!
//! It serves the other crates of the project, which pin its exact version. Applications use
//! `hashtag-plus`.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod cheapest;
pub mod decode;
pub mod lower;
