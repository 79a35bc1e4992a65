//! Writing shards, and deciding where they go.

pub mod aliases;
pub mod erase;
pub mod mend;
pub mod publish;
pub mod spread;
pub mod writer;
