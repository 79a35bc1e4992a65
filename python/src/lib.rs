//! The compiled part of the Python package `hashtag_plus`.
//!
//! Doc comments on exported items become docstrings, so they speak to Python programmers. Their
//! types are in `package/hashtag_plus/_native.pyi`.
//!
//! Every call borrows its inputs and writes only to new `bytes`. So inputs may be read-only, and may
//! overlap each other.

mod arguments;
mod codec;
mod error;
mod files;
#[allow(unsafe_code)]
mod input;
mod interrupt;
mod lengths;
mod object;
#[allow(unsafe_code)]
mod output;
mod plan;
mod read;
mod recovery;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        codec::Codec,
        error::{BeyondReachError, Error, TooFewShardsError},
        object::{Object, Writer, unseal},
        plan::{Helper, RepairPlan},
        read::ReadPlan,
        recovery::{RecoveryPlan, UpdatePlan},
    };

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
