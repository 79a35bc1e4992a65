//! Z3, with field elements as bit-vectors and a budget that does not depend on the clock.

use std::cell::Cell;

use hashtag_plus_spec::field::{self, Element, Field};
use serde::Serialize;
use z3::{
    Model, Params, SatResult, StatisticsValue,
    ast::{BV, Bool},
};

/// What a search has asked of Z3.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Tally {
    /// The questions put to it.
    pub questions: u64,
    /// The singular blocks that refuted its proposals.
    pub counterexamples: u64,
    /// Whether it has left a question open with resources to spare. What was found then is void, for
    /// another run would not find it, and no further question is put.
    #[serde(skip)]
    pub has_failed: bool,
}

pub enum Answer<T> {
    /// A value for each of the unknowns that were asked for.
    Proposal(Vec<T>),
    Unsatisfiable,
    OutOfResources,
}

pub struct Solver {
    z3: z3::Solver,
    field: Field,
    resource_limit: Cell<u32>,
}

impl Solver {
    /// `resource_limit` bounds each question, in Z3's own count of its steps.
    pub fn new(field: Field, seed: u64, resource_limit: u32) -> Self {
        let z3 = z3::Solver::new_for_logic("QF_FD").unwrap_or_default();
        let mut params = Params::new();
        params.set_u32("random_seed", (seed ^ seed >> 32) as u32);
        // Otherwise Z3 takes SIGINT for itself, and the run goes on or crashes.
        params.set_bool("ctrl_c", false);
        z3.set_params(&params);
        let solver = Solver { z3, field, resource_limit: Cell::default() };
        solver.set_resource_limit(resource_limit);
        solver
    }

    pub fn set_resource_limit(&self, resource_limit: u32) {
        let mut params = Params::new();
        params.set_u32("rlimit", resource_limit);
        self.z3.set_params(&params);
        self.resource_limit.set(resource_limit);
    }

    /// The steps that Z3 has taken in this context, in the unit of the resource limit.
    pub fn resources_spent(&self) -> u64 {
        match self.z3.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count.into(),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => 0,
        }
    }

    pub fn constant(&self, value: Element) -> BV {
        BV::from_u64(value.into(), self.field.bits())
    }

    /// A new unknown element other than zero.
    pub fn unknown(&self) -> BV {
        let unknown = BV::fresh_const("c", self.field.bits());
        self.require(&!self.is(&unknown, 0));
        unknown
    }

    pub fn is(&self, x: &BV, value: Element) -> Bool {
        x.eq(self.constant(value))
    }

    pub fn is_among(&self, x: &BV, values: impl IntoIterator<Item = Element>) -> Bool {
        Bool::or(&values.into_iter().map(|value| self.is(x, value)).collect::<Vec<_>>())
    }

    /// Whether an element fits in a byte, so that one instruction multiplies by it.
    pub fn is_narrow(&self, x: &BV) -> Bool {
        match self.field {
            Field::Gf65536 => x.extract(15, 8).eq(BV::from_u64(0, 8)),
            _ => Bool::from_bool(true),
        }
    }

    /// The product in the field: the sum of a·2ⁱ over the bits i of b.
    pub fn product(&self, a: &BV, b: &BV) -> BV {
        let bits = 0..self.field.bits();
        let spread = |x: &BV, bit| x.extract(bit, bit).sign_ext(self.field.bits() - 1);
        let sum = |terms: Vec<BV>| terms.into_iter().fold(self.constant(0), |s, x| s.bvxor(x));
        let times_basis = |i: u32| {
            let image = |j: u32| self.constant(field::mul(self.field, 1 << i, 1 << j));
            sum(bits.clone().map(|j| spread(a, j).bvand(image(j))).collect())
        };
        sum(bits.clone().map(|i| spread(b, i).bvand(times_basis(i))).collect())
    }

    pub fn require(&self, fact: &Bool) {
        self.z3.assert(fact);
    }

    /// A switch that imposes `fact` on the questions that assume it.
    pub fn switch(&self, fact: &Bool) -> Bool {
        let switch = Bool::fresh_const("s");
        self.require(&switch.implies(fact));
        switch
    }

    pub fn ask(&self, assumed: &[Bool], unknowns: &[BV], tally: &mut Tally) -> Answer<Element> {
        let value = |model: &Model, x: &BV| Some(model.eval(x, true)?.as_u64()? as Element);
        self.check(assumed, tally, |model| unknowns.iter().map(|x| value(model, x)).collect())
    }

    /// Asks which of some facts are to hold.
    pub fn ask_which(&self, facts: &[Bool], tally: &mut Tally) -> Answer<bool> {
        self.check(&[], tally, |model| {
            facts.iter().map(|fact| model.eval(fact, true)?.as_bool()).collect()
        })
    }

    fn check<T>(
        &self,
        assumed: &[Bool],
        tally: &mut Tally,
        read: impl Fn(&Model) -> Option<Vec<T>>,
    ) -> Answer<T> {
        if tally.has_failed {
            return Answer::OutOfResources;
        }
        tally.questions += 1;
        let answer = match self.z3.check_assumptions(assumed) {
            SatResult::Sat => self.z3.get_model().and_then(|it| read(&it)).map(Answer::Proposal),
            SatResult::Unsat => Some(Answer::Unsatisfiable),
            SatResult::Unknown => self.is_out_of_resources().then_some(Answer::OutOfResources),
        };
        tally.has_failed = answer.is_none();
        answer.unwrap_or(Answer::OutOfResources)
    }

    /// Whether the limit explains an open question: Z3 names no other cause, and has taken that
    /// many steps. The steps are not counted before each question too, because reading them frees
    /// Z3's last model. That renumbers its terms, and the same arguments would give another code.
    fn is_out_of_resources(&self) -> bool {
        let reason = self.z3.get_reason_unknown().unwrap_or_default();
        ["resource", "canceled", "no reason given"].iter().any(|words| reason.contains(words))
            && self.resources_spent() >= u64::from(self.resource_limit.get())
    }
}

/// That no more than `most` of the facts are false.
pub fn all_but(most: usize, facts: &[Bool]) -> Bool {
    match facts.len().saturating_sub(most) {
        0 => Bool::from_bool(true),
        least => Bool::pb_ge(&facts.iter().map(|fact| (fact, 1)).collect::<Vec<_>>(), least as i32),
    }
}

/// Has Z3 choose θ: one for which a pair can be undone, and if possible one of `in_use`.
pub fn choose_theta(field: Field, in_use: &[Element], tally: &mut Tally) -> Option<Element> {
    let solver = Solver::new(field, 0, 10_000_000);
    let theta = solver.unknown();
    // The pairing's matrix is (θ 1; 1 1).
    solver.require(&!solver.is(&theta.bvxor(solver.constant(1)), 0));
    solver.require(&solver.is_narrow(&theta));
    let reused = solver.switch(&solver.is_among(&theta, in_use.iter().copied()));
    [&[reused][..], &[]].into_iter().find_map(|assumed| {
        match solver.ask(assumed, std::slice::from_ref(&theta), tally) {
            Answer::Proposal(values) => Some(values[0]),
            Answer::Unsatisfiable | Answer::OutOfResources => None,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_budget_explains_an_open_question() {
        for (resource_limit, conflicts, has_failed) in
            [(1, u32::MAX, false), (1000, u32::MAX, false), (u32::MAX, 0, true)]
        {
            let (solver, mut tally) =
                (Solver::new(Field::Gf16, 0, resource_limit), Tally::default());
            let mut params = Params::new();
            params.set_u32("max_conflicts", conflicts);
            solver.z3.set_params(&params);
            // It takes a search to see that no product of two non-zero elements is zero.
            let [a, b] = [(); 2].map(|()| solver.unknown());
            solver.require(&solver.is(&solver.product(&a, &b), 0));
            assert!(matches!(solver.ask(&[], &[a], &mut tally), Answer::OutOfResources));
            assert_eq!(tally.has_failed, has_failed);
        }
    }

    #[test]
    fn z3_divides_as_the_reference_does() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for &field in Field::ALL {
            let solver = Solver::new(field, 0, 100_000_000);
            for _ in 0..4 {
                let [a, b] = [(); 2].map(|()| rng.u32(1..field.order()) as Element);
                let x = solver.unknown();
                let product = solver.product(&x, &solver.constant(b));
                solver.require(&solver.is(&product, field::mul(field, a, b)));
                let answer = solver.ask(&[], &[x], &mut Tally::default());
                assert!(matches!(answer, Answer::Proposal(values) if values == [a]), "{field}");
            }
        }
    }
}
