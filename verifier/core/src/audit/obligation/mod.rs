//! Each claim about a code, with its witness and what that witness found.

mod losses;
mod pins;

use hashtag_plus_codegen::prover::{Mismatch, Proof};
use hashtag_plus_spec::{
    code::AnyCode,
    proof::{NotProved, RepairFault},
};
use itertools::Itertools;
use serde::Serialize;

use super::{checked::Checked, verdict::Finding};
use crate::{count::Count, routines::Passed};

/// One witness's finding on one claim.
#[derive(Clone, Debug, Serialize)]
pub struct Obligation {
    /// A fixed name for programs: `rank`, `z3`, `theta`, `repair`, `codec`, `decode`, `update`,
    /// `fingerprint` or `traffic`.
    pub id: &'static str,
    /// The claim.
    pub claim: String,
    /// The method.
    pub witness: &'static str,
    /// The finding.
    pub result: Finding,
    /// What exactly was covered, or what is wrong.
    pub detail: String,
}

/// Why neither the library's routines nor a codec were looked at.
fn not_checked(checked: &Checked) -> String {
    let reason = match checked.examined.proved() {
        Err(NotProved::ForeignField(_)) => {
            format!("the library does not run {:#}", checked.code().field())
        }
        _ if checked.is_mds() != Some(true) && checked.survey().holds() != Some(false) => {
            "the library runs only codes that are proved MDS".into()
        }
        _ => "the code itself is refuted".into(),
    };
    format!("not checked, as {reason}")
}

impl Obligation {
    pub(super) fn theta(code: &AnyCode) -> Option<Self> {
        let (theta, holds) = (code.theta()?, code.pairing().is_some());
        Some(Obligation {
            id: "theta",
            claim: "The pairing of parities can be undone".into(),
            witness: "inverses of θ and θ + 1",
            result: Finding::proved_if(holds),
            detail: format!("θ = {theta}{}", if holds { "" } else { ", but must not be 0 or 1" }),
        })
    }

    pub(super) fn repair(code: &AnyCode, faults: &[(usize, RepairFault)]) -> Self {
        let with_fault = |fault: RepairFault| {
            let nodes = faults.iter().filter(|f| f.1 == fault).map(|f| f.0).collect_vec();
            match nodes[..] {
                [node] => format!("node {node} cannot be rebuilt: {fault}"),
                _ => format!(
                    "nodes {} cannot be rebuilt: for each, {fault}",
                    nodes.iter().format(" ")
                ),
            }
        };
        let kinds = faults.iter().map(|fault| fault.1).sorted().dedup();
        Obligation {
            id: "repair",
            claim: "Each node is rebuilt from its planned reads".into(),
            witness: "symbolic evaluation",
            result: Finding::proved_if(faults.is_empty()),
            detail: match (faults, code.repair_lists()) {
                ([], Some(lists)) => format!("all {} listed plans", lists.len()),
                ([], None) => "the file lists no plans, so these are the verifier's".into(),
                _ => kinds.map(with_fault).join("; "),
            },
        }
    }

    /// `None` is a codec that was not looked at. `remedy` is for one that is wrong.
    pub(super) fn codec(
        checked: &Checked,
        finding: Option<&Result<Proof, Mismatch>>,
        remedy: &str,
    ) -> Self {
        let (result, detail) = match finding {
            Some(Ok(proof)) => (Finding::Proved, proof.to_string()),
            Some(Err(mismatch)) => (Finding::Refuted, format!("{mismatch}; {remedy}")),
            None => (Finding::NotRun, not_checked(checked)),
        };
        Obligation {
            id: "codec",
            claim: "The Rust codec computes this code".into(),
            witness: "symbolic evaluation of its source",
            result,
            detail,
        }
    }

    pub(super) fn decode(checked: &Checked, passed: Option<&Passed>) -> Self {
        let (n, r) = (checked.code().shape().n(), checked.code().shape().r());
        let patterns = Count::of(n, r);
        let (result, detail) = match passed {
            None => (Finding::NotRun, not_checked(checked)),
            Some(Passed { backend, decodings, .. }) if patterns.is(*decodings) => (
                Finding::Proved,
                format!("right for all {patterns} loss patterns, on the {backend} back end"),
            ),
            Some(Passed { backend, decodings, last: Some(last) }) => (
                Finding::Covered(*decodings, patterns),
                format!(
                    "right for the first {decodings} of the {patterns} loss patterns, up to {last}, \
                     on the {backend} back end; the budget ended there, and --decode-all lifts it"
                ),
            ),
            Some(Passed { last: None, .. }) => (
                Finding::Covered(0, patterns),
                format!(
                    "none of the {patterns} loss patterns: the first is past the budget, which \
                     --decode-all lifts"
                ),
            ),
        };
        Obligation {
            id: "decode",
            claim: format!("The library rebuilds any {r} of the shards from the others"),
            witness: "evaluation of each routine",
            result,
            detail,
        }
    }

    pub(super) fn update(checked: &Checked, passed: Option<&Passed>) -> Self {
        let symbols = checked.code().shape().k() * checked.code().shape().alpha();
        let detail = |Passed { backend, .. }: &Passed| {
            format!("right for all {symbols} data sub-chunks, on the {backend} back end")
        };
        Obligation {
            id: "update",
            claim: "The library's update gives the parities of the changed data".into(),
            witness: "evaluation of its table",
            result: if passed.is_some() { Finding::Proved } else { Finding::NotRun },
            detail: passed.map_or(not_checked(checked), detail),
        }
    }
}
