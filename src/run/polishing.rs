//! Which candidates are polished and when, and what a verified packing means for the run.

use std::sync::atomic::Ordering::Relaxed;

use super::Search;
use super::candidate::Candidate;
use super::ledger::Best;
use crate::engine::job::Placement;
use crate::geometry::vector::largest;
use crate::geometry::volume::objective;
use crate::local::{self, Verified};
use crate::model::instance::Goal;
use crate::model::settings::Local;
use crate::model::solution::{Packing, Stop};
use crate::verify;

/// A tight candidate's estimate is rarely further than this above its true cost.
pub(crate) const DOUBT: f64 = 1e-6;
/// The same with a wide margin: a replay must polish whatever could win, in any order of the starts.
const REPLAY_DOUBT: f64 = 2e-5;
/// After a polish, the search goes on for this many times as long before the next.
const REST: f64 = 12.0;

impl Search<'_> {
    /// The cost that is worth reporting to [`Self::offer`].
    pub fn bar(&self) -> f64 {
        DOUBT + if self.problem.must_fit() { -1.0 } else { f64::from_bits(self.bar.load(Relaxed)) }
    }

    /// The best packing so far, as a placement.
    pub fn best_placement(&self) -> Option<Placement> {
        self.ledger().best.as_ref().map(|best| self.problem.placement(&best.verified.packing))
    }

    /// Hands in a candidate of a goal with a cost. In a replay it is polished now, and otherwise when there is time.
    pub fn offer(&self, candidate: Candidate, start: u64) {
        if self.replays() {
            let floor =
                self.rank(self.problem.expected_objective(&candidate.placement, candidate.estimate - REPLAY_DOUBT));
            let may_win = self.ledger().best.as_ref().is_none_or(|best| floor <= best.rank);
            if let Some(verified) = may_win.then(|| self.polish(&candidate, start)).flatten() {
                self.enter_ranked(self.rank(verified.objective).max(floor), verified, Some(start));
            }
            return;
        }
        let hope = self.problem.expected_objective(&candidate.placement, candidate.estimate - DOUBT);
        let mut ledger = self.ledger();
        ledger.shelve(candidate, start);
        self.bar.store(ledger.bar().to_bits(), Relaxed);
        if (self.clock.seconds() >= ledger.next_polish || self.meets_target(hope)) && !self.clock.is_over() {
            ledger.next_polish = f64::INFINITY;
            drop(ledger);
            self.polish_next();
        }
    }

    /// Polishes a waiting candidate if one is due, so that a long run saves what it has found.
    pub fn polish_if_due(&self) {
        let mut ledger = self.ledger();
        if !ledger.shelf.is_empty() && self.clock.seconds() >= ledger.next_polish && !self.clock.is_over() {
            ledger.next_polish = f64::INFINITY;
            drop(ledger);
            self.polish_next();
        }
    }

    fn polish_next(&self) -> bool {
        let (began, next) = (self.clock.seconds(), self.ledger().unshelve(DOUBT));
        if let Some((verified, start)) =
            next.as_ref().and_then(|(candidate, start)| Some((self.polish(candidate, *start)?, *start)))
        {
            self.enter(verified, Some(start));
        }
        let (now, mut ledger) = (self.clock.seconds(), self.ledger());
        self.clock.reserve(1.5 * (now - began));
        ledger.next_polish = now + REST * (now - began);
        self.bar.store(ledger.bar().to_bits(), Relaxed);
        next.is_some()
    }

    /// Keeps a candidate that is far from tight, in case the time runs out before a better one is ready.
    pub fn keep_as_last_resort(&self, candidate: &Candidate, start: u64) {
        let mut ledger = self.ledger();
        let is_better = ledger.last_resort.as_ref().is_none_or(|(other, _)| candidate.estimate < other.estimate);
        if ledger.best.is_none() && is_better {
            ledger.last_resort = Some((candidate.clone(), start));
        }
    }

    /// Polishes what still waits when the search has ended.
    pub fn finish(&self) {
        if self.clock.reason() != Some(Stop::Target) {
            while !self.must_give_up() && self.polish_next() {}
        }
        let last_resort = self.ledger().last_resort.take();
        if let Some((candidate, start)) = last_resort
            && let Some(verified) = self.polish(&candidate, start)
        {
            self.enter(verified, Some(start));
        }
    }

    /// A run without any packing may overstay a little, since a late answer beats none.
    fn must_give_up(&self) -> bool {
        let grace = 0.4 + 0.04 * self.clock.seconds();
        self.clock.is_past(0.0) && (self.clock.is_past(grace) || self.ledger().best.is_some())
    }

    /// The quick way to a packing, which ends a few times `strain` above the optimum.
    pub fn settle(&self, placement: &Placement, strain: f64) -> Option<Verified> {
        local::settle(self.problem, placement, strain, &|| self.must_give_up())
    }

    /// Verifies a placement whose overlaps a descent has brought inside the padding.
    pub fn verify_padded(&self, placement: &Placement, padding: f64) -> Option<Verified> {
        local::finish(self.problem, placement.clone(), padding, &|| self.must_give_up())
    }

    /// Enters the user's packing if it is valid, so that the run cannot end worse, and returns its placement.
    pub fn admit(&self, packing: &Packing) -> Placement {
        let (instance, mut placement) = (&self.problem.instance, self.problem.placement(packing));
        if packing.sizes.len() == instance.free_sizes && verify::check(instance, packing).is_valid() {
            let (objective, cost) = (objective(instance, packing), self.problem.cost(&placement));
            self.enter(Verified { packing: packing.clone(), objective, cost, method: None, shrunk: false }, None);
        }
        // Another tool's balls may lie anywhere, even beyond what f32 holds.
        let far = 4.0 * largest(self.problem.bounds.as_flattened().iter().map(|end| end.abs())) + 100.0;
        self.problem.field.region.wrap(&mut placement.centers, &placement.sizes);
        placement.centers.iter_mut().for_each(|x| *x = x.clamp(-far, far));
        placement
    }

    /// Takes a candidate to a verified packing, by the strategy's local method where that succeeds.
    pub fn polish(&self, candidate: &Candidate, start: u64) -> Option<Verified> {
        let (problem, strategy, placement) = (self.problem, self.strategy, &candidate.placement);
        let is_forced = self.settings.local.is_some();
        let is_first = self.replays() || self.ledger().best.is_none();
        let is_quick = strategy.local == Local::Groups && !is_forced;
        // A slow method may run out of time, so the first packing is made the quick way too.
        let is_slow = placement.centers.len() > 600 || self.clock.is_over();
        let wants_quick = is_quick || (problem.must_fit() && !is_forced) || (is_first && is_slow);
        let quick = wants_quick.then(|| self.settle(placement, candidate.strain)).flatten();
        if is_quick || (problem.must_fit() && !is_forced && quick.is_some()) {
            return quick;
        }
        if let Some(quick) = quick.as_ref().filter(|_| !self.replays() && !problem.must_fit()) {
            self.enter(quick.clone(), Some(start));
        }
        self.ran(strategy.local);
        let polished = local::polish(problem, placement, strategy.local, &|| self.must_give_up());
        match (polished, quick) {
            (Some(polished), Some(quick)) => Some(if quick.cost < polished.cost { quick } else { polished }),
            (None, None) if !wants_quick => self.settle(placement, candidate.strain),
            (polished, quick) => polished.or(quick),
        }
    }

    fn meets_target(&self, objective: f64) -> bool {
        self.settings.target.is_some_and(|target| !self.problem.goal().prefers(target, objective))
    }

    /// Records a verified packing. `start` is `None` for one that the user gave.
    pub fn enter(&self, verified: Verified, start: Option<u64>) {
        self.enter_ranked(self.rank(verified.objective), verified, start);
    }

    /// Lower is better. It orders packings as `merge` does.
    fn rank(&self, objective: f64) -> f64 {
        if self.problem.goal() == Goal::MinSize { objective } else { -objective }
    }

    fn enter_ranked(&self, rank: f64, verified: Verified, start: Option<u64>) {
        let (instance, placed) = (&self.problem.instance, verified.packing.radii.len());
        let has_all = instance.kinds.iter().map(|kind| kind.count).sum::<Option<usize>>() == Some(placed);
        let ending = match self.meets_target(verified.objective) {
            true => Some(Stop::Target),
            false => (self.problem.must_fit() && has_all).then_some(Stop::Finished),
        };
        verified.method.into_iter().for_each(|method| self.ran(method));
        let mut ledger = self.ledger();
        // In a replay the earliest start to end the run wins, so the starts before it run on.
        let rank = if ending.is_some() && self.replays() { f64::NEG_INFINITY } else { rank };
        ledger.enter(Best { verified, rank, start }, self.clock.seconds());
        self.bar.store(ledger.bar().to_bits(), Relaxed);
        match (ending, start) {
            (Some(reason), Some(start)) if self.replays() => {
                self.decided_by.fetch_min(start, Relaxed);
                ledger.run.stopped = reason;
            }
            (Some(reason), _) => self.clock.stop(reason),
            _ => {}
        }
    }

    /// Records the density at which an attempt to fit jammed.
    pub fn jammed_at(&self, density: f64) {
        let reached = &mut self.ledger().run.density_reached;
        *reached = Some(reached.unwrap_or(0.0).max(density));
    }
}
