//! The decodings that a codec and its clones remember.

use alloc::sync::Arc;
use core::num::NonZeroUsize;
#[cfg(feature = "std")]
use std::sync::{Mutex, PoisonError};

use lru::LruCache;
#[cfg(not(feature = "std"))]
use spin::Mutex;

use crate::{Error, layout::Loss, planner::Planned};

const CAPACITY: NonZeroUsize = NonZeroUsize::new(32).unwrap();

type Cache = LruCache<Loss, Arc<Planned>>;

pub(crate) struct Recent(Mutex<Cache>);

impl Recent {
    pub(crate) fn new() -> Recent {
        Recent(Mutex::new(LruCache::new(CAPACITY)))
    }

    /// The lock is not held while a plan is made.
    pub(crate) fn get_or_plan(
        &self,
        loss: Loss,
        plan: impl FnOnce() -> Result<Arc<Planned>, Error>,
    ) -> Result<Arc<Planned>, Error> {
        if let Some(planned) = self.with(|cache| cache.get(&loss).cloned()).flatten() {
            return Ok(planned);
        }
        let planned = plan()?;
        self.with(|cache| cache.put(loss, Arc::clone(&planned)));
        Ok(planned)
    }

    /// With no scheduler to wait on, a cache that is in use is passed by.
    fn with<T>(&self, work: impl FnOnce(&mut Cache) -> T) -> Option<T> {
        #[cfg(feature = "std")]
        let mut cache = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        #[cfg(not(feature = "std"))]
        let mut cache = self.0.try_lock()?;
        Some(work(&mut cache))
    }
}
