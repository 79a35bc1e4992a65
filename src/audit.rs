//! What the verifier and the tests ask of the library. Nothing here is stable.

use alloc::{sync::Arc, vec, vec::Vec};

use hashtag_plus_planner::{
    instance::Instance,
    lower::Lowered,
    question::{Effort, Role},
};
use hashtag_plus_spec::{
    code::{Code, Symbol},
    field::Element,
    mds::LossPattern,
};

pub use crate::backend::{Cut, Word};
use crate::{
    Backend, Codec, Error,
    backend::{Engine, Factor},
    check::{Columns, Interpreted, request},
    layout::Layout,
    plan::planner::{Loaded, NoAnswer, Planner, Runs},
    routine::Routine,
};

/// For planted faults: makes a codec remember its last two routines each under the other's request.
pub fn confuse_cache(codec: &Codec) {
    codec.answers().confuse();
}

/// For planted faults: whether the check would pass the nibble tables of c in gf256, after a change.
pub fn passes_tables(c: u8, change: impl FnOnce([&mut [u8; 16]; 2])) -> bool {
    let mut factor = *Factor::of(crate::Field::Gf256, c.into());
    change([&mut factor.low, &mut factor.high]);
    factor.is_linear()
}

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
        self.checked(loss.nodes(), &others, Role::AtHand).map(drop)
    }

    /// Searches as [`Codec::cheapest_plan`](crate::Codec::cheapest_plan) does, and checks the routine.
    /// Returns the sub-chunks that it reads.
    pub fn cheapest(&self, lost: &[usize], available: &[usize]) -> Result<usize, Error> {
        Ok(self.checked(lost, available, Role::Readable(1))?.symbols().len())
    }

    fn checked(&self, lost: &[usize], available: &[usize], role: Role) -> Result<Routine, Error> {
        let loss = self.layout.loss(lost.iter().copied(), available.iter().copied())?;
        let runs = Runs::of_loss(loss, self.layout.shape.alpha(), |_| role);
        let answer = self.planner.search(&runs, Effort::Thorough, &|_| None);
        let routine = answer.map_err(NoAnswer::of_whole_nodes)?.routine;
        request::of_loss(self.layout, &routine, loss)?;
        routine.loops(self.engine)?;
        Ok(routine)
    }

    /// Makes the table that patches the parities for a change of any data symbol, and checks it.
    pub fn update(&self) -> Result<(), Error> {
        self.planner.columns(self.engine).map(drop)
    }

    /// For planted faults: checks loops that are to compute the sorted `writes` from the sorted `reads`.
    pub fn loops(&self, loops: &Lowered, reads: &[Symbol], writes: &[Symbol]) -> Result<(), Error> {
        let generator = self.planner.generator()?.clone();
        Interpreted::new(generator, loops, &[], reads, writes).checked(self.engine).map(drop)
    }

    /// The same with instances' steps beside the loops. Where the fastest back end has no room for
    /// those, the portable one checks them.
    pub fn instances(
        &self,
        (loops, instances): (&Lowered, &[Instance]),
        reads: &[Symbol],
        writes: &[Symbol],
    ) -> Result<(), Error> {
        let engine = match self.engine.roomy() {
            Some(_) => self.engine,
            None => self.engine.with_backend(Backend::Portable)?,
        };
        let generator = self.planner.generator()?.clone();
        Interpreted::new(generator, loops, instances, reads, writes).checked(engine).map(drop)
    }

    /// For planted faults: a codec that takes these loops for its repair of node 0.
    pub fn with_repair(&self, loops: &Lowered, reads: &[Symbol]) -> Result<Codec, Error> {
        let code = self.planner.code()?;
        Codec::loaded(code.clone(), |planner| {
            let writes = Vec::from_iter(code.symbols(0));
            let routine =
                Interpreted::new(planner.generator()?.clone(), loops, &[], reads, &writes);
            let routine = Routine::Interpreted(Arc::new(routine));
            Ok(Loaded {
                fingerprint: code.fingerprint(),
                encode: routine.clone(),
                repairs: vec![routine],
            })
        })
    }

    /// For planted faults: checks an update's table, which has each data symbol's parity terms.
    pub fn columns(&self, columns: Vec<Vec<(Symbol, Element)>>) -> Result<(), Error> {
        Columns::new(columns).checked(self.planner.generator()?, self.engine).map(drop)
    }
}
