//! Everything that the verifier finds out about one code. The terminal, `--json` and the report are
//! three views of one [`Audit`].

mod checked;
mod cores;
mod counterexample;
mod demands;
mod facts;
mod hunt;
mod obligation;
mod pins;
mod relevance;
mod report;
mod sentence;
mod share;
mod summary;
mod tolerance;
mod traffic;
mod verdict;
mod work;

pub use self::{
    checked::{Checked, Unchecked},
    cores::Cores,
    counterexample::{Counterexample, Kind},
    demands::Demands,
    facts::{Audit, Findings, Subject},
    obligation::Obligation,
    pins::Pins,
    share::Share,
    tolerance::Tolerance,
    traffic::{NodeRepair, Traffic},
    verdict::{Finding, Verdict},
};
