//! Work on several threads.

use std::{panic, sync::mpsc, thread};

use crate::error::Result;

/// Overlaps filling one buffer with draining the other, until `fill` returns `false` for a buffer
/// that it left empty, or either side fails.
pub fn overlap<B: Send>(
    buffers: [B; 2],
    mut fill: impl FnMut(&mut B) -> Result<bool>,
    mut drain: impl FnMut(&B) -> Result<()> + Send,
) -> Result<()> {
    let (hand_over, full) = mpsc::channel();
    let (hand_back, drained) = mpsc::channel();
    thread::scope(|scope| {
        let drainer = scope.spawn(move || {
            full.into_iter().try_for_each(|buffer| {
                drain(&buffer)?;
                // The other side is gone once it has nothing more to fill.
                let _ = hand_back.send(buffer);
                Ok(())
            })
        });
        let filler = move || {
            for mut buffer in buffers.into_iter().chain(drained) {
                if !fill(&mut buffer)? || hand_over.send(buffer).is_err() {
                    break;
                }
            }
            Ok(())
        };
        let filled = { filler }();
        joined(drainer).and(filled)
    })
}

/// Runs a job that mostly waits on every item at once, and returns the results in order.
pub fn at_once<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    job: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let job = &job;
    thread::scope(|scope| {
        let threads: Vec<_> =
            items.into_iter().map(|item| scope.spawn(move || job(item))).collect();
        threads.into_iter().map(joined).collect()
    })
}

fn joined<R>(thread: thread::ScopedJoinHandle<'_, R>) -> R {
    thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}
