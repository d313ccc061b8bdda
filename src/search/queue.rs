//! The leading minima of a timed run wait here, so that the polish takes only a small share of the time.

use super::candidate::Submission;
use super::pace::Pace;

/// How many candidates wait at most. The estimates are good enough that a later one hardly ever wins.
const ROOM: usize = 3;

#[derive(Default)]
pub(super) struct PolishQueue {
    /// The lowest estimate first.
    waiting: Vec<Submission>,
    pub pace: Pace,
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
            self.pace.hurry();
        }
    }

    /// The most promising candidate, if its estimate is below `bar`.
    pub fn take(&mut self, bar: f64) -> Option<Submission> {
        self.waiting.retain(|waiting| waiting.candidate.estimate < bar);
        (!self.waiting.is_empty()).then(|| self.waiting.remove(0))
    }

    pub fn claim(&mut self, now: f64) -> bool {
        !self.waiting.is_empty() && self.pace.claim(now)
    }
}
