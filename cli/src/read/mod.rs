//! Reading the shards of a set. Nothing here changes a place.

pub mod codes;
pub mod ends;
pub mod fetch;
pub mod reader;
mod rebuild;
pub mod salvage;
pub mod scrub;
