//! Everything that the verifier finds out about one code. The terminal, `--json` and the report are
//! three views of one [`Audit`].

mod cores;
mod counterexample;
mod obligation;
mod report;
mod summary;
mod traffic;

use std::io::Write;

use hashtag_plus_spec::{
    bounds,
    code::{Code, Symbol},
    field::{Element, Field},
    limits::TooMuchWork,
    mds::LossPattern,
    program::ProgramFault,
    proof::{self, NotProved, ProvedCode, Refutation, RepairFault},
};
use itertools::Itertools;
use serde::Serialize;

pub use self::{
    counterexample::{Counterexample, Kind},
    obligation::Obligation,
    traffic::{NodeRepair, Traffic},
};
use crate::{
    emitted::{Mismatch, Proof},
    witness::{self, Budget, Coverage},
};

/// A finding, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Shown for every case.
    Proved,
    /// Not shown for every case, and not refuted.
    Undecided,
    /// Shown to be false.
    Refuted,
}

impl Verdict {
    /// As it is printed.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Undecided => "undecided",
            Verdict::Refuted => "refuted",
        }
    }
}

/// The first witness's verdict on a code.
pub enum Checked {
    /// It is MDS, and every repair works.
    Proved(ProvedCode),
    /// Something is wrong with it.
    Refuted(Code, Refutation),
}

/// Why there is no audit.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The code is past the limits.
    #[error(transparent)]
    TooMuchWork(TooMuchWork),
    /// A fault of the reference.
    #[error("the encoding program is wrong: {0}")]
    Encoder(ProgramFault),
    /// A fault of one of the witnesses.
    #[error(transparent)]
    Witness(#[from] witness::Fault),
}

impl Checked {
    /// Runs the rank checks.
    pub fn new(code: Code) -> Result<Self, Error> {
        match proof::check_on(&code, &cores::Cores::for_patterns(code.shape().patterns())) {
            Ok(proved) => Ok(Checked::Proved(proved)),
            Err(NotProved::Refuted(refutation)) => Ok(Checked::Refuted(code, refutation)),
            Err(NotProved::TooMuchWork(error)) => Err(Error::TooMuchWork(error)),
            Err(NotProved::Encoder(fault)) => Err(Error::Encoder(fault)),
        }
    }

    /// The code.
    pub fn code(&self) -> &Code {
        match self {
            Checked::Proved(proved) => proved.code(),
            Checked::Refuted(code, _) => code,
        }
    }

    /// What each node's repair reads. A refuted code without lists has no plans.
    fn plans(&self) -> Option<Vec<&[Symbol]>> {
        match self {
            Checked::Proved(proved) => {
                Some(proved.repairs().iter().map(|r| &r.reads[..]).collect())
            }
            Checked::Refuted(code, _) => {
                Some(code.repair_lists()?.iter().map(|l| &l[..]).collect())
            }
        }
    }
}

/// What was audited, as text for people.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Subject {
    /// The code file's name.
    pub file: String,
    /// The codec's name, if one was given.
    pub codec: Option<String>,
    /// The command that repeats the check.
    pub command: String,
}

/// How much to ask of Z3.
#[derive(Default)]
pub struct Z3Options<'a> {
    /// What it may spend.
    pub budget: Budget,
    /// Whether the verdict is undecided unless Z3 covers every pattern.
    pub all: bool,
    /// Where its questions are written.
    pub export: Option<&'a mut dyn Write>,
}

/// The facts about one code.
#[derive(Clone, Debug, Serialize)]
#[expect(missing_docs, reason = "the fields are the keys of `--json`, which the manual lists")]
pub struct Audit {
    pub verdict: Verdict,
    pub summary: String,
    #[serde(flatten)]
    pub subject: Subject,
    pub n: usize,
    pub k: usize,
    pub alpha: usize,
    pub field: Field,
    pub field_definition: &'static str,
    pub field_size: u32,
    pub lemma_1_field_size: u64,
    pub theta: Option<Element>,
    pub fingerprint: String,
    pub tools: Tools,
    pub mds: bool,
    pub patterns: u64,
    pub singular: Vec<LossPattern>,
    pub obligations: Vec<Obligation>,
    pub z3: Coverage,
    pub counterexamples: Vec<Counterexample>,
    pub traffic: Option<Traffic>,
    pub parity: Vec<Vec<Vec<(usize, usize, Element)>>>,
}

/// The versions of the programs whose word is taken.
#[derive(Clone, Debug, Serialize)]
pub struct Tools {
    verifier: &'static str,
    z3: &'static str,
}

impl Audit {
    /// Calls the second witness, and gathers the facts. `codec` is the finding on `subject.codec`.
    pub fn new(
        checked: &Checked,
        subject: Subject,
        codec: Option<Result<Proof, Mismatch>>,
        z3: Z3Options<'_>,
    ) -> Result<Self, Error> {
        let (code, shape) = (checked.code(), checked.code().shape());
        let (singular, faults) = match checked {
            Checked::Proved(_) => (&[][..], &[][..]),
            Checked::Refuted(_, refutation) => (&refutation.singular[..], &refutation.repairs[..]),
        };
        let coverage = witness::confirm(code, singular, z3.budget, z3.export)?;
        let plans = checked.plans();

        let obligations = [
            Some(Obligation::rank(code, singular)),
            Some(Obligation::z3(code, singular, &coverage)),
            Obligation::theta(code),
            plans.is_some().then(|| Obligation::repair(code, faults)),
            (subject.codec.is_some() || codec.is_some()).then(|| Obligation::codec(codec.as_ref())),
        ];
        let obligations = obligations.into_iter().flatten().collect_vec();
        let verdict = if obligations.iter().any(|o| o.result == Verdict::Refuted) {
            Verdict::Refuted
        } else if z3.all && coverage.stopped.is_some() {
            Verdict::Undecided
        } else {
            Verdict::Proved
        };

        let to_loss = singular.first().and_then(|loss| Counterexample::to_loss(code, loss));
        let short_list = faults.iter().find(|fault| fault.1 == RepairFault::Undetermined);
        let to_repair = (short_list.zip(plans.as_ref()))
            .and_then(|(&(node, _), plans)| Counterexample::to_repair(code, node, plans[node]));
        let row = |terms: &Vec<hashtag_plus_spec::base_code::Term>| {
            terms.iter().map(|term| (term.node, term.row, term.coefficient)).collect()
        };

        let mut audit = Audit {
            verdict,
            summary: String::new(),
            subject,
            n: shape.n(),
            k: shape.k(),
            alpha: shape.alpha(),
            field: code.field(),
            field_definition: definition(code.field()),
            field_size: code.field().order(),
            lemma_1_field_size: bounds::lemma_1_field_size(shape, code.beta()),
            theta: code.theta(),
            fingerprint: code.fingerprint(),
            tools: Tools { verifier: env!("CARGO_PKG_VERSION"), z3: z3::full_version() },
            mds: singular.is_empty(),
            patterns: shape.patterns(),
            singular: singular.into(),
            obligations,
            z3: coverage,
            counterexamples: to_loss.into_iter().chain(to_repair).collect(),
            traffic: plans.map(|plans| Traffic::new(shape, &plans, faults)),
            parity: code.equations().iter().map(|rows| rows.iter().map(row).collect()).collect(),
        };
        audit.summary = audit.sentence();
        Ok(audit)
    }
}

/// What a reader needs to replay a counterexample.
fn definition(field: Field) -> &'static str {
    match field {
        Field::Gf4 => "GF(2)[x] / (x² + x + 1)",
        Field::Gf16 => "GF(2)[x] / (x⁴ + x³ + 1)",
        Field::Gf256 => "GF(2)[x] / (x⁸ + x⁴ + x³ + x² + 1)",
        _ => "gf256[y] / (y² + y + 32) over gf256 = GF(2)[x] / (x⁸ + x⁴ + x³ + x² + 1)",
    }
}
