//! Where the checker's independent jobs run. This crate has no threads, so a caller may lend some.

use alloc::vec::Vec;

/// Something that runs jobs.
pub trait Workers {
    /// The result of `job` for each of the items, in their order.
    fn map<I: Sync, T: Send>(&self, items: &[I], job: impl Fn(&I) -> T + Sync + Send) -> Vec<T>;

    /// Told how many loss patterns are about to be checked, at most.
    fn expect(&self, _patterns: u64) {}

    /// Told whenever some more loss patterns have been decided.
    fn decided(&self, _patterns: u64) {}
}

/// The calling thread alone.
#[derive(Clone, Copy, Debug)]
pub struct OneThread;

impl Workers for OneThread {
    fn map<I: Sync, T: Send>(&self, items: &[I], job: impl Fn(&I) -> T + Sync + Send) -> Vec<T> {
        items.iter().map(job).collect()
    }
}
