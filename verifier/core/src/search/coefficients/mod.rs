//! θ and the coefficients of a schedule: Z3 proposes, and the determinants of the blocks judge.
//!
//! The coefficients that Z3 may change at one time are the *window*. These are tried in turn:
//!
//! 1. for a small code, one window of the scalar matrix, with every extra 1;
//! 2. a Cauchy matrix, and a sliding window over a few extras that meet every singular block;
//! 3. the same over all extras, node by node, with several Cauchy matrices;
//! 4. for a small code, one window of everything. Only this can show that there is no code.

mod blocks;
mod culprits;
mod determinant;
mod polynomial;
mod route;
mod sliding;
mod solver;
mod whole;
mod window;

use hashtag_plus_spec::{
    base_code::Term,
    field::{Element, Field},
    params::Construction,
    schedule::Schedule,
};
use indicatif::ProgressBar;
use itertools::Itertools;
use serde::Serialize;

use self::{
    blocks::{Block, Structure},
    determinant::MOST_VARIABLES,
    route::Route,
    sliding::Pass,
    solver::Tally,
    whole::{Freedom, NoSolution},
};

/// The most loss patterns of a code for which the window may be every coefficient.
const MOST_PATTERNS_WHOLE: u64 = 500;
/// The largest block of a code for which that window is tried first, and not last.
const LARGEST_BLOCK_WHOLE_FIRST: usize = 32;
/// The counterexamples that hard windows may take in all, before a field is given up.
const SPARE_COUNTEREXAMPLES: u64 = 8_000;
/// With more blocks than this on one extra, gf256 leaves it a value less than once in 2,000 tries.
pub const MOST_BLOCKS_FOR_GF256: usize = 3_400;
/// The blocks that further passes, each with another Cauchy matrix, may eliminate.
const BLOCKS_FOR_RETRIES: usize = 100_000;
const MOST_PASSES: usize = 24;
/// The extras in a window over gf65536, where a value is easy to find and dear to weigh.
const WIDE_WINDOW: usize = 2;

/// Coefficients that make every block regular.
pub struct Choice {
    pub field: Field,
    pub theta: Option<Element>,
    pub equations: Vec<Vec<Vec<Term>>>,
    pub record: Record,
}

/// What Z3 decided, and what that took.
#[derive(Debug, Serialize)]
pub struct Record {
    z3_decided: Vec<&'static str>,
    windows: usize,
    #[serde(flatten)]
    tally: Tally,
    extras: usize,
    extras_equal_to_1: usize,
    extras_outside_gf256: usize,
}

/// Why a field has no coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoChoice {
    /// Z3 has shown that this schedule has none.
    Refuted,
    /// Z3 left a question open, and not for its budget.
    SolverFailed,
    /// None was found.
    OutOfBudget {
        /// The most data nodes that were settled.
        nodes: usize,
    },
}

pub struct Chooser<'a> {
    structure: &'a Structure<'a>,
    /// Those of more than one row.
    blocks: &'a [Block],
    by_node: Route<'a>,
    seed: u64,
    tally: Tally,
    bar: &'a ProgressBar,
}

/// Runs `work` with a Z3 of its own, whose answers depend on nothing that was asked before.
pub fn with_chooser<R: Send + Sync>(
    schedule: &Schedule,
    seed: u64,
    bar: &ProgressBar,
    work: impl FnOnce(&mut Chooser<'_>) -> R + Send + Sync,
) -> R {
    z3::with_z3_config(&z3::Config::new(), || {
        let structure = &Structure::new(schedule);
        let blocks = &structure.blocks(2);
        let by_node = Route::by_node(structure, blocks);
        work(&mut Chooser { structure, blocks, by_node, seed, tally: Tally::default(), bar })
    })
}

/// Equations, what Z3 decided of them, and in how many windows.
type Solved = (Vec<Vec<Vec<Term>>>, &'static [&'static str], usize);

impl Chooser<'_> {
    /// The most blocks that forbid one extra a value each.
    pub fn heaviest_load(&self) -> usize {
        self.by_node.heaviest
    }

    /// Whether the sliding window has a fair chance in a field.
    pub fn may_fit(&self, field: Field) -> bool {
        self.by_node.heaviest as u64 * 256
            <= MOST_BLOCKS_FOR_GF256 as u64 * u64::from(field.order())
    }

    pub fn choose(&mut self, field: Field) -> Result<Choice, NoChoice> {
        let choice = self.search(field);
        if self.tally.has_failed { Err(NoChoice::SolverFailed) } else { choice }
    }

    fn search(&mut self, field: Field) -> Result<Choice, NoChoice> {
        let params = self.structure.schedule.params();
        let (equations, decided, windows) = self.solve(field)?;
        let terms = || equations.iter().flat_map(|rows| rows.iter().enumerate());
        let extras = terms().flat_map(|(row, terms)| terms.iter().filter(move |t| t.row != row));
        let extras = extras.map(|term| term.coefficient).collect_vec();

        let mut theta = None;
        if params.construction() == Construction::HashTagPlus {
            let in_use = equations.iter().flatten().flatten().map(|term| term.coefficient);
            let in_use = in_use.sorted().dedup().collect_vec();
            let chosen = solver::choose_theta(field, &in_use, &mut self.tally);
            theta = Some(chosen.ok_or(NoChoice::OutOfBudget { nodes: params.shape().k() })?);
        }
        let record = Record {
            z3_decided: theta.map(|_| "theta").into_iter().chain(decided.to_vec()).collect(),
            windows,
            tally: self.tally,
            extras: extras.len(),
            extras_equal_to_1: extras.iter().filter(|&&value| value == 1).count(),
            extras_outside_gf256: extras.iter().filter(|&&value| value > 255).count(),
        };
        Ok(Choice { field, theta, equations, record })
    }

    fn solve(&mut self, field: Field) -> Result<Solved, NoChoice> {
        let patterns = self.structure.schedule.params().shape().patterns();
        let blocks = (patterns <= MOST_PATTERNS_WHOLE).then(|| self.structure.blocks(1));
        // A small code needs nothing outside gf256, which is a subfield of gf65536.
        let narrow = if field == Field::Gf65536 { Field::Gf256 } else { field };
        if let Some(blocks) = &blocks
            && blocks.iter().all(|block| block.size() <= LARGEST_BLOCK_WHOLE_FIRST)
            && let Ok(solved) = self.whole(blocks, narrow, Freedom::Scalars)
        {
            return Ok(solved);
        }
        let nodes = match self.slide(field) {
            Ok(solved) => return Ok(solved),
            Err(nodes) => nodes,
        };
        let blocks = blocks.ok_or(NoChoice::OutOfBudget { nodes })?;
        self.whole(&blocks, narrow, Freedom::ScalarsAndExtras)
            .or_else(|_| self.whole(&blocks, narrow, Freedom::Everything))
            .map_err(|why| match why {
                NoSolution::Refuted if narrow == field => NoChoice::Refuted,
                _ => NoChoice::OutOfBudget { nodes },
            })
    }

    fn whole(
        &mut self,
        blocks: &[Block],
        field: Field,
        freedom: Freedom,
    ) -> Result<Solved, NoSolution> {
        let solution =
            whole::solve(self.structure, blocks, field, freedom, self.seed, &mut self.tally)?;
        let decided: &[_] = match freedom {
            Freedom::Scalars => &["the scalar matrix of the rows, such that every extra can be 1"],
            Freedom::ScalarsAndExtras => &["the scalar matrix of the rows", "the extras"],
            Freedom::Everything => &["a scalar matrix for each row", "the extras"],
        };
        Ok((self.structure.equations(|coefficient| solution.value(coefficient)), decided, 1))
    }

    /// The error is the most data nodes that a pass has settled.
    fn slide(&mut self, field: Field) -> Result<Solved, usize> {
        let passes = (1 + BLOCKS_FOR_RETRIES / self.blocks.len().max(1)).min(MOST_PASSES);
        let (mut spare, mut furthest) = (SPARE_COUNTEREXAMPLES, 0);
        for variant in 0..passes as u64 {
            let seed = self.seed.wrapping_add(variant << 40);
            let Some(mut pass) = Pass::new(self.structure, field, seed) else { break };
            if variant == 0
                && self.may_fit(field)
                && let Some(solved) = self.change_few(pass.clone(), field)
            {
                return Ok(solved);
            }
            self.start_bar(self.blocks.len());
            match pass.run(&self.by_node, &mut spare, &mut self.tally, self.bar) {
                Ok(()) => {
                    let equations = self.structure.equations(|coefficient| pass.value(coefficient));
                    return Ok((equations, &["the extras"], self.by_node.stops.len()));
                }
                Err(stop) => furthest = furthest.max(self.structure.extras[stop.extras[0]].node),
            }
            if spare == 0 || self.tally.has_failed {
                break;
            }
        }
        Err(furthest)
    }

    /// Starts from every extra being 1, and changes only as many as the singular blocks demand.
    fn change_few(&mut self, mut pass: Pass<'_>, field: Field) -> Option<Solved> {
        self.start_bar(2 * self.blocks.len());
        let singular = pass.singular(self.blocks, self.bar);
        self.tally.counterexamples += singular.len() as u64;
        let culprits = culprits::choose(&singular, self.seed, &mut self.tally)?;
        let width = if field == Field::Gf65536 { WIDE_WINDOW } else { MOST_VARIABLES };
        let route = Route::through(self.structure, self.blocks, &culprits, width);
        self.bar.inc(route.passed_by.len() as u64);
        pass.run(&route, &mut { SPARE_COUNTEREXAMPLES / 8 }, &mut self.tally, self.bar).ok()?;
        let equations = self.structure.equations(|coefficient| pass.value(coefficient));
        let decided: &[_] = match culprits[..] {
            [] => &[],
            _ => &["which extras are not 1", "their values"],
        };
        Some((equations, decided, route.stops.len()))
    }

    fn start_bar(&self, blocks: usize) {
        self.bar.set_length(blocks as u64);
        self.bar.set_position(0);
    }
}
