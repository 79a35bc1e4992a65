//! Everything that is planned at run time, and so needs an allocator.

mod answer;
mod cache;
#[cfg(feature = "std")]
mod lock;

use alloc::{
    boxed::Box,
    string::{String, ToString},
    sync::Arc,
    vec,
    vec::Vec,
};

use hashtag_plus_planner::{
    instance::instances,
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

pub(crate) use self::answer::{Answer, Answers, DEFAULT_CACHE_LIMIT, NoAnswer, Runs};
#[cfg(feature = "object")]
pub(crate) use self::{cache::Cache, lock::process};
use crate::{
    __v1::Generated,
    Error,
    backend::Engine,
    check::{Column, Columns, Generator, Interpreted},
    routine::Routine,
};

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
    /// The certificate as sealed shards carry it.
    #[cfg(feature = "object")]
    pub(crate) deflated: OnceBox<Arc<[u8]>>,
}

impl Planner {
    pub(crate) fn new(code: Result<Code, Error>) -> Planner {
        Planner {
            code,
            generator: OnceBox::new(),
            columns: OnceBox::new(),
            #[cfg(feature = "object")]
            deflated: OnceBox::new(),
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

    pub(crate) fn code(&self) -> Result<&Code, Error> {
        self.code.as_ref().map_err(Error::clone)
    }

    /// What routines are checked against.
    pub(crate) fn generator(&self) -> Result<&Arc<Generator>, Error> {
        self.generator.get_or_try_init(|| Ok(Box::new(Arc::new(Generator::new(self.code()?)))))
    }

    pub(crate) fn columns(&self, engine: Engine) -> Result<&[Column], Error> {
        let (code, generator) = (self.code()?, self.generator()?);
        let plan = || Box::new(Columns::new(columns(code, generator)));
        self.columns.get_or_init(plan).checked(generator, engine)
    }

    /// The routine of a program that is given the sorted `reads`, and computes the sorted `writes`.
    fn routine(
        &self,
        program: Program,
        reads: &[Symbol],
        writes: &[Symbol],
    ) -> Result<Routine, Error> {
        let (code, generator) = (self.code()?, self.generator()?.clone());
        let rows = lower(packed(program, reads, writes), code.field());
        let instances = instances(code, reads, writes).unwrap_or_default();
        let routine = Interpreted::new(generator, &rows, &instances, reads, writes);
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
}

/// All the symbols of these nodes, sorted.
fn symbols(code: &Code, nodes: impl IntoIterator<Item = usize>) -> Vec<Symbol> {
    nodes.into_iter().sorted().flat_map(|node| code.symbols(node)).collect()
}

/// The columns of the generator matrix, in order of node and sub-chunk.
fn columns(code: &Code, generator: &Generator) -> Vec<Column> {
    let shape = code.shape();
    let mut columns = vec![Vec::new(); shape.k() * shape.alpha()];
    for parity in shape.parity_nodes().flat_map(|node| code.symbols(node)) {
        for &(data, coefficient) in generator.row(parity).unwrap_or_default() {
            columns[data as usize].push((parity, coefficient));
        }
    }
    columns
}
