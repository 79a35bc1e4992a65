//! What a codec and its clones remember, within a limit of bytes.

use alloc::{sync::Arc, vec::Vec};

use lru::LruCache;

#[cfg(feature = "std")]
use super::lock::Lock;

/// The values that were used last, each under a hash of its question.
pub(crate) struct Cache<V> {
    limit: usize,
    entries: Lock<Entries<V>>,
}

struct Entries<V> {
    /// Each value with its size.
    values: LruCache<u64, (Arc<V>, usize)>,
    bytes: usize,
}

impl<V> Default for Entries<V> {
    fn default() -> Self {
        Entries { values: LruCache::unbounded(), bytes: 0 }
    }
}

impl<V> Cache<V> {
    /// What the cache's own table takes for each value.
    const OVERHEAD: usize = 128;

    pub(crate) fn new(limit: usize) -> Self {
        Cache { limit, entries: Lock::default() }
    }

    /// Hashes may collide, so `take` must see whether the value is the right one.
    #[inline]
    pub(crate) fn find<R>(&self, hash: u64, take: impl FnOnce(&Arc<V>) -> Option<R>) -> Option<R> {
        self.entries.with(|entries| take(&entries.values.get(&hash)?.0))?
    }

    /// The values that were used last, with their hashes.
    pub(super) fn latest(&self, count: usize) -> Vec<(u64, Arc<V>)> {
        let copy = |(&hash, (value, _)): (&u64, &(Arc<V>, usize))| (hash, value.clone());
        self.entries
            .with(|all| all.values.iter().take(count).map(copy).collect())
            .unwrap_or_default()
    }

    pub(crate) fn put(&self, hash: u64, value: &Arc<V>, bytes: usize) {
        let bytes = bytes + Self::OVERHEAD;
        if bytes > self.limit {
            return;
        }
        self.entries.with(|entries| {
            let replaced = entries.values.put(hash, (value.clone(), bytes));
            entries.bytes = entries.bytes + bytes - replaced.map_or(0, |old| old.1);
            while entries.bytes > self.limit
                && let Some((_, (_, bytes))) = entries.values.pop_lru()
            {
                entries.bytes -= bytes;
            }
        });
    }
}

/// With no scheduler to wait on, a value that is in use is passed by.
#[cfg(not(feature = "std"))]
#[derive(Default)]
struct Lock<T>(spin::Mutex<T>);

#[cfg(not(feature = "std"))]
impl<T> Lock<T> {
    fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        self.0.try_lock().map(|mut value| work(&mut value))
    }
}
