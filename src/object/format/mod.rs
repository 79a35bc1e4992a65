//! The shard file, as `docs/shard-format.md` describes it. Nothing here does I/O.

#![allow(missing_docs, reason = "that page describes the fields, and only the file tool sees them")]

mod cell;
pub mod certificate;
mod checksum;
mod geometry;
mod identity;
mod label;

use std::{format, string::String};

pub(super) use self::{
    cell::{find_sub_chunk_len, seed_stripe, sub_chunk_checksum},
    checksum::{Checksum, continued},
    geometry::{PAGE, fit_cell, head, head_len, last_sub_chunk_len},
    label::{MAX_FILE_LEN, MAX_STRIPE_LEN},
};
pub use self::{
    checksum::CHECKSUM_LEN,
    geometry::{Geometry, choose_sub_chunk_len},
    identity::SetId,
    label::{Contents, Label, MAX_NAME_LEN, NotALabel, PROBE_LEN, Shape, Sighting, Split, VERSION},
};

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
