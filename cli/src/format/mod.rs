//! The shard file, as `docs/shard-format.md` describes it. Nothing here does I/O.

mod cell;
pub mod certificate;
mod checksum;
pub mod file_name;
mod geometry;
mod identity;
mod label;

pub use self::{
    cell::{find_sub_chunk_len, sub_chunk_checksum},
    checksum::{CHECKSUM_LEN, Checksum},
    geometry::{Geometry, choose_sub_chunk_len, head, head_len, last_sub_chunk_len},
    identity::SetId,
    label::{Contents, Label, MAX_NAME_LEN, NotALabel, PROBE_LEN, Shape, Sighting, Split, VERSION},
};
