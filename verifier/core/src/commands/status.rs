//! The exit codes.

use std::process::ExitCode;

use crate::{
    audit::{Unchecked, Verdict},
    pipeline::Bug,
    routines,
    search::Failure,
    witness::Fault,
};

/// How a command ends. Of several, the greatest is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Proved,
    Undecided,
    BadInput,
    Refuted,
    Internal,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Proved(_) => Status::Proved,
            Verdict::Undecided => Status::Undecided,
            Verdict::Refuted => Status::Refuted,
        }
    }
}

impl From<&anyhow::Error> for Status {
    fn from(error: &anyhow::Error) -> Self {
        match error.downcast_ref() {
            Some(Failure::TooCostly(_)) => return Status::BadInput,
            Some(Failure::Impossible(_)) => return Status::Refuted,
            Some(Failure::Undecided(_)) => return Status::Undecided,
            None => {}
        }
        let is_internal = error.is::<Bug>()
            || error.is::<routines::Fault>()
            || matches!(error.downcast_ref(), Some(Unchecked::Encoder(_)))
            || error.downcast_ref().is_some_and(|fault| !matches!(fault, &Fault::Export(_)));
        if is_internal { Status::Internal } else { Status::BadInput }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        ExitCode::from(match status {
            Status::Proved => 0,
            Status::Refuted => 1,
            Status::BadInput => 2,
            Status::Undecided => 3,
            Status::Internal => 4,
        })
    }
}

#[cfg(test)]
mod tests {
    use anyhow::anyhow;
    use hashtag_plus_spec::{mds::LossPattern, params::Shape};

    use super::*;

    #[test]
    fn each_failure_of_the_search_has_its_status() {
        let failures = [Failure::Impossible, Failure::TooCostly, Failure::Undecided];
        let statuses = failures.map(|failure| Status::from(&anyhow!(failure(String::new()))));
        assert_eq!(statuses, [Status::Refuted, Status::BadInput, Status::Undecided]);
    }

    #[test]
    fn a_disagreement_is_an_internal_error_whatever_its_context() {
        let pattern = LossPattern::nth(Shape::new(6, 4, 1).unwrap(), 0);
        let wrong =
            routines::Fault::Decode(pattern.clone(), hashtag_plus::Error::FailedCheck("".into()));
        for error in [anyhow!(Fault::Disagreement(pattern)), anyhow!(wrong)] {
            assert_eq!(Status::from(&error.context("code.json")), Status::Internal);
        }
    }
}
