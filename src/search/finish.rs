//! The last polish of a timed run whose packings are so large that it has made them the quick way.

use super::Search;
use crate::local::optimum::optimum;
use crate::model::notes::Topic;
use crate::model::solution::Stop;
use crate::sync::lock;

/// The share of the time that is kept for it.
const SHARE: f64 = 0.2;
/// About what it takes to verify a coordinate, and to end a step.
const SECONDS_PER_COORDINATE: f64 = 2e-6;

impl Search<'_> {
    /// Whether the strategy has chosen the groups for a goal whose optimum they find.
    pub(super) fn polishes_by_groups(&self) -> bool {
        self.strategy.polishes_by_groups
    }

    pub(super) fn reserve_for_finish(&self) {
        if self.polishes_by_groups() && !self.run.replays() {
            self.run.clock.reserve(SHARE * self.run.clock.seconds_left().unwrap_or(0.0));
        }
    }

    pub(super) fn finish(&self) {
        let clock = &self.run.clock;
        if !self.polishes_by_groups() || self.run.replays() || clock.reason() == Some(Stop::Target) {
            return;
        }
        let Some(placement) = self.best_placement() else { return };
        let start = lock(&self.best).as_ref().and_then(|best| best.start);
        let spare = SECONDS_PER_COORDINATE * placement.centers.len() as f64;
        let halt = || clock.reason() == Some(Stop::Interrupted) || clock.is_past(-spare);
        match optimum(self.problem, &placement, &halt) {
            Some(verified) => self.record_ranked([self.rank(verified.objective), verified.cost], verified, start),
            None if halt() => self.run.note(
                Topic::Unconverged,
                "the run ended before the polish had closed the contacts, so the packing is no local optimum",
            ),
            None => self.run.note(
                Topic::Unconverged,
                "the polish could not close the contacts, so the packing is no local optimum",
            ),
        }
    }
}
