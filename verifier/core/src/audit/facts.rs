//! The findings of all witnesses, gathered into one verdict.

use hashtag_plus_codegen::prover::{Mismatch, Proof};
use hashtag_plus_spec::{
    base_code::Term,
    bounds,
    code_file::Notes,
    field::{AnyField, Element},
    mds::{Extent, Patterns},
    proof::RepairFault,
};
use itertools::Itertools;
use serde::Serialize;

use super::{
    checked::Checked,
    counterexample::Counterexample,
    demands::Demands,
    obligation::Obligation,
    relevance::Relevance,
    sentence,
    share::Share,
    tolerance::Tolerance,
    traffic::Traffic,
    verdict::{Finding, Verdict},
};
use crate::{
    count::Count, degraded::Degraded, files, input::Source, routines::Passed, warning::Warning,
    witness::Coverage,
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
    /// How a plain matrix was read.
    pub read_as: Option<String>,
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
    pub field: String,
    pub polynomial: Option<String>,
    pub field_definition: String,
    pub field_size: u32,
    pub lemma_1_field_size: Option<u64>,
    pub theta: Option<Element>,
    pub fingerprint: String,
    pub tools: Tools,
    pub mds: Option<bool>,
    #[serde(flatten)]
    pub tolerance: Tolerance,
    pub survives: Option<Share>,
    pub losses: usize,
    pub patterns: Count,
    pub singular: Patterns,
    pub singular_is_complete: bool,
    pub obligations: Vec<Obligation>,
    pub z3: Coverage,
    pub counterexamples: Vec<Counterexample>,
    pub traffic: Option<Traffic>,
    pub degraded: Option<Degraded>,
    pub parity: Vec<Vec<Vec<(usize, usize, Element)>>>,
    #[serde(skip)]
    pub decodings: u64,
    #[serde(skip)]
    pub extent: Extent,
    #[serde(skip)]
    pub arithmetic: AnyField,
    #[serde(skip)]
    pub(super) relevance: Relevance,
}

/// The versions of the programs whose word is taken.
#[derive(Clone, Debug, Serialize)]
pub struct Tools {
    verifier: &'static str,
    /// Unknown where the sources came without their history.
    commit: Option<&'static str>,
    z3: &'static str,
}

impl Audit {
    /// Gathers the facts, and weighs them against what was demanded.
    pub fn new(subject: Subject, checked: &Checked, findings: Findings, demands: Demands) -> Self {
        let (code, shape) = (checked.code(), checked.code().shape());
        let (survey, faults, plans) =
            (checked.survey(), checked.examined.faults(), checked.plans());
        let (singular, unmet) = (survey.singular(), unmet(demands, &subject, checked, &findings));
        let Findings { codec, z3, routines, degraded } = findings;
        let traffic = plans.as_ref().map(|plans| Traffic::new(shape, plans, faults));

        let obligations = [
            Some(Obligation::rank(shape, survey)),
            Some(Obligation::z3(shape, survey, &z3)),
            Obligation::theta(code),
            plans.is_some().then(|| Obligation::repair(code, faults)),
            subject.codec.as_ref().map(|source| {
                let remedy = files::how_to_regenerate(&subject.file.path, &source.path);
                Obligation::codec(checked, codec.as_ref(), &remedy)
            }),
            Some(Obligation::decode(checked, routines.as_ref())),
            Some(Obligation::update(checked, routines.as_ref())),
            demands.pins.fingerprint.map(|expected| Obligation::fingerprint(code, expected)),
            demands.pins.max_traffic.map(|limit| Obligation::traffic(traffic.as_ref(), limit)),
        ];
        let obligations = obligations.into_iter().flatten().collect_vec();
        let verdict = match checked.examined.sound(survey) {
            _ if obligations.iter().any(|o| o.result == Finding::Refuted) => Verdict::Refuted,
            Some(sound) if unmet.is_empty() => Verdict::Proved(sound),
            _ => Verdict::Undecided,
        };

        let to_loss = singular.iter().next().and_then(|loss| Counterexample::to_loss(code, &loss));
        let short_list = faults.iter().find(|fault| fault.1 == RepairFault::Undetermined);
        let to_repair = (short_list.zip(plans.as_ref()))
            .and_then(|(&(node, _), plans)| Counterexample::to_repair(code, node, plans[node]));
        let relevance = Relevance::new(code, traffic.as_ref());
        let summary = match verdict {
            Verdict::Proved(_) => {
                sentence::proved(checked, traffic.as_ref().filter(|_| relevance.traffic))
            }
            Verdict::Undecided => sentence::undecided(checked, &unmet),
            Verdict::Refuted => sentence::refuted(checked, &obligations),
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
            field: code.field().to_string(),
            polynomial: code.field().polynomial().map(|polynomial| polynomial.to_string()),
            field_definition: definition(code.field()),
            field_size: code.field().order(),
            lemma_1_field_size: Some(bounds::lemma_1_field_size(shape, code.beta()))
                .filter(|&size| size < u64::MAX),
            theta: code.theta(),
            fingerprint: code.fingerprint(),
            tools: Tools {
                verifier: env!("CARGO_PKG_VERSION"),
                commit: option_env!("VERIFIER_COMMIT"),
                z3: z3::full_version(),
            },
            mds: checked.is_mds(),
            tolerance: checked.tolerance.clone(),
            survives: checked.share.clone(),
            losses: survey.losses(),
            patterns: Count::of(shape.n(), survey.losses()),
            singular: singular.clone(),
            singular_is_complete: survey.is_complete(),
            obligations,
            z3,
            counterexamples: to_loss.into_iter().chain(to_repair).collect(),
            traffic,
            degraded,
            parity: code.equations().iter().map(|rows| rows.iter().map(row).collect()).collect(),
            decodings: routines.map_or(0, |passed| passed.decodings),
            extent: survey.extent(),
            arithmetic: code.field(),
            relevance,
        }
    }
}

/// Each demand that is not met, as a clause.
fn unmet(demands: Demands, subject: &Subject, checked: &Checked, found: &Findings) -> Vec<String> {
    let of_z3 = (demands.z3_all && found.z3.stopped.is_some()).then(|| {
        let all = Count::of(checked.code().shape().n(), checked.survey().losses());
        let confirmed = found.z3.regular;
        format!("Z3 was required to confirm all {all} such losses and confirmed {confirmed}")
    });
    let of_decoding = (demands.decode_all && found.routines.is_none())
        .then(|| "--decode-all needs a code that the library runs".into());
    let of_codec = (subject.codec.is_some() && found.codec.is_none())
        .then(|| "a codec is proved only for a code that the library runs".into());
    let of_traffic = (demands.pins.max_traffic.is_some() && checked.plans().is_none())
        .then(|| "--max-traffic needs repair lists, unless the code is MDS".into());
    let warnings = subject.warnings.len();
    let of_strict = (demands.strict && warnings > 0)
        .then(|| format!("--strict allows no warning and this check has {warnings}"));
    [of_z3, of_decoding, of_codec, of_traffic, of_strict].into_iter().flatten().collect()
}

/// What a reader needs to replay a counterexample.
fn definition(field: AnyField) -> String {
    match field.polynomial() {
        Some(polynomial) => format!("GF(2)[x] / ({})", polynomial.in_powers()),
        None => "gf256[y] / (y² + y + 32) over gf256 = GF(2)[x] / (x⁸ + x⁴ + x³ + x² + 1)".into(),
    }
}
