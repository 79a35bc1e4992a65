//! The search for schedules and coefficients, and `explore`.

mod advice;
mod coefficients;
mod explore;
mod known;
mod less;
#[path = "../audit/program.rs"]
#[allow(dead_code, reason = "each test binary uses its own part")]
mod program;
mod round_trip;
mod schedules;
#[path = "../../../spec/tests/support/mod.rs"]
mod support;
