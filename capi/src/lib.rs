//! The C interface of `hashtag-plus`.
//!
//! Doc comments on exported items become `include/hashtag_plus.h`, so they speak to C programmers.
//! Run `capi/header` after any edit here.
//!
//! # The contract
//!
//! Every `unsafe` block rests on what the header asks of callers. A pointer is null, or else is
//! aligned and points to as many live items as its count or length says. A handle came from this
//! library and has not been freed. While a call runs, nothing else writes what it reads or touches
//! what it writes. A result (a count, a length, a flag, a handle or a plan's list) shares no memory
//! with another argument. A writer or an object is used by one call at a time, and its callbacks do
//! what their structs say. All the rest is checked.

#![allow(unsafe_code)]
#![expect(clippy::missing_safety_doc, reason = "one contract, above, covers every function")]

mod buffers;
mod catalogue;
mod codec;
mod object;
mod plan;
mod pointers;
mod read;
mod recovery;
mod refusal;
mod seal;
mod status;
mod stripe;

pub use crate::{
    buffers::*, catalogue::*, codec::*, object::*, plan::*, read::*, recovery::*, seal::*,
    status::*, stripe::*,
};
