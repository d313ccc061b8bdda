//! The best verified packing of a run, and what a new one means for the run.

use std::sync::Mutex;

use crate::engine::job::Placement;
use crate::geometry::{level::bed, objective::rank};
use crate::local::{self, Verified};
use crate::model::goal::Ends;
use crate::model::notes::Topic;
use crate::model::solution::{Packing, Run, Solution, Status, Stop};
use crate::problem::Problem;
use crate::run::Runtime;
use crate::sync::lock;

pub(crate) struct Incumbent<'a> {
    problem: &'a Problem,
    run: &'a Runtime,
    best: Mutex<Option<Best>>,
    /// The latest best that came from another run, until a start takes it.
    immigrant: Mutex<Option<Placement>>,
}

#[derive(Clone)]
struct Best {
    verified: Verified,
    standing: Standing,
    /// Whether its balls have moved at random since their start ended.
    is_stirred: bool,
}

/// Where a packing stands among the others.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    /// Lower is better. It orders packings as a merge does.
    pub rank: f64,
    /// It ranks as if it cost at least this.
    pub floor: f64,
    /// `None` for a packing from the user or from another run.
    pub start: Option<u64>,
}

impl<'a> Incumbent<'a> {
    /// It begins with the user's packing if that is valid, so that the run cannot end worse.
    pub fn new(problem: &'a Problem, run: &'a Runtime, given: Option<&Packing>) -> Self {
        let incumbent = Self { problem, run, best: Mutex::default(), immigrant: Mutex::default() };
        given.into_iter().for_each(|packing| incumbent.record_given(packing));
        incumbent
    }

    pub fn exists(&self) -> bool {
        lock(&self.best).is_some()
    }

    pub(super) fn placement(&self) -> Option<Placement> {
        lock(&self.best).as_ref().map(|best| self.problem.placement(&best.verified.packing))
    }

    /// Lets the balls of the best packing move, if they have their full radii and that leaves a packing.
    pub fn stir(&self, stir: impl FnOnce(&mut Placement, Option<u64>)) {
        let Some(best) = lock(&self.best).clone().filter(|best| !best.verified.shrunk) else { return };
        let mut placement = self.problem.placement(&best.verified.packing);
        stir(&mut placement, best.standing.start);
        if let Some(verified) = local::check(self.problem, &placement) {
            *lock(&self.best) = Some(Best { verified, standing: best.standing, is_stirred: true });
        }
    }

    pub(super) fn is_stirred(&self) -> bool {
        lock(&self.best).as_ref().is_some_and(|best| best.is_stirred)
    }

    pub fn cost(&self) -> f64 {
        lock(&self.best).as_ref().map_or(f64::INFINITY, |best| best.verified.cost)
    }

    pub(super) fn standing(&self) -> Option<Standing> {
        lock(&self.best).as_ref().map(|best| best.standing)
    }

    pub(super) fn meets_target(&self, objective: f64) -> bool {
        let goal = self.problem.goal();
        self.run.budget.target.is_some_and(|target| goal.rank(objective) <= goal.rank(target))
    }

    /// Keeps a start's packing if it is the best so far, and ends the run if nothing more is asked. Returns its objective.
    pub fn record(&self, verified: Verified, start: impl Into<Option<u64>>) -> f64 {
        let (objective, floor) = (verified.objective, verified.cost);
        let rank = rank(&self.problem.instance, &verified.packing, objective);
        self.record_as(Standing { rank, floor, start: start.into() }, verified);
        objective
    }

    /// As [`Self::record`] for a packing that may well be the best one again, polished another time.
    pub fn record_if_better(&self, verified: Verified, start: u64) {
        if verified.cost < self.cost() - 1e-10 {
            self.record(verified, start);
        }
    }

    fn record_given(&self, packing: &Packing) {
        if let Some(verified) = local::check_given(self.problem, packing) {
            self.record(verified, None);
        }
    }

    /// Records a packing from another run, and keeps it for a start to go on from, if it is this run's best.
    pub(super) fn receive(&self, offered: &Solution) {
        let cost = self.cost();
        if offered.status == Status::Feasible && offered.instance.is_same(&self.problem.instance) {
            self.record_given(&offered.packing);
            if self.cost() < cost {
                *lock(&self.immigrant) = Some(self.problem.placement_within_reach(&offered.packing));
            }
        }
    }

    pub fn take_immigrant(&self) -> Option<Placement> {
        lock(&self.immigrant).take()
    }

    pub(super) fn record_as(&self, mut standing: Standing, verified: Verified) {
        verified.method.into_iter().for_each(|method| self.run.ran(method));
        let mut best = lock(&self.best);
        if self.ending(&verified).is_some_and(|reason| self.run.end_with(reason, standing.start)) {
            standing.rank = f64::NEG_INFINITY;
        }
        // A tie goes to the earlier start, so the order of arrival does not matter.
        if best.as_ref().is_none_or(|best| (standing.rank, standing.start) < (best.standing.rank, best.standing.start))
        {
            self.run.improved_to(verified.objective);
            *best = Some(Best { verified, standing, is_stirred: false });
        }
    }

    /// Why a packing ends the run, if it does.
    fn ending(&self, verified: &Verified) -> Option<Stop> {
        let asked: Option<usize> = self.problem.instance.kinds.iter().map(|kind| kind.count).sum();
        let has_all = match self.problem.goal().ends {
            Ends::WithAllBalls => asked == Some(verified.packing.radii.len()),
            Ends::Never | Ends::WithFirstStart => false,
        };
        self.meets_target(verified.objective).then_some(Stop::Target).or(has_all.then_some(Stop::Finished))
    }

    pub(super) fn solution(&self, mut run: Run) -> Solution {
        let instance = self.problem.instance.clone();
        let Some(Best { verified: Verified { packing, objective, shrunk, .. }, standing, .. }) =
            lock(&self.best).clone()
        else {
            run.density_reached = run.density_reached.filter(|_| instance.goal.prefers_disorder());
            return Solution::without_packing(instance, Status::NotFound, run);
        };
        (run.best_start, run.density_reached) = (standing.start, None);
        if shrunk {
            let text =
                "these balls fit only in exact contact, so their radii are smaller by at most 1e-10 of themselves";
            run.notes.add(Topic::ExactContact, text);
        }
        Solution {
            bed: instance.goal.has_gravity().then(|| bed(&instance, &packing)).flatten(),
            density: self.problem.packed_density(&packing),
            instance,
            status: Status::Feasible,
            packing,
            objective: Some(objective),
            run,
            census: None,
            precise: None,
            is_foreign: false,
        }
    }
}
