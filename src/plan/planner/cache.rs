//! The decodings that a codec and its clones remember.

use core::num::NonZeroUsize;
#[cfg(feature = "std")]
use std::sync::{Mutex, PoisonError};

use lru::LruCache;
#[cfg(not(feature = "std"))]
use spin::Mutex;

use crate::{Error, layout::Loss, routine::Routine};

const CAPACITY: NonZeroUsize = NonZeroUsize::new(32).unwrap();

type Entries = LruCache<Loss, Routine>;

pub(crate) struct Cache(Mutex<Entries>);

impl Cache {
    pub(crate) fn new() -> Cache {
        Cache(Mutex::new(LruCache::new(CAPACITY)))
    }

    /// The lock is not held while a plan is made.
    pub(crate) fn get_or_plan(
        &self,
        loss: Loss,
        plan: impl FnOnce() -> Result<Routine, Error>,
    ) -> Result<Routine, Error> {
        if let Some(routine) = self.with(|cache| cache.get(&loss).cloned()).flatten() {
            return Ok(routine);
        }
        let routine = plan()?;
        self.with(|cache| cache.put(loss, routine.clone()));
        Ok(routine)
    }

    /// With no scheduler to wait on, a cache that is in use is passed by.
    fn with<T>(&self, work: impl FnOnce(&mut Entries) -> T) -> Option<T> {
        #[cfg(feature = "std")]
        let mut cache = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        #[cfg(not(feature = "std"))]
        let mut cache = self.0.try_lock()?;
        Some(work(&mut cache))
    }
}
