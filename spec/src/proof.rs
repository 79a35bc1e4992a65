//! The checker: the only way to a [`ProvedCode`], or to the word that a code is [`Sound`].

use alloc::vec::Vec;
use core::fmt;

use itertools::Itertools;

use crate::{
    code::{AnyCode, Code, ForeignField},
    encode::encode,
    field::Element,
    limits::{self, TooMuchWork},
    mds::{self, Effort, Patterns, Survey},
    program::{Program, ProgramFault},
    repair::{self, Repair, Route},
    span::Span,
    workers::{OneThread, Workers},
};

/// A code that survives every loss of r nodes, with programs proved to encode and repair it.
#[derive(Clone, Debug)]
pub struct ProvedCode {
    code: Code,
    encode: Program,
    repairs: Vec<Repair>,
}

impl ProvedCode {
    /// The code.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The program that computes the parity nodes.
    pub fn encode(&self) -> &Program {
        &self.encode
    }

    /// The repair of each node.
    pub fn repairs(&self) -> &[Repair] {
        &self.repairs
    }
}

/// Why a listed repair plan is refuted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum RepairFault {
    /// The list names the node that is lost.
    #[error("its repair list reads the lost node itself")]
    ReadsItself,
    /// Two stripes agree on the listed sub-chunks and differ on the node.
    #[error("the sub-chunks in its repair list do not determine it")]
    Undetermined,
}

/// Everything that is wrong with a code. At least one thing is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refutation {
    /// θ, if it is 0 or 1.
    pub bad_theta: Option<Element>,
    /// Every loss of r nodes that cannot be decoded. The code is MDS if there is none.
    pub singular: Patterns,
    /// Every node whose listed repair fails.
    pub repairs: Vec<(usize, RepairFault)>,
}

impl fmt::Display for Refutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        let mut say = |what: fmt::Arguments<'_>| {
            write!(f, "{}{what}", core::mem::replace(&mut separator, "; "))
        };
        if let Some(first) = self.singular.iter().next() {
            let count = self.singular.len();
            say(format_args!(
                "the code is not MDS: the loss of nodes {first} cannot be decoded \
                 (singular loss patterns: {count})"
            ))?;
        }
        if let Some(theta) = self.bad_theta {
            say(format_args!("the pairing cannot be undone with θ = {theta}"))?;
        }
        for (node, fault) in &self.repairs {
            say(format_args!("node {node} cannot be rebuilt: {fault}"))?;
        }
        Ok(())
    }
}

/// Why a code is not proved.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotProved {
    /// It is wrong.
    #[error("{0}")]
    Refuted(Refutation),
    /// It was not checked.
    #[error(transparent)]
    TooMuchWork(#[from] TooMuchWork),
    /// It cannot be run.
    #[error(transparent)]
    ForeignField(#[from] ForeignField),
    /// A fault of this crate, not of the code.
    #[error("internal error: the encoding program is wrong: {0}")]
    Encoder(ProgramFault),
}

/// Checks every loss pattern, θ and every listed repair. It trusts nothing about the code.
pub fn check(code: &Code) -> Result<ProvedCode, NotProved> {
    check_on(code, &OneThread)
}

/// [`check`], with the same result, on a caller's threads.
pub fn check_on(code: &Code, workers: &impl Workers) -> Result<ProvedCode, NotProved> {
    examine(code, Effort::Limited, workers)?.outcome
}

/// The checker's word that a code survives every loss of some size, that its pairing can be undone,
/// and that each repair it lists works. Only [`Examined::sound`] gives it:
///
/// ```compile_fail,E0423
/// let forged = hashtag_plus_spec::proof::Sound(());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sound(());

/// What the checker finds out about a code over any field.
#[derive(Clone, Debug)]
pub struct Examined<'a> {
    survey: Survey<'a>,
    faults: Vec<(usize, RepairFault)>,
    outcome: Result<ProvedCode, NotProved>,
    /// The repairs that are proved, unless the outcome holds them.
    repairs: Vec<Repair>,
}

/// Surveys the losses of r nodes, and checks the repairs: those that the code lists, or for an MDS
/// code without lists the checker's own.
pub fn examine<'a>(
    code: &'a AnyCode,
    effort: Effort,
    workers: &impl Workers,
) -> Result<Examined<'a>, TooMuchWork> {
    let shape = code.shape();
    limits::admit_generator(code)?;
    let by_structure = Survey::by_structure(code, shape.r());
    let is_counted = effort == Effort::Limited && by_structure.is_none();
    let mut work = if is_counted { mds::admit(code)? } else { 0 };
    let mut routes = Vec::new();
    for node in 0..shape.n() {
        let route = repair::route(code, node);
        if let Route::Eliminate(reads) = &route {
            work += Span::new(code, node, reads).work()?;
            limits::admit_work(work)?;
        }
        routes.push((node, route));
    }

    let survey =
        by_structure.map_or_else(|| Survey::by_rank(code, shape.r(), effort, workers), Ok)?;
    let is_sound = survey.holds() == Some(true) && bad_theta(code).is_none();
    if !is_sound && code.repair_lists().is_none() {
        // The code makes no claim about repairs.
        routes.clear();
    }
    let finish = |(node, route): &(usize, Route)| {
        proved_repair(code, *node, route).map_err(|fault| (*node, fault))
    };
    let (mut repairs, faults): (_, Vec<_>) =
        workers.map(&routes, finish).into_iter().partition_result();
    let outcome = code_and_encoder(&survey, &faults).map(|(code, encode)| ProvedCode {
        code,
        encode,
        repairs: core::mem::take(&mut repairs),
    });
    Ok(Examined { survey, faults, outcome, repairs })
}

impl<'a> Examined<'a> {
    /// The code's losses of r nodes.
    pub fn survey(&self) -> &Survey<'a> {
        &self.survey
    }

    /// The repair of each node, if all are proved.
    pub fn repairs(&self) -> Option<&[Repair]> {
        let repairs = self.outcome.as_ref().map_or(&self.repairs, |proved| &proved.repairs);
        (repairs.len() == self.survey.code().shape().n()).then_some(repairs)
    }

    /// Every node whose listed repair fails.
    pub fn faults(&self) -> &[(usize, RepairFault)] {
        &self.faults
    }

    /// The code with its programs, unless it is wrong, undecided, or in a field of its own.
    pub fn proved(&self) -> Result<&ProvedCode, &NotProved> {
        self.outcome.as_ref()
    }

    /// Whether the code is sound for the losses of a survey, which must be of this very code.
    pub fn sound(&self, survey: &Survey<'_>) -> Option<Sound> {
        let code = self.survey.code();
        let decodes = survey.code() == code && survey.holds() == Some(true);
        (decodes && bad_theta(code).is_none() && self.faults.is_empty()).then_some(Sound(()))
    }
}

fn code_and_encoder(
    survey: &Survey<'_>,
    faults: &[(usize, RepairFault)],
) -> Result<(Code, Program), NotProved> {
    let (shape, bad_theta) = (survey.code().shape(), bad_theta(survey.code()));
    if !survey.singular().is_empty() || bad_theta.is_some() || !faults.is_empty() {
        let (singular, repairs) = (survey.singular().clone(), faults.into());
        return Err(NotProved::Refuted(Refutation { bad_theta, singular, repairs }));
    }
    if !survey.is_complete() {
        let (n, losses, limit) = (shape.n(), shape.r(), limits::MAX_PATTERNS);
        Err(TooMuchWork::Patterns { n, losses, limit })?;
    }
    let code = Code::try_from(survey.code().clone())?;
    let encode = encode(&code);
    let parities: Vec<usize> = shape.parity_nodes().collect();
    encode.prove(&code, |_| true, &parities).map_err(NotProved::Encoder)?;
    Ok((code, encode))
}

fn bad_theta(code: &AnyCode) -> Option<Element> {
    code.theta().filter(|_| code.pairing().is_none())
}

fn proved_repair(code: &AnyCode, node: usize, route: &Route) -> Result<Repair, RepairFault> {
    match route {
        Route::Proved(repair) => Ok(repair.clone()),
        Route::ReadsItself => Err(RepairFault::ReadsItself),
        Route::Eliminate(reads) => Span::new(code, node, reads)
            .solve()
            .filter(|found| found.prove(code, |x| reads.binary_search(&x).is_ok(), &[node]).is_ok())
            .map(|program| Repair { reads: reads.clone(), program })
            .ok_or(RepairFault::Undetermined),
    }
}
