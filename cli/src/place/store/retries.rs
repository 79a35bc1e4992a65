//! When to try a request again, and when to give up on it or on its whole place.

use std::time::{Duration, Instant};

use object_store::path::Path;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(3);
/// However short the user makes a timeout, a request that keeps meeting it ends.
const MAX_TIMEOUTS: u32 = 5;

/// When one request is tried again.
pub struct Retries {
    window: Duration,
    first_failure: Option<Instant>,
    pause: Duration,
    timeouts: u32,
}

impl Retries {
    pub fn within(window: Duration) -> Retries {
        Retries { window, first_failure: None, pause: FIRST_PAUSE, timeouts: 0 }
    }

    /// The pause after a failed attempt, or `None` if it was the last. The first never is.
    pub fn pause_after(
        &mut self,
        start: Instant,
        end: Instant,
        timed_out: bool,
    ) -> Option<Duration> {
        self.timeouts += u32::from(timed_out);
        if let Some(first_failure) = self.first_failure {
            // Another attempt would most likely wait as long for its timeout.
            let wait = if timed_out { end - start } else { Duration::ZERO };
            if end - first_failure + wait >= self.window || self.timeouts == MAX_TIMEOUTS {
                return None;
            }
            self.pause = LONGEST_PAUSE.min(2 * self.pause);
        }
        self.first_failure.get_or_insert(end);
        Some(self.pause)
    }
}

/// What tells a place that is down from one that has lost an object or two.
#[derive(Default)]
pub struct Record {
    last_success: Option<Instant>,
    /// The last key whose request ran out of retries while nothing else succeeded.
    given_up: Option<Path>,
    /// Up to two other keys that have been served since.
    served: Vec<Path>,
}

impl Record {
    pub fn note_success(&mut self, key: &Path) {
        self.last_success = Some(Instant::now());
        if self.given_up.as_ref().is_some_and(|last| last != key)
            && self.served.len() < 2
            && !self.served.contains(key)
        {
            self.served.push(key.clone());
        }
    }

    /// Whether this makes two objects in a row, with no other served between them.
    pub fn note_giving_up(&mut self, key: &Path, sent: Instant) -> bool {
        if self.last_success.is_some_and(|success| success >= sent) {
            return false;
        }
        let is_second = self.given_up.replace(key.clone()).is_some_and(|last| last != *key);
        self.served.drain(..).all(|served| served == *key) && is_second
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::place::store::settings::RETRY_WINDOW;

    /// The seconds at which each attempt ends, if the first takes `first` and the others `later`.
    fn attempts(first: u64, later: u64, timed_out: bool) -> Vec<u64> {
        let (mut retries, zero) = (Retries::within(RETRY_WINDOW), Instant::now());
        let (mut start, mut end) = (zero, zero + Duration::from_secs(first));
        let mut ends = vec![first];
        while let Some(pause) = retries.pause_after(start, end, timed_out) {
            start = end + pause;
            end = start + Duration::from_secs(later);
            ends.push((end - zero).as_secs());
        }
        ends
    }

    #[test]
    fn the_window_opens_with_the_first_failure_and_outlasts_half_a_minute() {
        assert_eq!(attempts(0, 0, false).last(), Some(&42));
        assert_eq!(attempts(500, 0, false).last(), Some(&542));
        assert_eq!(attempts(500, 500, false), [500, 1000]);
    }

    #[test]
    fn silence_is_not_waited_out_again_and_again() {
        assert_eq!(attempts(30, 30, true), [30, 60]);
        assert_eq!(attempts(1, 1, true), [1, 2, 3, 4, 6]);
    }
}
