//! A minimum that is far from tight, kept in case the time runs out before the run has a packing as good.

use super::Search;
use super::candidate::{Candidate, Entry};
use super::handover::DOUBT;
use crate::sync::lock;

/// Tightening adds less than this share of its strain to an estimate, as a rule.
const BIAS: f64 = 0.1;

impl Search<'_> {
    /// Whether the run would end with nothing if it ended now.
    pub fn is_empty_handed(&self) -> bool {
        !self.problem.goal().must_fit() && !self.has_packing() && lock(&self.last_resort).is_none()
    }

    /// Only in a run that the clock ends may a better minimum be left untightened.
    fn needs(&self, candidate: &Candidate) -> bool {
        let promise = candidate.estimate + DOUBT + BIAS * candidate.strain;
        !self.has_packing() || (!self.run.replays() && !self.problem.goal().must_fit() && promise < self.best_cost())
    }

    pub fn keep_as_last_resort(&self, candidate: &Candidate, start: u64) {
        if !self.needs(candidate) {
            return;
        }
        let mut kept = lock(&self.last_resort);
        if kept.as_ref().is_none_or(|kept| candidate.estimate < kept.candidate.estimate) {
            *kept = Some(Entry { candidate: candidate.clone(), start });
        }
    }

    pub(super) fn use_last_resort(&self) {
        let kept = lock(&self.last_resort).take();
        if let Some(Entry { candidate, start }) = kept.filter(|kept| self.needs(&kept.candidate)) {
            self.polish_and_record(&candidate, start);
        }
    }
}
