//! Everything that is planned at run time, and so needs an allocator.

mod cache;
pub(crate) mod update;

use alloc::{
    boxed::Box,
    string::{String, ToString},
    sync::Arc,
    vec::Vec,
};
use core::{num::NonZeroUsize, ops::Range};

use hashtag_plus_planner::{
    cheapest::{Request, cheapest},
    decode::decode,
    lower::{lower, packed},
};
use hashtag_plus_spec::{
    base_code::Term,
    code::{Code, Symbol},
    code_file,
    program::Program,
    repair::{self, Repair},
};
use itertools::Itertools;
use once_cell::race::OnceBox;

use self::cache::Cache;
use crate::{
    __v1::Generated,
    Error,
    backend::Engine,
    check::{Column, Columns, Generator, Interpreted},
    layout::Loss,
    routine::Routine,
};

/// How many routines are remembered: for whole nodes, of each kind, and for parts of a node.
const WHOLE: NonZeroUsize = NonZeroUsize::new(32).unwrap();
const PARTS: NonZeroUsize = NonZeroUsize::new(256).unwrap();

/// What a sub-chunk of each node costs to read. By default, 1.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Costs(pub(crate) Option<Arc<[u32]>>);

impl Costs {
    pub(crate) fn of(&self, node: usize) -> u32 {
        self.0.as_ref().map_or(1, |costs| costs[node])
    }
}

/// The same sub-chunks of each lost node, to be had at the least cost.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Demand {
    pub(crate) loss: Loss,
    pub(crate) sub_chunks: Range<usize>,
    pub(crate) costs: Costs,
}

/// What a generated codec has as code, for a code that has none.
pub(crate) struct Loaded {
    pub(crate) fingerprint: String,
    pub(crate) encode: Routine,
    pub(crate) repairs: Vec<Routine>,
}

/// A code's equations, and what has been worked out from them so far.
pub(crate) struct Planner {
    /// An error only for a generated codec whose tables were edited.
    code: Result<Code, Error>,
    generator: OnceBox<Arc<Generator>>,
    columns: OnceBox<Columns>,
    decodings: Cache<Loss>,
    repairs: Cache<Demand>,
    parts: Cache<Demand>,
}

impl Planner {
    pub(crate) fn new(code: Result<Code, Error>) -> Planner {
        Planner {
            code,
            generator: OnceBox::new(),
            columns: OnceBox::new(),
            decodings: Cache::new(WHOLE),
            repairs: Cache::new(WHOLE),
            parts: Cache::new(PARTS),
        }
    }

    pub(crate) fn of(generated: &Generated) -> Planner {
        let term = |&(node, row, coefficient): &(u16, u16, u16)| Term {
            node: node.into(),
            row: row.into(),
            coefficient,
        };
        let equation = |terms: &&[_]| terms.iter().map(term).collect();
        let equations = generated.parity.iter().map(|rows| rows.iter().map(equation).collect());
        let code =
            Code::new(generated.shape, generated.field, generated.theta, equations.collect());
        Planner::new(code.map_err(|cause| Error::BadCertificate(cause.to_string())))
    }

    fn code(&self) -> Result<&Code, Error> {
        self.code.as_ref().map_err(Error::clone)
    }

    /// What routines are checked against.
    pub(crate) fn generator(&self) -> Result<&Arc<Generator>, Error> {
        self.generator.get_or_try_init(|| Ok(Box::new(Arc::new(Generator::new(self.code()?)))))
    }

    pub(crate) fn columns(&self, engine: Engine) -> Result<&[Column], Error> {
        let (code, generator) = (self.code()?, self.generator()?);
        let plan = || Box::new(Columns::new(update::columns(code, generator)));
        self.columns.get_or_init(plan).checked(generator, engine)
    }

    /// The routine of a program that is given the sorted `reads`, and computes the sorted `writes`.
    fn routine(
        &self,
        program: Program,
        reads: &[Symbol],
        writes: &[Symbol],
    ) -> Result<Routine, Error> {
        let loops = lower(packed(packed(program, reads), writes), self.code()?.field());
        let routine = Interpreted::new(self.generator()?.clone(), &loops, reads, writes);
        Ok(Routine::Interpreted(Arc::new(routine)))
    }

    /// The routines of an encoding, and of a repair for each node.
    pub(crate) fn load(&self, encode: Program, repairs: &[Repair]) -> Result<Loaded, Error> {
        let code = self.code()?;
        let (data, parity) =
            (symbols(code, 0..code.shape().k()), symbols(code, code.shape().parity_nodes()));
        let repair = |(node, x): (usize, &Repair)| {
            self.routine(x.program.clone(), &x.reads, &symbols(code, [node]))
        };
        Ok(Loaded {
            fingerprint: code.fingerprint(),
            encode: self.routine(encode, &data, &parity)?,
            repairs: repairs.iter().enumerate().map(repair).collect::<Result<_, _>>()?,
        })
    }

    /// A code file for these repair lists. `None` only for a codec whose tables were edited.
    pub(crate) fn certificate(&self, lists: Vec<Vec<Symbol>>) -> Option<String> {
        let bare = self.code().ok()?.clone().without_repair_lists();
        let full = bare.clone().with_repair_lists(lists).ok()?;
        let implied = repair::with_papers_lists(bare.clone()).is_some_and(|code| code == full);
        Some(code_file::write(if implied { &bare } else { &full }, None))
    }

    /// A decoding from whichever of the available nodes make the least work.
    pub(crate) fn decode(&self, available: &[usize], lost: &[usize]) -> Result<Routine, Error> {
        let code = self.code()?;
        let program = decode(code, available, lost).ok_or_else(|| undetermined(available))?;
        let reads = program.reads();
        self.routine(program, &reads, &symbols(code, lost.iter().copied()))
    }

    /// [`Planner::decode`], unless it is remembered.
    pub(crate) fn decoding(&self, loss: Loss) -> Result<Routine, Error> {
        self.decodings.get_or_plan(&loss, || {
            self.decode(&Vec::from_iter(loss.available.iter()), &Vec::from_iter(loss.lost.iter()))
        })
    }

    /// The routine that costs least to feed, of those that are found. A `rival` wins a tie.
    pub(crate) fn search(&self, demand: &Demand, rival: Option<Routine>) -> Result<Routine, Error> {
        let (code, Demand { loss, sub_chunks, costs }) = (self.code()?, demand);
        let mut wanted = symbols(code, loss.lost.iter());
        wanted.retain(|x| sub_chunks.contains(&x.sub_chunk));
        let cost = |node| loss.available.contains(node).then(|| costs.of(node));
        let costs = Vec::from_iter((0..code.shape().n()).map(cost));
        let request = Request { wanted: &wanted, costs: &costs };
        let found = cheapest(code, request);
        let found = found.ok_or_else(|| undetermined(&Vec::from_iter(loss.available.iter())))?;
        match rival {
            Some(rival) if request.prefers(code, &rival.symbols(), &found.reads) => Ok(rival),
            _ => self.routine(found.program, &found.reads, &wanted),
        }
    }

    /// [`Planner::search`], unless it is remembered.
    pub(crate) fn cheapest(
        &self,
        demand: &Demand,
        rival: Option<Routine>,
    ) -> Result<Routine, Error> {
        let is_whole = demand.sub_chunks.len() == self.code()?.shape().alpha();
        let cache = if is_whole { &self.repairs } else { &self.parts };
        cache.get_or_plan(demand, || self.search(demand, rival))
    }
}

/// All the symbols of these nodes, sorted.
fn symbols(code: &Code, nodes: impl IntoIterator<Item = usize>) -> Vec<Symbol> {
    nodes.into_iter().sorted().flat_map(|node| code.symbols(node)).collect()
}

fn undetermined(available: &[usize]) -> Error {
    Error::Refuted(alloc::format!("nodes {available:?} do not determine the data"))
}
