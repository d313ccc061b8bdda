//! The leading minima of a timed run. They wait here, so that the polish takes only a small share of the time.

use super::Search;
use super::candidate::Entry;
use super::handover::DOUBT;
use crate::model::solution::Stop;
use crate::sync::lock;

/// How many candidates wait at most.
const ROOM: usize = 3;
/// After a polish, the search goes on for this many times as long before the next.
const REST: f64 = 12.0;

#[derive(Default)]
pub(super) struct Shelf {
    /// The lowest estimate first.
    entries: Vec<Entry>,
    /// The time before which no further polish is due.
    next_polish: f64,
}

impl Shelf {
    pub fn lowest_estimate(&self) -> f64 {
        self.entries.first().map_or(f64::INFINITY, |entry| entry.candidate.estimate)
    }

    fn add(&mut self, entry: Entry) {
        let place = self.entries.partition_point(|other| other.candidate.estimate <= entry.candidate.estimate);
        self.entries.insert(place, entry);
        self.entries.truncate(ROOM);
    }

    /// The most promising candidate, if its estimate is below `bar`.
    fn take(&mut self, bar: f64) -> Option<Entry> {
        self.entries.retain(|entry| entry.candidate.estimate < bar);
        (!self.entries.is_empty()).then(|| self.entries.remove(0))
    }

    /// Claims the next polish for the calling thread, if it is due by `now`.
    fn claim(&mut self, now: f64) -> bool {
        let is_due = !self.entries.is_empty() && now >= self.next_polish;
        if is_due {
            self.next_polish = f64::INFINITY;
        }
        is_due
    }
}

impl Search<'_> {
    pub(super) fn shelve(&self, entry: Entry) {
        let hope = self.problem.expected_objective(&entry.candidate.placement, entry.candidate.estimate - DOUBT);
        let mut shelf = lock(&self.shelf);
        shelf.add(entry);
        if self.meets_target(hope) {
            shelf.next_polish = 0.0;
        }
        drop(shelf);
        self.update_bar();
        self.polish_if_due();
    }

    /// Polishes a waiting candidate if one is due, so that a long run saves what it has found.
    pub fn polish_if_due(&self) {
        if !self.run.clock.is_over() && lock(&self.shelf).claim(self.run.clock.seconds()) {
            self.polish_from_shelf();
        }
    }

    /// Polishes the waiting candidates for as long as the time allows.
    pub(super) fn empty_shelf(&self) {
        if self.run.clock.reason() != Some(Stop::Target) {
            while !self.must_give_up() && self.polish_from_shelf() {}
        }
    }

    /// Returns whether there was a candidate that could still win.
    fn polish_from_shelf(&self) -> bool {
        let (clock, bar) = (&self.run.clock, self.best_cost() + DOUBT);
        let (began, next) = (clock.seconds(), lock(&self.shelf).take(bar));
        if let Some(Entry { candidate, start }) = &next {
            self.polish_and_record(candidate, *start);
        }
        let now = clock.seconds();
        clock.reserve(1.5 * (now - began));
        lock(&self.shelf).next_polish = now + REST * (now - began);
        self.update_bar();
        next.is_some()
    }
}
