//! How a tight minimum passes from the start that found it to the polish.

use std::sync::atomic::Ordering::Relaxed;

use super::Search;
use super::candidate::{Candidate, Entry};
use crate::sync::lock;

/// A tight candidate's estimate is rarely further than this above its true cost.
pub(super) const DOUBT: f64 = 1e-6;
/// The same with a wide margin: a replay must polish whatever could win, in any order of the starts.
const REPLAY_DOUBT: f64 = 2e-5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Handover {
    /// The balls must fit. A minimum in which they seem to is polished at once, since the start must know.
    WhenItFits,
    /// A timed run. Every minimum that may be the best goes on the shelf.
    WhenItLeads,
    /// A replay. A start takes no notice of the others, and hands in its best minimum at its end.
    AtTheEnd,
}

impl Search<'_> {
    pub fn handover(&self) -> Handover {
        match (self.problem.goal().must_fit(), self.run.replays()) {
            (true, _) => Handover::WhenItFits,
            (false, false) => Handover::WhenItLeads,
            (false, true) => Handover::AtTheEnd,
        }
    }

    /// The cost that a minimum must beat to be handed in. A replay knows none.
    pub fn bar(&self) -> f64 {
        match self.handover() {
            Handover::WhenItFits => -1.0 + DOUBT,
            Handover::WhenItLeads => f64::from_bits(self.lowest_cost.load(Relaxed)) + DOUBT,
            Handover::AtTheEnd => f64::INFINITY,
        }
    }

    pub(super) fn update_bar(&self) {
        let shelf = lock(&self.shelf);
        self.lowest_cost.store(self.best_cost().min(shelf.lowest_estimate()).to_bits(), Relaxed);
    }

    /// Gives the run a tight minimum. Returns whether its balls were thereby shown to fit, where that is the goal.
    pub fn hand_in(&self, tight: &Candidate, start: u64) -> bool {
        self.hand_in_above(tight, f64::NEG_INFINITY, start)
    }

    /// No start whose floor is above this can win.
    pub fn cost_to_beat(&self) -> f64 {
        let ranked = || lock(&self.best).as_ref().map_or(f64::INFINITY, |best| best.verified.cost.max(best.floor));
        if self.handover() == Handover::AtTheEnd { ranked() + REPLAY_DOUBT } else { self.bar() }
    }

    /// As [`Self::hand_in`]. In a replay its packing ranks as if it cost at least `floor`.
    pub fn hand_in_above(&self, tight: &Candidate, floor: f64, start: u64) -> bool {
        if tight.estimate >= self.bar() {
            return false;
        }
        match self.handover() {
            Handover::WhenItFits => return self.polish_and_record(tight, start),
            Handover::WhenItLeads => self.shelve(Entry { candidate: tight.clone(), start }),
            Handover::AtTheEnd => self.polish_if_it_may_win(tight, floor.max(tight.estimate - REPLAY_DOUBT), start),
        }
        false
    }

    /// No packing ranks better than its candidate promised, so skipping the hopeless cannot change which one wins.
    fn polish_if_it_may_win(&self, tight: &Candidate, floor: f64, start: u64) {
        let promised = self.rank(self.problem.expected_objective(&tight.placement, floor));
        let may_win = lock(&self.best).as_ref().is_none_or(|best| promised <= best.rank);
        if let Some(verified) = may_win.then(|| self.polish(tight, start)).flatten() {
            self.record_ranked([self.rank(verified.objective).max(promised), floor], verified, Some(start));
        }
    }
}
