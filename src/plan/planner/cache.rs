//! The routines that a codec and its clones remember.

use core::{hash::Hash, num::NonZeroUsize};
#[cfg(feature = "std")]
use std::sync::{Mutex, PoisonError};

use lru::LruCache;
#[cfg(not(feature = "std"))]
use spin::Mutex;

use crate::{Error, routine::Routine};

pub(crate) struct Cache<K>(Mutex<LruCache<K, Routine>>);

impl<K: Clone + Eq + Hash> Cache<K> {
    pub(crate) fn new(capacity: NonZeroUsize) -> Self {
        Cache(Mutex::new(LruCache::new(capacity)))
    }

    /// The lock is not held while a plan is made.
    pub(crate) fn get_or_plan(
        &self,
        key: &K,
        plan: impl FnOnce() -> Result<Routine, Error>,
    ) -> Result<Routine, Error> {
        if let Some(routine) = self.with(|cache| cache.get(key).cloned()).flatten() {
            return Ok(routine);
        }
        let routine = plan()?;
        self.with(|cache| cache.put(key.clone(), routine.clone()));
        Ok(routine)
    }

    /// With no scheduler to wait on, a cache that is in use is passed by.
    fn with<T>(&self, work: impl FnOnce(&mut LruCache<K, Routine>) -> T) -> Option<T> {
        #[cfg(feature = "std")]
        let mut cache = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        #[cfg(not(feature = "std"))]
        let mut cache = self.0.try_lock()?;
        Some(work(&mut cache))
    }
}
