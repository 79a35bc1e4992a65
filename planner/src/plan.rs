//! The best plan that the two choosers find.

use alloc::vec::Vec;

use hashtag_plus_spec::{
    code::{Code, Symbol},
    program::Program,
};
use itertools::Itertools;

use crate::{
    cheapest, easiest,
    pairs::Choice,
    question::{Effort, Price, Question, Role},
    solve::solve,
};

/// A program that writes the wanted sub-chunks, and no others. It is yet to be checked.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The program.
    pub program: Program,
    /// The sub-chunks that it reads, in order.
    pub reads: Vec<Symbol>,
    /// What those cost.
    pub price: Price,
}

/// Why there is no plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unanswered {
    /// The available sub-chunks do not determine these wanted ones. They do determine the others.
    BeyondReach(Vec<Symbol>),
    /// Fewer than k nodes are whole, and the equations that tie the damage together are past the
    /// limit of a dense matrix or of work.
    TooLarge,
    /// The code's θ is 0 or 1.
    Unsound,
}

/// A plan for the wanted sub-chunks, whenever the available ones determine them.
///
/// Where k nodes are whole, it fetches at most k shards' worth. The search is deterministic, and its
/// work is bounded by a count. It is not exhaustive, so a cheaper plan may exist.
pub fn plan(code: &Code, question: &Question, effort: Effort) -> Result<Plan, Unanswered> {
    let (n, k, floor) = (code.shape().n(), code.shape().k(), question.floor());
    let wanted = question.symbols(Role::Wanted).collect_vec();
    let costs = |node| question.of_node(node).iter().filter_map(|role| role.cost());
    let is_whole = |&node: &usize| question.of_node(node).iter().all(|role| role.is_available());
    let total = |&node: &usize| (costs(node).map(u64::from).sum::<u64>(), costs(node).count());
    let whole = (0..n).filter(is_whole).sorted_by_key(total).collect_vec();
    let as_cheap_as_any = whole.partition_point(|node| total(node) == total(&whole[0])).max(k);

    let mut best = Best { code, question, plan: None };
    for count in [whole.len(), as_cheap_as_any, k].into_iter().dedup() {
        let Some(nodes) = whole.get(..count).filter(|_| !best.is_within(Price::default())) else {
            continue;
        };
        if let Some(choice) = easiest::choose(code, nodes, &wanted) {
            best.consider(choice, |x| nodes.contains(&x.node));
        }
    }

    // A search may read every available data node, so the dearest nodes are also left out in turn.
    let dearest = |node: usize| costs(node).max();
    let is_offered = |&node: &usize| question.of_node(node).iter().any(|role| role.is_available());
    let nodes = (0..n).filter(is_offered).sorted_by_key(|&node| dearest(node)).collect_vec();
    let least = nodes.iter().find_map(|&node| dearest(node));
    let fewest = nodes.partition_point(|&node| dearest(node) <= least).max(k).min(nodes.len());
    for count in (fewest..=nodes.len()).rev() {
        if best.is_within(floor) {
            break;
        }
        let narrower = question.fetching_only(|x| !nodes[count..].contains(&x.node));
        match cheapest::choose(code, &narrower, effort, best.plan.is_none()) {
            Ok(choice) => best.consider(choice, |x| narrower.is_available(x)),
            Err(cause) if best.plan.is_none() => return Err(cause),
            Err(_) => break,
        }
    }
    best.plan.ok_or(Unanswered::Unsound)
}

/// The cheapest plan so far. Of equals, it is the first.
struct Best<'a> {
    code: &'a Code,
    question: &'a Question,
    plan: Option<Plan>,
}

impl Best<'_> {
    fn is_within(&self, price: Price) -> bool {
        self.plan.as_ref().is_some_and(|plan| plan.price <= price)
    }

    fn consider(&mut self, choice: Choice, is_known: impl Fn(Symbol) -> bool) {
        let Some(program) = solve(self.code, self.question, choice, is_known) else { return };
        let reads = program.reads();
        if let Some(price) = self.question.price(&reads).filter(|&price| !self.is_within(price)) {
            self.plan = Some(Plan { program, reads, price });
        }
    }
}
