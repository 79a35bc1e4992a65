//! The findings of all witnesses, gathered into one verdict.

use hashtag_plus_codegen::prover::{Mismatch, Proof};
use hashtag_plus_spec::{
    base_code::Term,
    bounds,
    code_file::Notes,
    field::{Element, Field},
    mds::Patterns,
    proof::RepairFault,
};
use itertools::Itertools;
use serde::Serialize;

use super::{
    checked::Checked, counterexample::Counterexample, demands::Demands, obligation::Obligation,
    relevance::Relevance, sentence, traffic::Traffic, verdict::Verdict,
};
use crate::{
    degraded::Degraded, files, input::Source, routines::Passed, warning::Warning, witness::Coverage,
};

/// What was audited.
#[derive(Clone, Debug, Serialize)]
pub struct Subject {
    /// The code file.
    pub file: Source,
    /// The codec, if one was given.
    pub codec: Option<Source>,
    /// What the code file says about itself.
    #[serde(skip)]
    pub notes: Notes,
    /// What was ignored, contradicted or skipped.
    pub warnings: Vec<Warning>,
}

/// What the witnesses after the first have found.
pub struct Findings {
    /// On the codec, if it was looked at.
    pub codec: Option<Result<Proof, Mismatch>>,
    /// The loss patterns that Z3 has confirmed.
    pub z3: Coverage,
    /// The library's routines that have passed. Those of a refuted code are not tried.
    pub routines: Option<Passed>,
    /// The traffic with two nodes gone, if it was measured.
    pub degraded: Option<Degraded>,
}

/// The facts about one code.
#[derive(Clone, Debug, Serialize)]
#[expect(missing_docs, reason = "the fields are the keys of `--json`, which the manual lists")]
pub struct Audit {
    pub verdict: Verdict,
    pub summary: String,
    #[serde(flatten)]
    pub subject: Subject,
    pub command: String,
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
    pub singular: Patterns,
    pub obligations: Vec<Obligation>,
    pub z3: Coverage,
    pub counterexamples: Vec<Counterexample>,
    pub traffic: Option<Traffic>,
    pub degraded: Option<Degraded>,
    pub parity: Vec<Vec<Vec<(usize, usize, Element)>>>,
    #[serde(skip)]
    pub decodings: u64,
    #[serde(skip)]
    pub(super) relevance: Relevance,
}

/// The versions of the programs whose word is taken.
#[derive(Clone, Debug, Serialize)]
pub struct Tools {
    verifier: &'static str,
    z3: &'static str,
}

impl Audit {
    /// Gathers the facts, and weighs them against what was demanded.
    pub fn new(subject: Subject, checked: &Checked, findings: Findings, demands: Demands) -> Self {
        let (code, shape) = (checked.code(), checked.code().shape());
        let (singular, faults, plans) = (checked.singular(), checked.faults(), checked.plans());
        let Findings { codec, z3, routines, degraded } = findings;

        let obligations = [
            Some(Obligation::rank(code, singular)),
            Some(Obligation::z3(code, singular, &z3)),
            Obligation::theta(code),
            plans.is_some().then(|| Obligation::repair(code, faults)),
            subject.codec.as_ref().map(|source| {
                let remedy = files::how_to_regenerate(&subject.file.path, &source.path);
                Obligation::codec(codec.as_ref(), &remedy)
            }),
            Some(Obligation::decode(code, routines.as_ref())),
            Some(Obligation::update(code, routines.as_ref())),
        ];
        let obligations = obligations.into_iter().flatten().collect_vec();
        let unmet = demands.unmet(shape, &z3, subject.warnings.len());
        let verdict = if obligations.iter().any(|o| o.result == Verdict::Refuted) {
            Verdict::Refuted
        } else if unmet.is_empty() {
            Verdict::Proved
        } else {
            Verdict::Undecided
        };

        let to_loss = singular.iter().next().and_then(|loss| Counterexample::to_loss(code, &loss));
        let short_list = faults.iter().find(|fault| fault.1 == RepairFault::Undetermined);
        let to_repair = (short_list.zip(plans.as_ref()))
            .and_then(|(&(node, _), plans)| Counterexample::to_repair(code, node, plans[node]));
        let traffic = plans.map(|plans| Traffic::new(shape, &plans, faults));
        let relevance = Relevance::new(code, traffic.as_ref());
        let summary = match verdict {
            Verdict::Proved => {
                sentence::proved(shape, traffic.as_ref().filter(|_| relevance.traffic))
            }
            Verdict::Undecided => sentence::undecided(shape, &unmet),
            Verdict::Refuted => sentence::refuted(shape, singular.len(), &obligations),
        };
        let row = |terms: &Vec<Term>| {
            terms.iter().map(|term| (term.node, term.row, term.coefficient)).collect()
        };

        Audit {
            verdict,
            summary,
            command: demands.command(&subject.file, subject.codec.as_ref()),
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
            singular: singular.clone(),
            obligations,
            z3,
            counterexamples: to_loss.into_iter().chain(to_repair).collect(),
            traffic,
            degraded,
            parity: code.equations().iter().map(|rows| rows.iter().map(row).collect()).collect(),
            decodings: routines.map_or(0, |passed| passed.decodings),
            relevance,
        }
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
