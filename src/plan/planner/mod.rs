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

use self::{cache::Cache, update::Columns};
use crate::{
    __v1::Generated,
    Error,
    backend::Tables,
    layout::{Layout, Loss},
    routine::{Interpreted, Routine},
};

/// The routine of a program that is given the sorted `reads`.
fn interpreted(code: &Code, program: Program, reads: &[Symbol]) -> Routine {
    let layout = Layout { shape: code.shape(), field: code.field() };
    let helper = |of: &[Symbol]| (of[0].node, of.iter().map(|x| x.sub_chunk as u16).collect());
    Routine::Interpreted(Arc::new(Interpreted {
        reads: reads.chunk_by(|a, b| a.node == b.node).map(helper).collect(),
        tables: Tables::new(layout, &program.packed(reads).lower(layout.field)),
    }))
}

/// What a generated codec has as code, for a code that has none.
pub(crate) struct Loaded {
    pub(crate) fingerprint: String,
    pub(crate) encode: Routine,
    pub(crate) repairs: Vec<Routine>,
}

impl Loaded {
    pub(crate) fn new(code: &Code, encode: Program, repairs: &[Repair]) -> Loaded {
        let routine = |repair: &Repair| interpreted(code, repair.program.clone(), &repair.reads);
        Loaded {
            fingerprint: code.fingerprint(),
            encode: interpreted(code, encode, &[]),
            repairs: repairs.iter().map(routine).collect(),
        }
    }
}

/// A code's equations, and what has been worked out from them so far.
pub(crate) struct Planner {
    /// An error only for a generated codec whose tables were edited.
    code: Result<Code, Error>,
    columns: OnceBox<Columns>,
    cache: Cache,
}

impl Planner {
    pub(crate) fn new(code: Result<Code, Error>) -> Planner {
        Planner { code, columns: OnceBox::new(), cache: Cache::new() }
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

    pub(crate) fn columns(&self) -> Result<&Columns, Error> {
        self.columns.get_or_try_init(|| Ok(Box::new(Columns::new(self.code()?))))
    }

    /// A code file for these repair lists. `None` only for a codec whose tables were edited.
    pub(crate) fn certificate(&self, lists: Vec<Vec<Symbol>>) -> Option<String> {
        let bare = self.code().ok()?.clone().without_repair_lists();
        let full = bare.clone().with_repair_lists(lists).ok()?;
        let implied = repair::with_papers_lists(bare.clone()).is_some_and(|code| code == full);
        Some(code_file::write(if implied { &bare } else { &full }, None))
    }

    /// A decoding from whichever of the available nodes make the least work.
    pub(crate) fn decoding(&self, loss: Loss) -> Result<Routine, Error> {
        self.cache.get_or_plan(loss, || {
            let code = self.code()?;
            let [lost, available] =
                [loss.lost, loss.available].map(|set| Vec::from_iter(set.iter()));
            let program = decode(code, &available, &lost).ok_or_else(|| {
                Error::Refuted(alloc::format!("nodes {available:?} do not determine the data"))
            })?;
            let reads = program.reads();
            Ok(interpreted(code, program, &reads))
        })
    }
}
