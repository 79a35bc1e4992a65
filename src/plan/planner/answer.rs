//! Every plan is made of answers to the planner's one question, and these are remembered.

use alloc::{boxed::Box, sync::Arc, vec::Vec};
use core::{hash::BuildHasher, ops::Range};

use foldhash::fast::FixedState;
use hashtag_plus_planner::{
    Plan, Unanswered, plan,
    question::{Effort, Question, Role, Run},
};
use hashtag_plus_spec::code::{Code, Symbol};
use itertools::Itertools;
use smallvec::SmallVec;

use super::{Planner, cache::Cache};
use crate::{
    Error,
    layout::Loss,
    routine::{Place, Routine},
};

/// Room for every loss of one or two nodes of any catalogue code of 16 shards, with their reads.
pub(crate) const DEFAULT_CACHE_LIMIT: usize = 128 << 20;

pub(crate) type Answers = Cache<Answer>;

/// A question in the short form by which its answer is remembered.
#[derive(Default)]
pub(crate) struct Runs(SmallVec<[Run; 256]>);

impl Runs {
    /// Gives a role to some sub-chunks. Sub-chunk s of node j has the number j·α + s.
    pub(crate) fn add(&mut self, symbols: Range<usize>, role: Role) {
        let (start, end) = (symbols.start as u32, symbols.end as u32);
        match self.0.last_mut() {
            _ if symbols.is_empty() => {}
            Some(last) if last.end == start && last.role == role => last.end = end,
            _ => self.0.push(Run { start, end, role }),
        }
    }

    /// The question of a loss, where `role` is that of each available node.
    pub(crate) fn of_loss(loss: Loss, alpha: usize, role: impl Fn(usize) -> Role) -> Runs {
        let (mut runs, symbols) = (Runs::default(), |node: usize| node * alpha..(node + 1) * alpha);
        loss.lost.iter().for_each(|node| runs.add(symbols(node), Role::Wanted));
        loss.available.iter().for_each(|node| runs.add(symbols(node), role(node)));
        runs
    }

    pub(crate) fn as_slice(&self) -> &[Run] {
        &self.0
    }
}

/// What an answer is remembered by.
#[derive(Clone)]
enum Key {
    Runs(Box<[Run]>, Effort),
    /// A decoding of whole shards. For a small stripe, writing out its runs would take as long as the work.
    Decoding(Loss),
}

/// A routine, with the question that it answers.
pub(crate) struct Answer {
    key: Key,
    pub(crate) routine: Routine,
    /// Those of the routine's reads that are not at hand, in rising order.
    pub(crate) fetches: Box<[Place]>,
}

impl Answers {
    fn keep(&self, hash: u64, answer: Answer) -> Arc<Answer> {
        let runs = if let Key::Runs(runs, _) = &answer.key { size_of_val(&**runs) } else { 0 };
        let bytes =
            size_of::<Answer>() + runs + size_of_val(&*answer.fetches) + answer.routine.bytes();
        let answer = Arc::new(answer);
        self.put(hash, &answer, bytes);
        answer
    }

    /// For planted faults: files the two latest routines each under the other's question.
    pub(crate) fn confuse(&self) {
        let [(first, a), (second, b)] = &self.latest(2)[..] else { return };
        for (hash, asked, given) in [(first, a, b), (second, b, a)] {
            let (routine, fetches) = (given.routine.clone(), given.fetches.clone());
            let answer = Answer { key: asked.key.clone(), routine, fetches };
            self.put(*hash, &Arc::new(answer), 0);
        }
    }
}

/// Why a question has no answer.
pub(crate) enum NoAnswer {
    /// These wanted sub-chunks are not determined.
    BeyondReach(Vec<Symbol>),
    Refused(Error),
}

impl From<Error> for NoAnswer {
    fn from(error: Error) -> Self {
        NoAnswer::Refused(error)
    }
}

impl From<Unanswered> for NoAnswer {
    fn from(cause: Unanswered) -> Self {
        match cause {
            Unanswered::BeyondReach(symbols) => NoAnswer::BeyondReach(symbols),
            Unanswered::TooLarge => Error::TooEntangled.into(),
            Unanswered::Unsound => {
                Error::Refuted("the code's pairs cannot be undone".into()).into()
            }
        }
    }
}

impl NoAnswer {
    /// For a question with k whole nodes, which in a sound code determine everything.
    pub(crate) fn of_whole_nodes(self) -> Error {
        match self {
            NoAnswer::Refused(error) => error,
            NoAnswer::BeyondReach(symbols) => {
                let nodes = symbols.iter().map(|x| x.node).dedup().collect_vec();
                Error::Refuted(alloc::format!("k other nodes do not determine nodes {nodes:?}"))
            }
        }
    }
}

impl Planner {
    /// [`Planner::search`], unless it is remembered. No lock is held while a plan is made.
    pub(crate) fn answer(
        &self,
        answers: &Answers,
        runs: &Runs,
        effort: Effort,
        own_repair: &dyn Fn(usize) -> Option<Routine>,
    ) -> Result<Arc<Answer>, NoAnswer> {
        let hash = FixedState::default().hash_one((runs.as_slice(), effort));
        let is_right = |key: &Key| matches!(key, Key::Runs(x, y) if **x == *runs.0 && *y == effort);
        match answers.find(hash, |known| is_right(&known.key).then(|| known.clone())) {
            Some(known) => Ok(known),
            None => Ok(answers.keep(hash, self.search(runs, effort, own_repair)?)),
        }
    }

    /// The same for the routine that makes the least work of a loss, with the available shards at hand.
    #[inline]
    pub(crate) fn decoding(
        &self,
        answers: &Answers,
        loss: Loss,
        own_repair: &dyn Fn(usize) -> Option<Routine>,
    ) -> Result<Routine, NoAnswer> {
        let hash = FixedState::default().hash_one(loss);
        let is_right = |key: &Key| matches!(key, Key::Decoding(x) if *x == loss);
        match answers.find(hash, |known| is_right(&known.key).then(|| known.routine.clone())) {
            Some(known) => Ok(known),
            None => Ok(answers.keep(hash, self.new_decoding(loss, own_repair)?).routine.clone()),
        }
    }

    #[inline(never)]
    fn new_decoding(
        &self,
        loss: Loss,
        own_repair: &dyn Fn(usize) -> Option<Routine>,
    ) -> Result<Answer, NoAnswer> {
        let runs = Runs::of_loss(loss, self.code()?.shape().alpha(), |_| Role::AtHand);
        Ok(Answer { key: Key::Decoding(loss), ..self.search(&runs, Effort::Quick, own_repair)? })
    }

    /// The routine that costs least to feed, of those that are found. `own_repair` gives the code's
    /// own routine for a node.
    pub(crate) fn search(
        &self,
        runs: &Runs,
        effort: Effort,
        own_repair: &dyn Fn(usize) -> Option<Routine>,
    ) -> Result<Answer, NoAnswer> {
        let code = self.code()?;
        let question = Question::new(code.shape(), runs.as_slice());
        let wanted = question.symbols(Role::Wanted).collect_vec();
        let repair = wanted.iter().map(|x| x.node).all_equal_value().ok().and_then(own_repair);
        let chooser =
            Chooser { code, effort, repair, is_repair: wanted.len() == code.shape().alpha() };
        let (way, reads) = chooser.choose(&question)?;
        let place = |x: &Symbol| (x.node as u16, x.sub_chunk as u16);
        Ok(Answer {
            key: Key::Runs(runs.as_slice().into(), effort),
            routine: match way {
                Way::OwnRepair(routine) => routine,
                Way::Planned(plan) => self.routine(plan.program, &reads, &wanted)?,
            },
            fetches: reads
                .iter()
                .filter(|&&x| question.role(x) != Role::AtHand)
                .map(place)
                .collect(),
        })
    }
}

enum Way {
    OwnRepair(Routine),
    Planned(Plan),
}

/// Sets the planner's plan against the others that it is promised not to lose to.
struct Chooser<'a> {
    code: &'a Code,
    effort: Effort,
    /// The code's own repair, if all that is wanted lies in one node.
    repair: Option<Routine>,
    /// Whether all of that node is wanted.
    is_repair: bool,
}

impl Chooser<'_> {
    /// The best way, and what it reads. A search with costs can miss the plan made without them.
    fn choose(&self, question: &Question) -> Result<(Way, Vec<Symbol>), Unanswered> {
        let own = self.against_repair(question)?;
        let plain = question.costs_differ().then(|| self.against_repair(&question.without_costs()));
        let price =
            |way: &(Way, Vec<Symbol>)| question.price(&way.1).map(|price| (price.cost, price));
        Ok(plain.and_then(Result::ok).filter(|plain| price(plain) < price(&own)).unwrap_or(own))
    }

    /// The code's own repair wins a tie. For part of a node, part of its reads will do.
    fn against_repair(&self, question: &Question) -> Result<(Way, Vec<Symbol>), Unanswered> {
        let planned = |plan: Plan| {
            let reads = plan.reads.clone();
            (Way::Planned(plan), reads)
        };
        let repair = self.repair.as_ref().map(|routine| (routine, routine.symbols()));
        let Some(((routine, reads), price)) =
            repair.and_then(|repair| question.price(&repair.1).map(|price| (repair, price)))
        else {
            return plan(self.code, question, self.effort).map(planned);
        };
        if self.is_repair && price <= question.floor() {
            return Ok((Way::OwnRepair(routine.clone()), reads));
        }
        match plan(self.code, question, self.effort) {
            Ok(found) if found.price < price => Ok(planned(found)),
            _ if self.is_repair => Ok((Way::OwnRepair(routine.clone()), reads)),
            found => {
                let within = question.fetching_only(|x| reads.binary_search(&x).is_ok());
                plan(self.code, &within, self.effort).or(found).map(planned)
            }
        }
    }
}
