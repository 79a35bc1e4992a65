//! The library against the reference. It opens no file, so that it also runs under emulators.

mod certificates;
mod cheapest;
#[path = "../../spec/tests/support/dense.rs"]
mod dense;
mod exercise;
mod geometry;
mod instances;
#[path = "../../src/plan/planner/lock.rs"]
mod lock;
mod lowering;
mod misuse;
mod multiply;
mod mutants;
mod object;
mod recovery;
mod round_trips;
mod self_test;
#[path = "../../spec/tests/support/mod.rs"]
mod support;
mod update;
mod verbs;
