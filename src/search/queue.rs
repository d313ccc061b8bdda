//! The leading minima of a timed run wait here, so that the polish takes only a small share of the time.

use super::candidate::Submission;

/// How many candidates wait at most. The estimates are good enough that a later one hardly ever wins.
const ROOM: usize = 3;
/// After a polish, the search goes on for this many times as long before the next.
const REST: f64 = 12.0;

#[derive(Default)]
pub(super) struct PolishQueue {
    /// The lowest estimate first.
    waiting: Vec<Submission>,
    /// The time before which no further polish is due.
    next_polish: f64,
}

impl PolishQueue {
    pub fn lowest_estimate(&self) -> f64 {
        self.waiting.first().map_or(f64::INFINITY, |first| first.candidate.estimate)
    }

    pub fn add(&mut self, new: Submission, is_urgent: bool) {
        let place = self.waiting.partition_point(|other| other.candidate.estimate <= new.candidate.estimate);
        self.waiting.insert(place, new);
        self.waiting.truncate(ROOM);
        if is_urgent {
            self.next_polish = 0.0;
        }
    }

    /// The most promising candidate, if its estimate is below `bar`.
    pub fn take(&mut self, bar: f64) -> Option<Submission> {
        self.waiting.retain(|waiting| waiting.candidate.estimate < bar);
        (!self.waiting.is_empty()).then(|| self.waiting.remove(0))
    }

    /// Claims the next polish for the calling thread, if it is due by `now`.
    pub fn claim(&mut self, now: f64) -> bool {
        let is_due = !self.waiting.is_empty() && now >= self.next_polish;
        if is_due {
            self.next_polish = f64::INFINITY;
        }
        is_due
    }

    pub fn rest_after(&mut self, began: f64, now: f64) {
        self.next_polish = now + REST * (now - began);
    }
}
