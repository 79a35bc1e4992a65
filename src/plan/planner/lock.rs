//! A lock that does not outlive a `fork`.
//!
//! A child process has only the thread that forked. A lock that another thread held at that moment
//! stays held for ever, and its value may be half changed. So a process never waits for a lock that
//! it has inherited. It leaves that value alone, and starts a new one.

use std::{
    boxed::Box,
    mem,
    sync::{Mutex, PoisonError, TryLockError},
};

use once_cell::race::OnceBox;

pub(super) struct Lock<T: Default> {
    value: Mutex<T>,
    /// The process that made it.
    process: u32,
    successor: OnceBox<Lock<T>>,
}

pub(crate) fn process() -> u32 {
    // Only Unix forks, and some other systems have no number to give.
    if cfg!(unix) { std::process::id() } else { 0 }
}

impl<T: Default> Default for Lock<T> {
    fn default() -> Self {
        Lock { value: Mutex::default(), process: process(), successor: OnceBox::new() }
    }
}

impl<T: Default> Lock<T> {
    /// Runs `work` on the value. It is never passed by.
    pub(super) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        if let Some(successor) = self.successor.get() {
            return successor.with(work);
        }
        let mut value = match self.value.try_lock() {
            Ok(value) => value,
            Err(TryLockError::WouldBlock) if self.process != process() => {
                return self.successor.get_or_init(Box::default).with(work);
            }
            Err(TryLockError::WouldBlock) => {
                self.value.lock().unwrap_or_else(PoisonError::into_inner)
            }
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
        };
        Some(work(&mut value))
    }
}

impl<T: Default> Drop for Lock<T> {
    fn drop(&mut self) {
        if matches!(self.value.try_lock(), Err(TryLockError::WouldBlock)) {
            mem::forget(mem::take(&mut self.value));
        }
    }
}

#[test]
fn a_lock_that_another_process_left_held_is_replaced() {
    let mut lock = Lock::<u32>::default();
    lock.with(|value| *value = 7);
    lock.process += 1;
    assert_eq!(lock.with(|value| *value), Some(7));
    mem::forget(lock.value.lock());
    assert_eq!(lock.with(|value| mem::replace(value, 8)), Some(0));
    assert_eq!(lock.with(|value| *value), Some(8));
}
