//! Each claim about a code, with its witness and what that witness found.

use hashtag_plus_codegen::prover::{Mismatch, Proof};
use hashtag_plus_spec::{code::Code, mds::Patterns, proof::RepairFault};
use itertools::Itertools;
use serde::Serialize;

use super::verdict::Verdict;
use crate::{
    routines::Passed,
    witness::{Coverage, Stop},
};

const NOT_CHECKED: &str = "not checked, as the code itself is refuted";

/// One witness's finding on one claim.
#[derive(Clone, Debug, Serialize)]
pub struct Obligation {
    /// A fixed name for programs: `rank`, `z3`, `theta`, `repair`, `codec`, `decode` or `update`.
    pub id: &'static str,
    /// The claim.
    pub claim: String,
    /// The method.
    pub witness: &'static str,
    /// The finding. What was only partly shown is undecided.
    pub result: Verdict,
    /// What exactly was covered, or what is wrong.
    pub detail: String,
}

fn proved_if(holds: bool) -> Verdict {
    if holds { Verdict::Proved } else { Verdict::Refuted }
}

impl Obligation {
    pub(super) fn rank(code: &Code, singular: &Patterns) -> Self {
        let (shape, count) = (code.shape(), singular.len());
        let patterns = shape.patterns();
        Obligation {
            id: "rank",
            claim: format!("Any {} of the {} shards determine the data", shape.k(), shape.n()),
            witness: "exhaustive rank check",
            result: proved_if(count == 0),
            detail: match count {
                0 => format!("all {patterns} loss patterns are regular"),
                1 => format!("1 of the {patterns} loss patterns is singular"),
                _ => format!("{count} of the {patterns} loss patterns are singular"),
            },
        }
    }

    pub(super) fn z3(code: &Code, singular: &Patterns, coverage: &Coverage) -> Self {
        let some = |done: u64, of: u64| match done {
            0 => format!("none of the {of}"),
            1 if of == 1 => "the one".into(),
            _ if done == of => format!("all {of}"),
            _ => format!("the first {done} of the {of}"),
        };
        let (bad, mut detail) = (singular.len() as u64, String::new());
        if bad > 0 {
            detail += &format!("sat for {} singular and ", some(coverage.singular, bad));
        }
        let others = some(coverage.regular, code.shape().patterns() - bad);
        detail +=
            &format!("unsat for {others} {} patterns", if bad > 0 { "other" } else { "loss" });
        if let (Some(_), Some(last)) = (coverage.stopped, &coverage.last_regular) {
            detail += &format!(", in lexicographic order up to {last}");
        }
        detail += match coverage.stopped {
            None => "",
            Some(Stop::Budget) => "; the budget ended there",
            Some(Stop::Unknown) => "; the next one is unknown",
        };
        Obligation {
            id: "z3",
            claim: "No non-zero stripe vanishes on the survivors".into(),
            witness: "Z3",
            result: match coverage {
                Coverage { singular: 1.., .. } => Verdict::Refuted,
                Coverage { stopped: Some(_), .. } => Verdict::Undecided,
                Coverage { stopped: None, .. } => Verdict::Proved,
            },
            detail,
        }
    }

    pub(super) fn theta(code: &Code) -> Option<Self> {
        let (theta, holds) = (code.theta()?, code.pairing().is_some());
        Some(Obligation {
            id: "theta",
            claim: "The pairing of parities can be undone".into(),
            witness: "inverses of θ and θ + 1",
            result: proved_if(holds),
            detail: format!("θ = {theta}{}", if holds { "" } else { ", but must not be 0 or 1" }),
        })
    }

    pub(super) fn repair(code: &Code, faults: &[(usize, RepairFault)]) -> Self {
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
            result: proved_if(faults.is_empty()),
            detail: match (faults, code.repair_lists()) {
                ([], Some(lists)) => format!("all {} listed plans", lists.len()),
                ([], None) => "the file lists no plans, so these are the verifier's".into(),
                _ => kinds.map(with_fault).join("; "),
            },
        }
    }

    /// `None` is a codec that was not looked at. `remedy` is for one that is wrong.
    pub(super) fn codec(finding: Option<&Result<Proof, Mismatch>>, remedy: &str) -> Self {
        let (result, detail) = match finding {
            Some(Ok(proof)) => (Verdict::Proved, proof.to_string()),
            Some(Err(mismatch)) => (Verdict::Refuted, format!("{mismatch}; {remedy}")),
            None => (Verdict::Undecided, NOT_CHECKED.into()),
        };
        Obligation {
            id: "codec",
            claim: "The Rust codec computes this code".into(),
            witness: "symbolic evaluation of its source",
            result,
            detail,
        }
    }

    pub(super) fn decode(code: &Code, passed: Option<&Passed>) -> Self {
        let (patterns, r) = (code.shape().patterns(), code.shape().r());
        let (result, detail) = match passed {
            None => (Verdict::Undecided, NOT_CHECKED.into()),
            Some(Passed { backend, decodings, .. }) if *decodings == patterns => (
                Verdict::Proved,
                format!("right for all {patterns} loss patterns, on the {backend} back end"),
            ),
            Some(Passed { backend, decodings, last: Some(last) }) => (
                Verdict::Undecided,
                format!(
                    "right for the first {decodings} of the {patterns} loss patterns, up to {last}, \
                     on the {backend} back end; the budget ended there, and --decode-all lifts it"
                ),
            ),
            Some(Passed { last: None, .. }) => (
                Verdict::Undecided,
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

    pub(super) fn update(code: &Code, passed: Option<&Passed>) -> Self {
        let symbols = code.shape().k() * code.shape().alpha();
        let detail = |Passed { backend, .. }: &Passed| {
            format!("right for all {symbols} data sub-chunks, on the {backend} back end")
        };
        Obligation {
            id: "update",
            claim: "The library's update gives the parities of the changed data".into(),
            witness: "evaluation of its table",
            result: if passed.is_some() { Verdict::Proved } else { Verdict::Undecided },
            detail: passed.map_or(NOT_CHECKED.into(), detail),
        }
    }
}
