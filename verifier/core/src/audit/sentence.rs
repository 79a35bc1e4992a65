//! The verdict in a sentence or two, for a reader who knows nothing of the mathematics.

use hashtag_plus_spec::{limits::MAX_LIFTED_PATTERNS, mds::Extent, params::choices};
use itertools::Itertools;

use super::{
    checked::Checked, obligation::Obligation, tolerance::Tolerance, traffic::Traffic,
    verdict::Finding,
};
use crate::count::Count;

fn survives(checked: &Checked, losses: usize) -> String {
    format!(
        "This code survives the loss of any {losses} of its {} shards",
        checked.code().shape().n()
    )
}

/// What a code that is not MDS does survive.
fn all_the_same(checked: &Checked) -> String {
    let any = match checked.tolerance.nodes {
        nodes if nodes == 0 || nodes == checked.survey().losses() => None,
        1 => Some("any one loss".into()),
        nodes => Some(format!("any {nodes} losses")),
    };
    let share = checked.share.as_ref().filter(|_| checked.is_mds() == Some(false));
    match any.into_iter().chain(share.map(|share| share.to_string())).join(", and ") {
        nothing if nothing.is_empty() => nothing,
        what => format!(" It survives {what}."),
    }
}

pub fn proved(checked: &Checked, traffic: Option<&Traffic>) -> String {
    let mut sentence = survives(checked, checked.survey().losses());
    sentence.extend(traffic.map(|traffic| {
        format!(
            ", and rebuilds one lost shard from {:.1}% of the data on average, where \
             Reed-Solomon reads 100%",
            traffic.percent(traffic.mean)
        )
    }));
    match checked.is_mds() {
        Some(false) => format!("{sentence}. It is not MDS.{}", all_the_same(checked)),
        _ => sentence + ".",
    }
}

pub fn undecided(checked: &Checked, unmet_demands: &[String]) -> String {
    let (n, losses) = (checked.code().shape().n(), checked.survey().losses());
    match checked.survey().extent() {
        Extent::Part { .. } => format!(
            "No fault was found, but the {} ways to lose {losses} of this code's {n} shards are \
             past the limit, and it is no Cauchy or Vandermonde code. {}{}",
            Count::of(n, losses),
            match choices(n, losses) {
                ..=MAX_LIFTED_PATTERNS => "--rank-all lifts the limit.",
                _ => "They are too many even for --rank-all.",
            },
            all_the_same(checked)
        ),
        Extent::Every | Extent::Structure => format!(
            "{} by the rank check, but {}.",
            survives(checked, losses),
            unmet_demands.join(", and ")
        ),
    }
}

pub fn refuted(checked: &Checked, obligations: &[Obligation]) -> String {
    let (shape, survey) = (checked.code().shape(), checked.survey());
    if let singular @ 1.. = survey.singular().len() {
        let (n, losses) = (shape.n(), survey.losses());
        let some = match survey.is_complete() {
            _ if losses > shape.r() => "any".into(),
            true => singular.to_string(),
            false => format!("at least {singular}"),
        };
        return format!(
            "This code can lose data: it cannot recover from {some} of the {} ways to lose \
             {losses} of its {n} shards.{}",
            Count::of(n, losses),
            all_the_same(checked)
        );
    }
    let refuted = obligations.iter().filter(|o| o.result == Finding::Refuted);
    let mut faults = refuted.map(|obligation| match obligation.id {
        "theta" => "its pairing of parities cannot be undone",
        "repair" => "not every repair plan can rebuild its shard",
        "fingerprint" => "it is not the code that --fingerprint names",
        "traffic" => "its repairs read more than --max-traffic allows",
        _ => "the Rust codec does not match it and must not be used",
    });
    let proved = survey.losses().min(checked.tolerance.nodes);
    format!("{}, but {}.", survives(checked, proved), faults.join(", and "))
}

/// The tolerance, and what bounds it.
pub fn tolerance(tolerance: &Tolerance) -> String {
    let Tolerance { nodes, is_exact, smallest_failure } = tolerance;
    let lead = if *is_exact { "" } else { "at least " };
    let mut text = format!("{lead}{nodes} lost node{}", if *nodes == 1 { "" } else { "s" });
    text.extend(
        smallest_failure
            .as_ref()
            .map(|loss| format!("; this loss of {} cannot be decoded: {loss}", loss.nodes().len())),
    );
    text
}
