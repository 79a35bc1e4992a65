//! Checking what runs against the code's equations. `docs/proofs.md` gives the argument.
//!
//! Nothing here trusts the planner. The equations come from [`Code::generator_row`] alone.

pub(crate) mod basis;
mod kernel;
pub(crate) mod request;
mod routine;
mod update;

use alloc::{boxed::Box, format, string::String, vec::Vec};
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::Element,
};

pub(crate) use self::{
    routine::Interpreted,
    update::{Column, Columns},
};
use crate::{Backend, Error, backend::Engine, layout::Layout};

/// A data symbol with its coefficient. Sub-chunk s of node j is the variable j·α + s.
pub(crate) type Term = (u32, Element);

/// What every stored symbol is, in terms of the data.
pub(crate) struct Generator {
    layout: Layout,
    rows: Vec<Box<[Term]>>,
}

impl Generator {
    pub(crate) fn new(code: &Code) -> Generator {
        let shape = code.shape();
        let term = |&(x, c): &(Symbol, Element)| ((x.node * shape.alpha() + x.sub_chunk) as u32, c);
        let symbols = (0..shape.n()).flat_map(|node| code.symbols(node));
        let rows = symbols.map(|x| code.generator_row(x).terms().iter().map(term).collect());
        Generator { layout: Layout { shape, field: code.field() }, rows: rows.collect() }
    }

    /// The terms in rising order, if there is such a symbol.
    pub(crate) fn row(&self, Symbol { node, sub_chunk }: Symbol) -> Option<&[Term]> {
        Some(self.rows.chunks(self.layout.shape.alpha()).nth(node)?.get(sub_chunk)?)
    }
}

/// The back ends on which something has passed its check.
#[derive(Default)]
struct Passed(AtomicU8);

impl Passed {
    /// Runs `check`, unless it has passed on this back end before. Its error says what is wrong.
    fn once(
        &self,
        engine: Engine,
        check: impl FnOnce() -> Result<(), String>,
    ) -> Result<(), Error> {
        let bit = 1 << engine.backend() as u8;
        if self.0.load(Relaxed) & bit == 0 {
            check().map_err(|fault| failure(engine.backend(), &fault))?;
            self.0.fetch_or(bit, Relaxed);
        }
        Ok(())
    }
}

pub(crate) fn failure(backend: Backend, fault: &str) -> Error {
    Error::FailedCheck(format!("on the {backend} back end, {fault}"))
}
