//! The `hashtag` binary, run as its users run it.

mod damage;
mod faults;
mod forge;
mod format;
mod interface;
mod mutations;
mod placement;
mod round_trip;
mod s3_server;
mod stores;
mod strangers;
mod support;
