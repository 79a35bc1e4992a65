//! Everything that is planned at run time, and so needs an allocator.

mod cache;
pub(crate) mod update;

use alloc::{
    boxed::Box,
    string::{String, ToString},
    sync::Arc,
    vec::Vec,
};

use hashtag_plus_spec::{
    base_code::Term,
    code::{Code, Symbol},
    code_file,
    decode::decode,
    program::Program,
    repair::{self, Repair},
};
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
    cache: Cache,
}

impl Planner {
    pub(crate) fn new(code: Result<Code, Error>) -> Planner {
        Planner { code, generator: OnceBox::new(), columns: OnceBox::new(), cache: Cache::new() }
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
        let code = self.code()?;
        let columns = self.columns.get_or_init(|| Box::new(Columns::new(update::columns(code))));
        columns.checked(self.generator()?, engine)
    }

    /// The routine of a program that is given the sorted `reads`, and computes the nodes `writes`.
    fn routine(
        &self,
        program: Program,
        reads: &[Symbol],
        writes: &[usize],
    ) -> Result<Routine, Error> {
        let loops = program.packed(reads).lower(self.code()?.field());
        let routine = Interpreted::new(self.generator()?.clone(), &loops, reads, writes);
        Ok(Routine::Interpreted(Arc::new(routine)))
    }

    /// The routines of an encoding, and of a repair for each node.
    pub(crate) fn load(&self, encode: Program, repairs: &[Repair]) -> Result<Loaded, Error> {
        let code = self.code()?;
        let data = Vec::from_iter((0..code.shape().k()).flat_map(|node| code.symbols(node)));
        let repair =
            |(node, x): (usize, &Repair)| self.routine(x.program.clone(), &x.reads, &[node]);
        Ok(Loaded {
            fingerprint: code.fingerprint(),
            encode: self.routine(encode, &data, &Vec::from_iter(code.shape().parity_nodes()))?,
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
        let program = decode(self.code()?, available, lost).ok_or_else(|| {
            Error::Refuted(alloc::format!("nodes {available:?} do not determine the data"))
        })?;
        let reads = program.reads();
        self.routine(program, &reads, lost)
    }

    /// [`Planner::decode`], unless it is remembered.
    pub(crate) fn decoding(&self, loss: Loss) -> Result<Routine, Error> {
        self.cache.get_or_plan(loss, || {
            self.decode(&Vec::from_iter(loss.available.iter()), &Vec::from_iter(loss.lost.iter()))
        })
    }
}
