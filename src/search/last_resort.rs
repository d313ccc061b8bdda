//! A minimum that is far from tight, kept in case the time runs out before the run has any packing.

use super::Search;
use super::candidate::{Candidate, Entry};
use crate::sync::lock;

impl Search<'_> {
    /// Whether the run would end with nothing if it ended now.
    pub fn is_empty_handed(&self) -> bool {
        !self.problem.must_fit() && !self.has_packing() && lock(&self.last_resort).is_none()
    }

    pub fn keep_as_last_resort(&self, candidate: &Candidate, start: u64) {
        if self.has_packing() {
            return;
        }
        let mut kept = lock(&self.last_resort);
        if kept.as_ref().is_none_or(|kept| candidate.estimate < kept.candidate.estimate) {
            *kept = Some(Entry { candidate: candidate.clone(), start });
        }
    }

    pub(super) fn use_last_resort(&self) {
        let kept = lock(&self.last_resort).take();
        if let Some(Entry { candidate, start }) = kept.filter(|_| !self.has_packing()) {
            self.polish_and_record(&candidate, start);
        }
    }
}
