//! From a question about a stripe to the loops that answer it.
//!
//! | stage | module | gives |
//! |---|---|---|
//! | ask | [`question`] | which sub-chunks are wanted, which can be read, and which are at hand |
//! | choose | `easiest`, for the least work, and `cheapest`, for the fewest bytes | check equations |
//! | solve | `solve` | a program |
//! | lower | [`lower`] | loops that keep their sums in registers |
//!
//! [`plan`] runs the first three. For small codes, [`instance`] gives faster loops from the same reads.
//!
//! No proof trusts this crate: the library checks each routine before
//! its first use, and the generator proves the text that it emits.
//!
//! It serves the other crates of the project, which pin its exact version. Applications use
//! `hashtag-plus`.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod cheapest;
mod easiest;
pub mod instance;
pub mod lower;
mod pairs;
mod plan;
pub mod question;
mod solve;

pub use crate::plan::{Plan, Unanswered, plan};
