//! The verdict in one sentence, for a reader who knows nothing of the mathematics.

use hashtag_plus_spec::params::Shape;
use itertools::Itertools;

use super::{obligation::Obligation, traffic::Traffic, verdict::Verdict};

fn survives(shape: Shape) -> String {
    format!("This code survives the loss of any {} of its {} shards", shape.r(), shape.n())
}

pub fn proved(shape: Shape, traffic: Option<&Traffic>) -> String {
    match traffic {
        None => format!("{}.", survives(shape)),
        Some(traffic) => format!(
            "{}, and rebuilds one lost shard from {:.1}% of the data on average, where \
             Reed-Solomon reads 100%.",
            survives(shape),
            traffic.percent(traffic.mean)
        ),
    }
}

pub fn undecided(shape: Shape, unmet_demands: &[String]) -> String {
    format!("{} by the rank check, but {}.", survives(shape), unmet_demands.join(", and "))
}

pub fn refuted(shape: Shape, singular: usize, obligations: &[Obligation]) -> String {
    if singular > 0 {
        let (n, r, patterns) = (shape.n(), shape.r(), shape.patterns());
        return format!(
            "This code can lose data: it cannot recover from {singular} of the {patterns} ways to \
             lose {r} of its {n} shards."
        );
    }
    let refuted = obligations.iter().filter(|o| o.result == Verdict::Refuted);
    let mut faults = refuted.map(|obligation| match obligation.id {
        "theta" => "its pairing of parities cannot be undone",
        "repair" => "not every repair plan can rebuild its shard",
        _ => "the Rust codec does not match it and must not be used",
    });
    format!("{}, but {}.", survives(shape), faults.join(", and "))
}
