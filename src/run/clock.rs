//! When a run ends. The clock steers nothing else in a run that must replay.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crate::model::solution::Stop;

/// The seconds that a search gets after waiting for a shader compiler, or half of its time if that is less.
const AFTER_A_WAIT: f64 = 1.0;

pub(crate) struct Clock {
    began: Instant,
    /// When the last polish must end.
    limit: Option<f64>,
    /// How many microseconds the limit has been put off.
    delay: AtomicU64,
    /// How many microseconds before the limit the search ends.
    reserve: AtomicU64,
    stop: OnceLock<Stop>,
}

impl Clock {
    pub fn new(began: Instant, limit: Option<f64>) -> Self {
        let clock = Self { began, limit, delay: AtomicU64::new(0), reserve: AtomicU64::new(0), stop: OnceLock::new() };
        clock.reserve(0.01 * limit.unwrap_or(0.0));
        clock
    }

    pub fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    pub fn seconds_left(&self) -> Option<f64> {
        self.limit.map(|limit| limit + self.delay.load(Relaxed) as f64 / 1e6 - self.seconds())
    }

    /// How many seconds before the limit the search ends.
    pub fn reserved(&self) -> f64 {
        self.reserve.load(Relaxed) as f64 / 1e6
    }

    /// The share of the time that is used, or 0 without a limit.
    pub fn share_used(&self) -> f64 {
        self.limit.zip(self.seconds_left()).map_or(0.0, |(limit, left)| 1.0 - left / limit)
    }

    /// After a wait that could not be cut short, puts the limit off until there is time for a first result.
    /// Returns whether that was needed.
    pub fn leave_time(&self) -> bool {
        let Some((limit, left)) = self.limit.zip(self.seconds_left()) else { return false };
        let lacking = (limit / 2.0).min(AFTER_A_WAIT) - left;
        self.delay.fetch_add((lacking.max(0.0) * 1e6) as u64, Relaxed);
        lacking > 0.0
    }

    /// Keeps at least this long for the last polish, but no more than a third of the run.
    pub fn reserve(&self, seconds: f64) {
        self.reserve.fetch_max((seconds.min(self.limit.unwrap_or(0.0) / 3.0) * 1e6) as u64, Relaxed);
    }

    /// Ends the search. The first reason stands.
    pub fn stop(&self, reason: Stop) {
        self.stop.get_or_init(|| reason);
    }

    pub fn reason(&self) -> Option<Stop> {
        self.stop.get().copied()
    }

    /// Whether the search must end.
    pub fn is_over(&self) -> bool {
        if self.seconds_left().is_some_and(|left| left < self.reserved()) {
            self.stop(Stop::Time);
        }
        self.stop.get().is_some()
    }

    /// Whether even a run that has no result must end. It may overstay a little, since a late answer beats none.
    pub fn is_overdue(&self) -> bool {
        self.is_past(0.4 + 0.04 * self.seconds())
    }

    /// Whether the limit has passed by more than `grace` seconds.
    pub fn is_past(&self, grace: f64) -> bool {
        self.seconds_left().is_some_and(|left| left < -grace)
    }
}

#[test]
fn a_wait_that_used_up_the_time_leaves_some_for_the_search() {
    let clock = |limit, waited| Clock::new(Instant::now() - std::time::Duration::from_secs(waited), Some(limit));
    let (late, early) = (clock(2.0, 5), clock(1000.0, 5));
    assert!(late.leave_time() && late.delay.load(Relaxed) >= 3_999_999);
    assert!(!early.leave_time() && early.delay.load(Relaxed) == 0);
}
