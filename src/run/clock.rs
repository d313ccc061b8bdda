//! When a run ends. The clock steers nothing else in a run that must replay.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crate::model::monitor::Progress;
use crate::model::solution::Stop;

/// This share of the time is kept for the last polish in any case.
const LEAST_RESERVE: f64 = 0.01;
/// The search keeps at least this share, however slow the polish.
const LEAST_SEARCH: f64 = 2.0 / 3.0;
/// A run without a result may overstay by so many seconds, and by this share of its time.
const OVERSTAY: (f64, f64) = (0.4, 0.04);

/// After an interrupt the polish has the first of these seconds, and a run without a result the second more.
const AFTER_AN_INTERRUPT: [f64; 2] = [0.3, 0.3];

/// Where a clock reads its seconds. Tests drive one of their own.
pub(crate) trait Time: Send + Sync {
    fn seconds(&self) -> f64;
}

impl Time for Instant {
    fn seconds(&self) -> f64 {
        self.elapsed().as_secs_f64()
    }
}

pub(crate) struct Clock {
    time: Arc<dyn Time>,
    began: f64,
    /// When the last polish must end.
    limit: Option<f64>,
    /// How many microseconds before the limit the search ends.
    reserve: AtomicU64,
    stop: OnceLock<Stop>,
    /// When the first interrupt came, even if the search had ended by then.
    interrupted: OnceLock<f64>,
}

impl Clock {
    /// A wall clock that begins now.
    pub fn start(limit: Option<f64>) -> Self {
        Self::on(Arc::new(Instant::now()), 0.0, limit)
    }

    pub fn on(time: Arc<dyn Time>, began: f64, limit: Option<f64>) -> Self {
        let (reserve, stop, interrupted) = Default::default();
        let clock = Self { time, began, limit, reserve, stop, interrupted };
        clock.reserve(LEAST_RESERVE * limit.unwrap_or(0.0));
        clock
    }

    /// A clock that began with this one, and has stopped if this one has.
    pub fn with_limit(&self, limit: Option<f64>) -> Self {
        let (stop, interrupted) = (self.stop.clone(), self.interrupted.clone());
        Self { stop, interrupted, ..Self::on(self.time.clone(), self.began, limit) }
    }

    /// The clock of a part of the run that begins now.
    pub fn part(&self, limit: Option<f64>) -> Self {
        Self::on(self.time.clone(), self.time.seconds(), limit)
    }

    pub fn seconds(&self) -> f64 {
        self.time.seconds() - self.began
    }

    /// The progress of a run that has nothing else to tell.
    pub fn progress(&self) -> Progress {
        Progress {
            seconds: self.seconds(),
            seconds_left: self.seconds_left().map(|left| left.max(0.0)),
            ..Progress::default()
        }
    }

    pub fn seconds_left(&self) -> Option<f64> {
        self.limit.map(|limit| limit - self.seconds())
    }

    /// How many seconds before the limit the search ends.
    pub fn reserved(&self) -> f64 {
        self.reserve.load(Relaxed) as f64 / 1e6
    }

    /// Keeps at least this long for the last polish, as far as the search can spare that.
    pub fn reserve(&self, seconds: f64) {
        self.reserve.fetch_max((seconds.min(self.limit.unwrap_or(0.0) * (1.0 - LEAST_SEARCH)) * 1e6) as u64, Relaxed);
    }

    /// Ends the search. The first reason stands.
    pub fn stop(&self, reason: Stop) {
        self.stop.get_or_init(|| reason);
        if reason == Stop::Interrupted {
            self.interrupted.get_or_init(|| self.seconds());
        }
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
        self.is_past(OVERSTAY.0 + OVERSTAY.1 * self.seconds())
    }

    /// Whether the limit has passed by more than `grace` seconds. An interrupt sets a limit too.
    pub fn is_past(&self, grace: f64) -> bool {
        let allowed = AFTER_AN_INTERRUPT[0] + grace.min(AFTER_AN_INTERRUPT[1]);
        self.seconds_left().is_some_and(|left| left < -grace)
            || self.interrupted.get().is_some_and(|then| self.seconds() > then + allowed)
    }
}

#[test]
fn an_interrupt_ends_even_a_finished_search_without_a_limit_within_a_second() {
    let mut clock = Clock::start(None);
    [Stop::Finished, Stop::Interrupted].into_iter().for_each(|reason| clock.stop(reason));
    clock.began -= 0.7;
    assert!(clock.is_overdue() && clock.reason() == Some(Stop::Finished));
}
