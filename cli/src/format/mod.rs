//! The shard file, as `docs/shard-format.md` describes it. Nothing here does I/O.

pub mod certificate;
mod checksum;
pub mod file_name;
mod geometry;
mod label;

pub use self::{
    checksum::{CHECKSUM_LEN, Checksum, sub_chunk_checksum},
    geometry::{Geometry, choose_sub_chunk_len, head, last_sub_chunk_len},
    label::{Contents, Label, MAX_NAME_LEN, NotALabel, PROBE_LEN, SetId, Shape, Split, VERSION},
};
