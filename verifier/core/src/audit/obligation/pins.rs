//! The claims that `--fingerprint` and `--max-traffic` make.

use hashtag_plus_spec::code::AnyCode;

use super::Obligation;
use crate::audit::{traffic::Traffic, verdict::Finding};

impl Obligation {
    pub(in crate::audit) fn fingerprint(code: &AnyCode, expected: [u8; 32]) -> Self {
        let (actual, expected) = (code.fingerprint(), hex::encode(expected));
        Obligation {
            id: "fingerprint",
            claim: "This is the expected code".into(),
            witness: "SHA-256 of its equations",
            result: Finding::proved_if(actual == expected),
            detail: match actual == expected {
                true => format!("its fingerprint is {actual}"),
                false => {
                    format!("its fingerprint is {actual}, and --fingerprint expects {expected}")
                }
            },
        }
    }

    /// Only repairs that are proved count, for a list that is too short reads little.
    pub(in crate::audit) fn traffic(traffic: Option<&Traffic>, limit: f64) -> Self {
        let proved = traffic.filter(|it| it.nodes.iter().all(|node| node.fault.is_none()));
        let (result, detail) = match proved.map(Traffic::mean_percent) {
            None => (Finding::NotRun, "not checked, as not every node has a proved repair".into()),
            Some(mean) => (
                Finding::proved_if(mean <= limit),
                format!(
                    "the mean repair reads {}% of the data, and --max-traffic allows {limit}%",
                    on_its_side_of(limit, mean)
                ),
            ),
        };
        Obligation {
            id: "traffic",
            claim: format!("The mean repair reads at most {limit}% of the data"),
            witness: "a count of the planned reads",
            result,
            detail,
        }
    }
}

/// A number with enough digits to show on which side of the limit it is.
fn on_its_side_of(limit: f64, number: f64) -> String {
    let shows = |text: &String| text.parse().is_ok_and(|it: f64| (it > limit) == (number > limit));
    let rounded = (2..12).map(|digits| format!("{number:.digits$}")).find(shows);
    rounded.unwrap_or_else(|| number.to_string())
}
