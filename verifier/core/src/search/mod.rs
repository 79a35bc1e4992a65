//! From parameters to a code: the schedule, then θ and the coefficients.

mod coefficients;
pub mod cost;
pub mod schedule;

use hashtag_plus_spec::{code::Code, field::Field, params::Params, repair, schedule::Schedule};
use indicatif::ProgressBar;
use serde_json::json;

use self::coefficients::{Choice, Chooser, NoChoice};
use crate::progress;

/// What the caller may choose.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// `None` is gf256 where the search succeeds there, and otherwise gf65536.
    pub field: Option<Field>,
    /// Varies the schedule search and Z3's choices.
    pub seed: u64,
    /// Whether its stages are shown.
    pub progress: bool,
}

/// A code that the search's own rank checks accept. It still has to be proved.
#[derive(Clone, Debug)]
pub struct Found {
    /// The code, with its repair lists.
    pub code: Code,
    /// How it was found, for the certificate.
    pub provenance: serde_json::Value,
    /// What the user should know, a sentence each.
    pub notes: Vec<String>,
}

/// Why there is no code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// Refused at once, with the estimated cost.
    #[error("{0}")]
    TooCostly(String),
    /// Shown not to exist.
    #[error("{0}")]
    Impossible(String),
    /// Not found within the budget. The message says what to try.
    #[error("{0}")]
    Undecided(String),
}

/// Finds a code. The same arguments give the same code, at any number of threads.
pub fn search(params: Params, options: &Options) -> Result<Found, Failure> {
    if let Err(cost) = cost::admit(&schedule::by_digits(params)) {
        let shape = params.shape();
        return Err(Failure::TooCostly(format!(
            "{shape} is refused: {cost}; try a smaller α, or fewer nodes"
        )));
    }
    let stage = |name, steps| match options.progress {
        true => progress::stage(name, steps),
        false => ProgressBar::hidden(),
    };
    let bar = stage("searching for a schedule", 0);
    let (schedule, refused) = within_limits(schedule::search(params, options.seed));
    let method = if refused.is_some() { "by digits" } else { "searched" };
    let mut notes = Vec::from_iter(
        refused.map(|cost| format!("The schedule is by digits. With the best one found, {cost}.")),
    );
    let (fullest, capacity) = (schedule.fullest_slot(), params.slot_capacity());
    if fullest > capacity {
        notes.push(format!(
            "A slot holds {fullest} extras: no schedule was found within Definition 1's \
             ⌈k/r⌉ = {capacity}."
        ));
    }

    drop(bar);
    let bar = stage("searching for coefficients", 1);
    let choose = |chooser: &mut Chooser<'_>| choose(chooser, &schedule, options.field, &mut notes);
    let Choice { field, theta, equations, record } =
        coefficients::with_chooser(&schedule, options.seed, &bar, choose)?;
    let code = Code::new(params.shape(), field, theta, equations)
        .ok()
        .and_then(repair::with_papers_lists)
        .expect("a schedule with non-zero coefficients is a code of Definition 1's form");
    let provenance = json!({
        "seed": options.seed,
        "schedule": method,
        "z3": z3::full_version(),
        "coefficients": record,
    });
    Ok(Found { code, provenance, notes })
}

/// A schedule, or the digit schedule and the reason if its rank checks are past the limits.
pub(crate) fn within_limits(best: Schedule) -> (Schedule, Option<cost::Excess>) {
    match cost::admit(&best) {
        Ok(()) => (best, None),
        Err(cost) => (schedule::by_digits(best.params()), Some(cost)),
    }
}

/// The coefficients in the field that is asked for, or else in the first that serves.
fn choose(
    chooser: &mut Chooser<'_>,
    schedule: &Schedule,
    field: Option<Field>,
    notes: &mut Vec<String>,
) -> Result<Choice, Failure> {
    let shape = schedule.params().shape();
    let failed = || {
        Failure::Undecided(format!(
            "Z3 gave up on a question about {shape} with budget to spare, so the search has \
             stopped; it may be short of memory"
        ))
    };
    if field.is_none() {
        let why = match chooser.may_fit(Field::Gf256).then(|| chooser.choose(Field::Gf256)) {
            Some(Ok(choice)) => return Ok(choice),
            Some(Err(NoChoice::SolverFailed)) => return Err(failed()),
            Some(Err(NoChoice::Refuted)) => "this schedule has no coefficients in gf256".into(),
            Some(Err(NoChoice::OutOfBudget { nodes })) => {
                format!("the search in gf256 settled only {nodes} of the {} data nodes", shape.k())
            }
            None => format!(
                "one extra has to avoid the zeros of {} determinants, too many for gf256",
                chooser.heaviest_load()
            ),
        };
        notes.push(format!("The field is gf65536: {why}."));
    }
    let field = field.unwrap_or(Field::Gf65536);
    let advice = match Field::ALL.iter().find(|larger| larger.order() > field.order()) {
        Some(larger) => format!("try --field {larger}, or another --seed"),
        None => "try another --seed, or fewer nodes".into(),
    };
    chooser.choose(field).map_err(|why| match why {
        NoChoice::SolverFailed => failed(),
        NoChoice::Refuted => Failure::Impossible(format!(
            "Z3 proves that no coefficients in {field} make this schedule of {shape} MDS; {advice}"
        )),
        NoChoice::OutOfBudget { nodes } => Failure::Undecided(format!(
            "no coefficients for {shape} were found in {field} within the budget \
             ({nodes} of the {} data nodes were settled); {advice}",
            shape.k()
        )),
    })
}
