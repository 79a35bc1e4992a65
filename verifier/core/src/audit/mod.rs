//! Everything that the verifier finds out about one code. The terminal, `--json` and the report are
//! three views of one [`Audit`].

mod checked;
mod counterexample;
mod demands;
mod facts;
mod obligation;
mod relevance;
mod report;
mod sentence;
mod summary;
mod traffic;
mod verdict;

pub use self::{
    checked::{Checked, Unchecked},
    counterexample::{Counterexample, Kind},
    demands::Demands,
    facts::{Audit, Findings, Subject},
    obligation::Obligation,
    traffic::{NodeRepair, Traffic},
    verdict::Verdict,
};
