//! Everything that the verifier finds out about one code. The terminal, `--json` and the report are
//! three views of one [`Audit`].

mod checked;
mod cores;
mod count;
mod counterexample;
mod demands;
mod facts;
mod obligation;
mod relevance;
mod report;
mod sentence;
mod share;
mod summary;
mod tolerance;
mod traffic;
mod verdict;

pub use self::{
    checked::{Checked, Unchecked},
    cores::Cores,
    count::Count,
    counterexample::{Counterexample, Kind},
    demands::Demands,
    facts::{Audit, Findings, Subject},
    obligation::Obligation,
    share::Share,
    tolerance::Tolerance,
    traffic::{NodeRepair, Traffic},
    verdict::Verdict,
};
