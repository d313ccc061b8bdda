//! All that the starts of a search share.

use super::census::Tally;
use super::effort::Effort;
use super::incumbent::Incumbent;
use super::polisher::Polisher;
use super::schedule::Schedule;
use super::starts::Starts;
use crate::engine::job::Placement;
use crate::model::notes::Topic;
use crate::model::settings::Settings;
use crate::model::solution::{Run, Solution, Status};
use crate::problem::Problem;
use crate::run::{Outlook, Runtime};
use crate::strategy::Strategy;

pub(crate) struct Search<'a> {
    pub problem: &'a Problem,
    pub strategy: &'a Strategy,
    pub settings: &'a Settings,
    pub schedule: Schedule,
    pub run: &'a Runtime,
    pub starts: &'a Starts<'a>,
    pub polisher: &'a Polisher<'a>,
    pub best: &'a Incumbent<'a>,
    pub census: Option<&'a Tally<'a>>,
}

impl Search<'_> {
    /// The size of a start, for a method whose shortest chain makes about `shortest` hops.
    pub fn effort(&self, outlook: Outlook, shortest: f64) -> Effort {
        match self.schedule.effort {
            Some(fixed) => fixed.for_chain(shortest),
            None => Effort::within(outlook, shortest, self.strategy.has_equal_balls()),
        }
    }

    /// No end of a start above this is worth tightening, either to win or for the census.
    pub fn bar_of_ends(&self) -> f64 {
        self.polisher.bar().max(self.census_bar())
    }

    pub fn census_bar(&self) -> f64 {
        self.census.map_or(f64::NEG_INFINITY, Tally::bar)
    }

    /// The best packing so far, if a start may go on from it.
    pub fn shared_best(&self) -> Option<Placement> {
        self.schedule.shares().then(|| self.best.placement())?
    }

    /// Takes a packing from another run, if starts may go on from one.
    pub fn receive(&self, offer: impl FnOnce() -> Option<Solution>) {
        if let Some(offered) = self.schedule.shares().then(offer).flatten() {
            self.best.receive(&offered);
            self.polisher.update_bar();
        }
    }

    /// Whether a `fit` or a bed has rooms that a descent may not lead its balls out of.
    pub fn may_catch_balls(&self) -> bool {
        (self.problem.goal().prefers_disorder() || self.strategy.is_bed) && !self.problem.field.region.is_convex()
    }

    /// Whether a start may begin from a lattice. A `fit` stands for a random bed, so it must have tried that first.
    pub fn may_be_ordered(&self, start: u64) -> bool {
        let has_jammed = || self.schedule.shares() && self.run.account().density_reached.is_some();
        let is_free =
            !self.problem.goal().prefers_disorder() || self.settings.init.is_some() || self.strategy.needs_order();
        is_free || start >= self.schedule.first_crystal || has_jammed()
    }

    /// Records the density at which an attempt to fit jammed.
    pub fn jammed_at(&self, density: f64) {
        let reached = &mut self.run.account().density_reached;
        *reached = Some(reached.unwrap_or(0.0).max(density));
    }

    /// The best packing so far, with an account of the run.
    pub fn solution(&self, account: Run) -> Solution {
        let mut solution = self.best.solution(account);
        if solution.status == Status::Feasible {
            solution.run.notes.remove(Topic::FailedStart);
        }
        solution.census = self.census.and_then(|tally| tally.census(&solution));
        let order = solution.run.best_start.and_then(|start| self.starts.order_of(start));
        let why_ordered = match (order.is_some(), self.settings.init) {
            _ if order.is_some_and(|init| init.sorts_sizes()) => (!self.best.is_stirred())
                .then_some("the balls were placed from the largest down, so their sizes may not be mixed"),
            (true, Some(_)) => Some("the packing comes from a lattice, as asked, and is ordered"),
            (true, None) => {
                Some("no random bed reached this density, so the packing comes from a lattice and is ordered")
            }
            (false, _) => {
                self.strategy.needs_order().then_some("no random bed is this dense, so the packing is ordered")
            }
        };
        if let Some(why) = why_ordered.filter(|_| solution.status == Status::Feasible) {
            solution.run.notes.add(Topic::Order, why);
        }
        solution
    }
}
