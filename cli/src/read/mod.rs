//! Reading the shards of a set. Nothing here changes a place.

pub mod codes;
pub mod fetch;
pub mod sources;
