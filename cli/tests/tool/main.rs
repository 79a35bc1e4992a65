//! The `hashtag` binary, run as its users run it.

mod cells;
mod damage;
#[path = "../../../spec/tests/support/dense.rs"]
mod dense;
mod ends;
mod faults;
mod forge;
mod format;
mod input;
mod interface;
mod leftovers;
mod less;
mod many;
mod mutations;
mod outages;
mod parts;
mod placement;
mod races;
mod remove;
mod round_trip;
mod s3_server;
mod stores;
mod strangers;
mod support;
mod uploads;
mod versions;
