//! The claim that every loss decodes, by its two witnesses.

use hashtag_plus_spec::{
    mds::{Extent, Survey},
    params::Shape,
};

use super::Obligation;
use crate::{
    audit::verdict::Finding,
    count::Count,
    witness::{Coverage, Stop},
};

impl Obligation {
    pub(in crate::audit) fn rank(shape: Shape, survey: &Survey) -> Self {
        let (n, count) = (shape.n(), survey.singular().len());
        let all = Count::of(n, survey.losses());
        let verb = if count == 1 { "is" } else { "are" };
        let (witness, detail) = match survey.extent() {
            _ if survey.losses() > shape.r() => (
                "counting",
                format!("all {all} loss patterns leave fewer than k = {} shards", shape.k()),
            ),
            Extent::Structure => (
                "the matrix's structure",
                format!(
                    "{} a generalised Cauchy matrix, so all {all} loss patterns are regular",
                    if survey.losses() == shape.r() {
                        "it is".into()
                    } else {
                        format!("{} or more of its rows are", survey.losses())
                    }
                ),
            ),
            Extent::Every => (
                "exhaustive rank check",
                match count {
                    0 => format!("all {all} loss patterns are regular"),
                    _ => format!("{count} of the {all} loss patterns {verb} singular"),
                },
            ),
            Extent::Part { patterns, .. } => (
                "rank check of the small minors",
                match count {
                    0 => format!(
                        "the {patterns} that lose the fewest data nodes are regular, of {all} loss \
                         patterns"
                    ),
                    _ => format!(
                        "at least {count} of the {all} loss patterns {verb} singular; not all were \
                         checked"
                    ),
                },
            ),
        };
        Obligation {
            id: "rank",
            claim: format!("Any {} of the {n} shards determine the data", n - survey.losses()),
            witness,
            result: survey.holds().map_or(Finding::Undecided, Finding::proved_if),
            detail,
        }
    }

    pub(in crate::audit) fn z3(shape: Shape, survey: &Survey, coverage: &Coverage) -> Self {
        let some = |done: u64, of: Count| match done {
            0 => format!("none of the {of}"),
            1 if of.is(1) => "the one".into(),
            _ if of.is(done) => format!("all {of}"),
            _ => format!("the first {done} of the {of}"),
        };
        let bad = survey.singular().len() as u64;
        let sat = format!("sat for {}", some(coverage.singular, Count::Exact(bad.into())));
        let others = some(coverage.regular, Count::of(shape.n(), survey.losses()).less(bad));
        let mut detail = match (survey.is_complete(), bad) {
            (true, 0) => format!("unsat for {others} loss patterns"),
            (true, _) => format!("{sat} singular and unsat for {others} other patterns"),
            (false, 0) => "not asked, as the rank check has not decided every pattern".into(),
            (false, _) => format!("{sat} listed as singular"),
        };
        if let (Some(_), Some(last)) = (coverage.stopped, &coverage.last_regular) {
            detail += &format!(", in lexicographic order up to {last}");
        }
        detail += match coverage.stopped {
            None | Some(Stop::Unchecked) => "",
            Some(Stop::Budget) => "; the budget ended there",
            Some(Stop::Unknown) => "; the next one is unknown",
        };
        Obligation {
            id: "z3",
            claim: "No non-zero stripe vanishes on the survivors".into(),
            witness: "Z3",
            result: match coverage {
                Coverage { singular: 1.., .. } => Finding::Refuted,
                Coverage { stopped: Some(Stop::Unchecked), .. } => Finding::NotRun,
                Coverage { stopped: Some(_), regular, .. } => {
                    Finding::Covered(*regular, Count::of(shape.n(), survey.losses()))
                }
                Coverage { stopped: None, .. } => Finding::Proved,
            },
            detail,
        }
    }
}
