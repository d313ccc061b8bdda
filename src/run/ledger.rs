//! What a run has found so far: the best verified packing, the candidates that wait for the polish, and the account.

use super::candidate::Candidate;
use crate::local::Verified;
use crate::model::solution::Run;

/// How many candidates wait at most.
const SHELF: usize = 3;
/// The account keeps this many results and improvements.
const MOST_ENTRIES: usize = 2000;

#[derive(Default)]
pub(crate) struct Ledger {
    pub best: Option<Best>,
    /// The lowest estimate first, each with its start.
    pub shelf: Vec<(Candidate, u64)>,
    /// A placement to fall back on if time runs out before any candidate is ready.
    pub last_resort: Option<(Candidate, u64)>,
    /// The time before which no further polish is due.
    pub next_polish: f64,
    /// Counts the changes of `best`.
    pub version: u64,
    pub run: Run,
}

#[derive(Clone)]
pub(crate) struct Best {
    pub verified: Verified,
    /// Lower is better.
    pub rank: f64,
    /// `None` for the packing that the user gave.
    pub start: Option<u64>,
}

impl Ledger {
    /// Keeps the better one. A tie goes to the earlier start, so the order of arrival does not matter.
    pub fn enter(&mut self, entry: Best, seconds: f64) {
        if self.best.as_ref().is_some_and(|best| (best.rank, best.start) <= (entry.rank, entry.start)) {
            return;
        }
        let history = &mut self.run.history;
        if history.len() == MOST_ENTRIES {
            *history = history.iter().copied().step_by(2).collect();
        }
        history.push([seconds, entry.verified.objective]);
        (self.best, self.last_resort) = (Some(entry), None);
        self.version += 1;
    }

    /// The cost that a new candidate must beat.
    pub fn bar(&self) -> f64 {
        let waiting = self.shelf.first().map_or(f64::INFINITY, |(candidate, _)| candidate.estimate);
        self.best.as_ref().map_or(f64::INFINITY, |best| best.verified.cost).min(waiting)
    }

    pub fn shelve(&mut self, candidate: Candidate, start: u64) {
        let place = self.shelf.partition_point(|(other, _)| other.estimate <= candidate.estimate);
        self.shelf.insert(place, (candidate, start));
        self.shelf.truncate(SHELF);
    }

    /// The most promising candidate, if its estimate is within `doubt` of the best cost.
    pub fn unshelve(&mut self, doubt: f64) -> Option<(Candidate, u64)> {
        let bar = self.best.as_ref().map_or(f64::INFINITY, |best| best.verified.cost + doubt);
        self.shelf.retain(|(candidate, _)| candidate.estimate < bar);
        (!self.shelf.is_empty()).then(|| self.shelf.remove(0))
    }

    pub fn end_start(&mut self, result: Option<f64>) {
        self.run.starts += 1;
        if self.run.results.len() < MOST_ENTRIES {
            self.run.results.extend(result.filter(|result| result.is_finite()));
        }
    }

    pub fn note(&mut self, text: String) {
        if !self.run.notes.contains(&text) {
            self.run.notes.push(text);
        }
    }

    pub fn ran(&mut self, method: &str) {
        if !self.run.methods.iter().any(|known| known == method) {
            self.run.methods.push(method.to_owned());
        }
    }
}
