//! Writing shards, and deciding where they go.

pub mod publish;
pub mod spread;
pub mod writer;
