//! Spending the budget: each distinct block is paid for and asked once, on all cores.

use std::collections::{HashMap, HashSet};

use hashtag_plus_spec::{code::AnyCode, limits, mds::LossPattern};
use itertools::Itertools;
use rayon::prelude::*;

use super::{
    blocks::{Block, Triangular},
    export::Export,
    fault::Fault,
    question::{self, Answer, Question},
    system::{MOST_WORK_TO_SQUARE, System},
};

/// Answers are forgotten past this many terms. Patterns that share blocks are mostly neighbours.
const MOST_TERMS_KEPT: usize = 1 << 20;
/// What it costs to cut a system into blocks, for each of its terms.
const PRICE_OF_TERM: u64 = 10;
/// The multiplications that cost as much as one of Z3's units.
const PRODUCTS_IN_UNIT: u64 = 16;

/// The sum of the resource limits that Z3 may be given for one code, in millions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    /// At most this many.
    Millions(u32),
    /// As many as it takes.
    Unlimited,
}

impl Budget {
    /// The default: a few seconds of one core.
    pub const MILLIONS: u32 = 120;
}

impl Default for Budget {
    fn default() -> Self {
        Budget::Millions(Self::MILLIONS)
    }
}

pub struct Session<'a> {
    code: &'a AnyCode,
    /// `None` is no limit.
    left: Option<u64>,
    pub export: Option<Export>,
    /// Each block that Z3 was asked about, with the answer and the question's number.
    known: HashMap<Block, (Answer, u64)>,
    terms_kept: usize,
    /// The block sizes for which the control has been run.
    controlled: HashSet<usize>,
    pub answered: u64,
    pub largest: usize,
}

/// A block that has been paid for.
struct Order<'a> {
    block: &'a Block,
    with_control: bool,
}

impl<'a> Session<'a> {
    pub fn new(code: &'a AnyCode, budget: Budget, export: Option<Export>) -> Self {
        let left = match budget {
            Budget::Millions(millions) => Some(u64::from(millions) * 1_000_000),
            Budget::Unlimited => None,
        };
        let (known, controlled) = Default::default();
        Session { code, left, export, known, terms_kept: 0, controlled, answered: 0, largest: 0 }
    }

    /// How many patterns to decide at once: enough for the cores, and few where systems are large.
    pub fn batch_len(&self, losses: usize) -> usize {
        let terms: usize = self.code.equations().iter().flatten().map(|t| t.len() + 1).sum();
        // The first pattern loses the most data.
        let to_square = System::new(self.code, &(0..losses).collect()).work_to_square();
        let squared = (MOST_WORK_TO_SQUARE / 4).checked_div(to_square).unwrap_or(u64::MAX);
        (MOST_TERMS_KEPT / (terms * self.code.instances())).min(squared.min(128) as usize).max(1)
    }

    /// The answers for as many of the first patterns as the budget allows, each with the numbers
    /// of the questions that it rests on.
    pub fn decide(&mut self, patterns: &[LossPattern]) -> Result<Vec<(Answer, Vec<u64>)>, Fault> {
        if self.terms_kept > MOST_TERMS_KEPT {
            self.known.clear();
            self.terms_kept = 0;
        }
        let code = self.code;
        let cuts = patterns.par_iter().map(|pattern| cut(code, pattern));
        let cuts: Vec<_> = cuts.collect::<Result<_, _>>()?;

        let (mut orders, mut ordered, mut paid) = (Vec::new(), HashSet::new(), 0);
        for (blocks, to_cut) in &cuts {
            let unknown = blocks.iter().filter(|block| !self.known.contains_key(block));
            let new: Vec<_> = unknown.filter(|&block| ordered.insert(block)).collect();
            let prices = new.iter().map(|block| question::price(code.field(), block));
            if !self.pay(prices.fold(*to_cut, u64::saturating_add)) {
                break;
            }
            paid += 1;
            let fits = |block: &&Block| limits::admit_matrix(block.size(), block.size()).is_ok();
            orders.extend(new.into_iter().filter(fits).map(|block| Order {
                block,
                with_control: block.size() == block.unknowns
                    && self.controlled.insert(block.size()),
            }));
        }
        self.ask(&orders)?;
        Ok(cuts[..paid].iter().map(|(blocks, _)| self.answer(blocks)).collect())
    }

    fn pay(&mut self, price: u64) -> bool {
        let Some(left) = &mut self.left else { return true };
        left.checked_sub(price).map(|rest| *left = rest).is_some()
    }

    fn ask(&mut self, orders: &[Order<'_>]) -> Result<(), Fault> {
        let field = self.code.field();
        let ask = |order: &Order<'_>| {
            let question = Question::new(field, order.block.clone());
            let answer = match order.with_control {
                true => question.ask_with_control()?,
                false => question.ask(),
            };
            Ok::<_, Fault>((answer, question))
        };
        let answers: Vec<_> = orders.par_iter().map(ask).collect::<Result<_, _>>()?;
        for (order, (answer, question)) in orders.iter().zip(answers) {
            self.terms_kept += order.block.terms();
            self.known.insert(order.block.clone(), (answer, self.answered + 1));
            if answer != Answer::Unknown {
                self.answered += 1;
                self.largest = self.largest.max(order.block.unknowns);
                if let Some(export) = &mut self.export {
                    export.question(self.answered, &question, answer)?;
                }
            }
        }
        Ok(())
    }

    /// A block triangular system is singular exactly when one of its diagonal blocks is.
    fn answer(&self, blocks: &[Block]) -> (Answer, Vec<u64>) {
        let of = |block| self.known.get(block).copied().unwrap_or((Answer::Unknown, 0));
        let found = Vec::from_iter(blocks.iter().map(of));
        let any = |answer: &Answer| found.iter().any(|it| it.0 == *answer);
        let answer = [Answer::Singular, Answer::Unknown].into_iter().find(any);
        let answer = answer.unwrap_or(Answer::Regular);
        (answer, found.iter().filter(|it| it.0 == answer).map(|it| it.1).sorted().collect())
    }
}

/// The distinct diagonal blocks of a pattern's system, and the price of finding them.
fn cut(code: &AnyCode, pattern: &LossPattern) -> Result<(Vec<Block>, u64), Fault> {
    let system = System::new(code, pattern);
    let terms: usize = system.equations.iter().map(|equation| equation.len() + 1).sum();
    let price = PRICE_OF_TERM * terms as u64 + system.work_to_square() / PRODUCTS_IN_UNIT;
    let system = match system.squared() {
        Ok(square) => square,
        Err(system) => return Ok((vec![Block::whole(system)], price)),
    };
    let cut = Triangular::new(system).ok_or_else(|| Fault::NotTriangular(pattern.clone()))?;
    let mut blocks: Vec<_> = cut.blocks().collect();
    blocks.sort_unstable();
    blocks.dedup();
    Ok((blocks, price))
}
