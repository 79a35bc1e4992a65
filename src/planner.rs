//! A code with its routines: the fixed ones for encoding and repair, and a cache of decodings.

use std::{
    num::NonZeroUsize,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use hashtag_plus_spec::{
    code::{Code, Symbol},
    code_file,
    decode::decode,
    mds::LossPattern,
    program::Program,
    repair::{self, Repair},
};
use lru::LruCache;

use crate::{
    __v1::Generated,
    Error,
    backend::Routine,
    layout::{Layout, Loss},
    plan::{Helper, Route},
    update::Columns,
};

/// How many decodings a codec and its clones remember.
const CACHED_ROUTES: NonZeroUsize = NonZeroUsize::new(32).unwrap();

pub(crate) struct Planner {
    pub(crate) layout: Layout,
    pub(crate) fingerprint: String,
    pub(crate) encode: Routine,
    pub(crate) repairs: Vec<Arc<Route>>,
    pub(crate) columns: OnceLock<Columns>,
    /// An error only for a generated codec whose tables were edited.
    code: Result<Code, Error>,
    recent: Mutex<LruCache<Loss, Arc<Route>>>,
}

impl Planner {
    /// For unrolled code.
    pub(crate) fn generated(generated: &'static Generated) -> Self {
        let layout = Layout { shape: generated.shape, field: generated.field };
        let repairs = generated.repairs.iter().map(|repair| {
            let helper =
                |&(node, reads): &(u16, &[u16])| Helper::new(layout, node.into(), reads.into());
            let helpers = repair.reads.iter().map(helper).collect();
            Route { helpers, routine: Routine::Unrolled(repair.steps) }
        });
        let encode = Routine::Unrolled(generated.encode);
        Self::new(layout, generated.fingerprint.into(), generated.code(), encode, repairs)
    }

    /// For programs that the executor runs.
    pub(crate) fn executed(code: Code, encode: Program, repairs: &[Repair]) -> Self {
        let layout = Layout { shape: code.shape(), field: code.field() };
        let repairs =
            repairs.iter().map(|repair| route(layout, repair.program.clone(), &repair.reads));
        Self::new(layout, code.fingerprint(), Ok(code), Routine::planned(layout, encode), repairs)
    }

    fn new(
        layout: Layout,
        fingerprint: String,
        code: Result<Code, Error>,
        encode: Routine,
        repairs: impl Iterator<Item = Route>,
    ) -> Self {
        Planner {
            layout,
            fingerprint,
            encode,
            repairs: repairs.map(Arc::new).collect(),
            columns: OnceLock::new(),
            code,
            recent: Mutex::new(LruCache::new(CACHED_ROUTES)),
        }
    }

    pub(crate) fn code(&self) -> Result<&Code, Error> {
        self.code.as_ref().map_err(Error::clone)
    }

    /// `None` only for a generated codec whose tables were edited.
    pub(crate) fn certificate(&self) -> Option<String> {
        let list = |route: &Arc<Route>| route.helpers.iter().flat_map(Helper::symbols).collect();
        let bare = self.code().ok()?.clone().without_repair_lists();
        let full = bare.clone().with_repair_lists(self.repairs.iter().map(list).collect()).ok()?;
        let implied = repair::with_papers_lists(bare.clone()).is_some_and(|code| code == full);
        Some(code_file::write(if implied { &bare } else { &full }, None))
    }

    /// The repair of one node where all its helpers are available, and else a decoding from k.
    pub(crate) fn route(&self, loss: Loss) -> Result<Arc<Route>, Error> {
        if loss.lost.len() == 1
            && let Some(repair) = loss.lost.iter().next().and_then(|node| self.repairs.get(node))
            && repair.helpers.iter().all(|helper| loss.available.contains(helper.node()))
        {
            return Ok(Arc::clone(repair));
        }
        let recent = || self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(route) = recent().get(&loss) {
            return Ok(Arc::clone(route));
        }
        let route = Arc::new(self.decoding(loss)?);
        recent().put(loss, Arc::clone(&route));
        Ok(route)
    }

    fn decoding(&self, loss: Loss) -> Result<Route, Error> {
        let code = self.code()?;
        let [lost, available] =
            [loss.lost, loss.available].map(|set| set.iter().collect::<Vec<_>>());
        let program = LossPattern::leaving(code.shape(), &available)
            .and_then(|pattern| decode(code, &pattern, &lost))
            .ok_or_else(|| {
                Error::Refuted(format!("nodes {available:?} do not determine the data"))
            })?;
        let reads = program.reads();
        Ok(route(self.layout, program, &reads))
    }
}

fn route(layout: Layout, program: Program, reads: &[Symbol]) -> Route {
    let helper = |reads: &[Symbol]| {
        Helper::new(layout, reads[0].node, reads.iter().map(|read| read.sub_chunk as u16).collect())
    };
    Route {
        helpers: reads.chunk_by(|a, b| a.node == b.node).map(helper).collect(),
        routine: Routine::planned(layout, program.packed(reads)),
    }
}
