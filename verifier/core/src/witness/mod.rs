//! The second witness: Z3 shows that no non-zero stripe vanishes on the survivors of a loss.
//!
//! A loss pattern becomes a `system` of equations, that is cut into `blocks`, and each distinct
//! block becomes a `question`. The rank check's verdict only decides which patterns come first,
//! and is then compared with Z3's.

mod blocks;
mod export;
mod fault;
mod question;
mod session;
mod system;

use std::io::Write;

use hashtag_plus_spec::{
    code::{AnyCode, Symbol},
    field::Element,
    mds::{LossPattern, Patterns, Survey},
    params::choices,
};
use serde::Serialize;

use self::{
    blocks::Triangular, export::Export, question::Answer, session::Session, system::System,
};
pub use self::{fault::Fault, session::Budget};
use crate::progress;

/// Exactly which patterns Z3 decided. It agreed with the rank check on each.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Coverage {
    /// It confirmed the first this many of the singular patterns, in lexicographic order.
    pub singular: u64,
    /// It proved the first this many of the other patterns, in lexicographic order.
    pub regular: u64,
    /// The last of those.
    pub last_regular: Option<LossPattern>,
    /// The questions that it answered: one for each distinct block.
    pub blocks: u64,
    /// The most unknowns in one of them.
    pub largest_block: usize,
    /// Why it did not go on, unless it decided every pattern.
    pub stopped: Option<Stop>,
}

/// Why Z3 left patterns undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stop {
    /// The next pattern costs more than is left.
    Budget,
    /// Z3 gave up on a block of the next pattern, or the block is past the limit of a matrix.
    Unknown,
    /// The rank check has not decided the others, so there is no verdict to confirm.
    Unchecked,
}

/// What the rank check says about the losses of one size, for Z3 to confirm or dispute.
pub struct Claim<'a> {
    /// The code.
    pub code: &'a AnyCode,
    /// The number of nodes in each loss.
    pub losses: usize,
    /// The losses that are said to be singular.
    pub singular: &'a Patterns,
    /// Whether all others are said to be regular.
    pub is_complete: bool,
}

impl<'a> From<&'a Survey<'_>> for Claim<'a> {
    fn from(survey: &'a Survey<'_>) -> Self {
        let (code, losses, singular) = (survey.code(), survey.losses(), survey.singular());
        Claim { code, losses, singular, is_complete: survey.is_complete() }
    }
}

/// Puts loss patterns to Z3 until the budget is spent: first those that the rank check's survey found
/// singular, and then the others if it decided them. Every question answered is also written to `export`.
///
/// The result depends on neither the clock nor the number of threads.
pub fn confirm(
    Claim { code, losses, singular, is_complete }: Claim<'_>,
    budget: Budget,
    export: Option<&mut dyn Write>,
) -> Result<Coverage, Fault> {
    let n = code.shape().n();
    let all = is_complete.then(|| LossPattern::all_of(n, losses));
    let regular = all.into_iter().flatten().filter(|p| !singular.contains(p));
    let mut patterns = singular.iter().chain(regular);
    let mut session = Session::new(code, budget, export.is_some().then(Export::new));
    let mut coverage = Coverage::default();
    let progress = progress::stage("Z3", choices(n, losses));
    let batch_len = session.batch_len(losses);
    while coverage.stopped.is_none() {
        let batch: Vec<_> = patterns.by_ref().take(batch_len).collect();
        if batch.is_empty() {
            coverage.stopped = (!is_complete).then_some(Stop::Unchecked);
            break;
        }
        let answers = session.decide(&batch)?;
        progress.inc(answers.len() as u64);
        coverage.stopped = (answers.len() < batch.len()).then_some(Stop::Budget);
        for (pattern, (answer, questions)) in batch.into_iter().zip(answers) {
            match (answer, singular.contains(&pattern)) {
                (Answer::Unknown, _) => coverage.stopped = Some(Stop::Unknown),
                (Answer::Singular, false) | (Answer::Regular, true) => {
                    return Err(Fault::Disagreement(pattern));
                }
                _ if coverage.stopped == Some(Stop::Unknown) => {}
                (Answer::Singular, true) => coverage.singular += 1,
                (Answer::Regular, false) => {
                    coverage.regular += 1;
                    coverage.last_regular = Some(pattern.clone());
                }
            }
            if let Some(script) = &mut session.export
                && coverage.stopped != Some(Stop::Unknown)
            {
                script.pattern(&pattern, answer, &questions)?;
            }
        }
    }
    if let Some((script, out)) = session.export.zip(export) {
        script.finish(code, losses, coverage.singular + coverage.regular, out)?;
    }
    Ok(Coverage { blocks: session.answered, largest_block: session.largest, ..coverage })
}

/// For a loss of r nodes: values of its data symbols, not all zero, that leave every survivor zero.
pub(crate) fn vanishing_data(code: &AnyCode, loss: &LossPattern) -> Option<Vec<(Symbol, Element)>> {
    Triangular::new(System::new(code, loss))?.null_vector()
}
