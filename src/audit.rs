//! What the verifier asks of the library. It pins this crate's exact version: nothing here is stable.

use alloc::vec::Vec;

use hashtag_plus_spec::{code::Code, mds::LossPattern};

use crate::{
    Backend, Error,
    backend::Engine,
    layout::Layout,
    plan::planner::{Costs, Demand, Planner},
};

/// Plans and checks a code's routines as a codec does before their first use, and keeps none.
///
/// The code need not be sound, but its size must be one that the checker admits. Threads may share it.
pub struct Audit {
    planner: Planner,
    layout: Layout,
    engine: Engine,
}

impl Audit {
    /// An audit on the fastest back end.
    pub fn new(code: &Code) -> Audit {
        let layout = Layout { shape: code.shape(), field: code.field() };
        Audit { planner: Planner::new(Ok(code.clone())), layout, engine: Engine::fastest() }
    }

    /// The back end whose loops are checked.
    pub fn backend(&self) -> Backend {
        self.engine.backend()
    }

    /// Makes the routine that rebuilds these nodes from the others, and checks it.
    ///
    /// The error is [`Error::Refuted`] if there is none, and [`Error::FailedCheck`] if it is wrong.
    pub fn decode(&self, loss: &LossPattern) -> Result<(), Error> {
        let others =
            Vec::from_iter((0..self.layout.shape.n()).filter(|node| !loss.nodes().contains(node)));
        self.planner.decode(&others, loss.nodes())?.loops(self.engine).map(drop)
    }

    /// Searches as [`Codec::cheapest_plan`](crate::Codec::cheapest_plan) does, and checks the routine.
    /// Returns the sub-chunks that it reads.
    pub fn cheapest(&self, lost: &[usize], available: &[usize]) -> Result<usize, Error> {
        let layout = self.layout;
        let loss = layout.loss(lost.iter().copied(), available.iter().copied())?;
        let demand = Demand { loss, sub_chunks: 0..layout.shape.alpha(), costs: Costs::default() };
        let routine = self.planner.search(&demand, None)?;
        routine.loops(self.engine).map(|_| routine.symbols().len())
    }

    /// Makes the table that patches the parities for a change of any data symbol, and checks it.
    pub fn update(&self) -> Result<(), Error> {
        self.planner.columns(self.engine).map(drop)
    }
}
