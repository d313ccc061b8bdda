//! The best verified packing of a run, and what a new one means for the run.

use super::Search;
use crate::engine::job::Placement;
use crate::geometry::level::bed;
use crate::geometry::objective::objective;
use crate::geometry::vector::largest;
use crate::local::Verified;
use crate::model::goal::Ends;
use crate::model::notes::Topic;
use crate::model::solution::{Packing, Run, Solution, Status, Stop};
use crate::sync::lock;
use crate::verify;

#[derive(Clone)]
pub(super) struct Best {
    pub verified: Verified,
    /// Lower is better.
    pub rank: f64,
    /// It ranks as if it cost at least this.
    pub floor: f64,
    /// `None` for the packing that the user gave.
    pub start: Option<u64>,
}

impl Search<'_> {
    pub fn has_packing(&self) -> bool {
        lock(&self.best).is_some()
    }

    /// The best packing so far, as a placement.
    pub fn best_placement(&self) -> Option<Placement> {
        lock(&self.best).as_ref().map(|best| self.problem.placement(&best.verified.packing))
    }

    pub(super) fn best_cost(&self) -> f64 {
        lock(&self.best).as_ref().map_or(f64::INFINITY, |best| best.verified.cost)
    }

    /// Lower is better. It orders packings as `merge` does.
    pub(super) fn rank(&self, objective: f64) -> f64 {
        self.problem.goal().rank(objective)
    }

    pub(super) fn meets_target(&self, objective: f64) -> bool {
        self.settings.target.is_some_and(|target| self.rank(objective) <= self.rank(target))
    }

    /// Keeps a start's packing if it is the best so far, and ends the run if nothing more is asked.
    pub fn record(&self, verified: Verified, start: u64) {
        self.record_ranked([self.rank(verified.objective), verified.cost], verified, Some(start));
    }

    /// Records the user's packing if it is valid, so that the run cannot end worse, and returns its placement.
    pub fn record_given(&self, packing: &Packing) -> Placement {
        let (instance, mut placement) = (&self.problem.instance, self.problem.placement(packing));
        if packing.sizes.len() == instance.free_sizes && verify::check(instance, packing).is_valid() {
            let (objective, cost) = (objective(instance, packing), self.problem.cost(&placement));
            let verified = Verified { packing: packing.clone(), objective, cost, method: None, shrunk: false };
            self.record_ranked([self.rank(objective), cost], verified, None);
        }
        // Another tool's balls may lie anywhere, even beyond what f32 holds.
        let far = 4.0 * largest(self.problem.bounds.as_flattened().iter().map(|end| end.abs())) + 100.0;
        self.problem.field.region.wrap(&mut placement.centers, &placement.sizes);
        placement.centers.iter_mut().for_each(|x| *x = x.clamp(-far, far));
        placement
    }

    /// Records a packing from another run, and keeps it for a start to go on from, if it is this run's best.
    pub(super) fn receive(&self, offered: &Solution) {
        let (instance, packing, cost) = (&self.problem.instance, &offered.packing, self.best_cost());
        if offered.status == Status::Feasible
            && offered.instance.is_same(instance)
            && verify::check_numbers(instance, packing).is_ok()
        {
            let placement = self.record_given(packing);
            if self.best_cost() < cost {
                *lock(&self.guest) = Some(placement);
            }
        }
    }

    /// The latest packing from another run, once.
    pub fn take_guest(&self) -> Option<Placement> {
        lock(&self.guest).take()
    }

    pub(super) fn record_ranked(&self, [rank, floor]: [f64; 2], verified: Verified, start: Option<u64>) {
        verified.method.into_iter().for_each(|method| self.ran(method));
        let ending = self.ending(&verified);
        // Among the starts that end a replay, the earliest wins.
        let rank = if ending.is_some() && self.run.replays() { f64::NEG_INFINITY } else { rank };
        let mut best = lock(&self.best);
        // A tie goes to the earlier start, so the order of arrival does not matter.
        if best.as_ref().is_none_or(|best| (rank, start) < (best.rank, best.start)) {
            self.run.improved_to(verified.objective);
            *best = Some(Best { verified, rank, floor, start });
        }
        drop(best);
        self.update_bar();
        ending.into_iter().for_each(|reason| self.run.end_with(reason, start));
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

    /// The best packing so far, with an account of the run.
    pub fn solution(&self, mut run: Run) -> Solution {
        let instance = self.problem.instance.clone();
        let Some(best) = lock(&self.best).clone() else {
            run.density_reached = run.density_reached.filter(|_| instance.goal.prefers_disorder());
            return Solution::without_packing(instance, Status::NotFound, run);
        };
        (run.best_start, run.density_reached) = (best.start, None);
        if best.verified.shrunk {
            run.notes.add(
                Topic::ExactContact,
                "these balls fit only in exact contact, so their radii are smaller by at most 1e-10 of themselves",
            );
        }
        let is_from_a_lattice = best.start.is_some_and(|start| lock(&self.ordered_starts).contains(&start));
        let why_ordered = match (is_from_a_lattice, self.settings.init) {
            (true, Some(_)) => Some("the packing comes from a lattice, as asked, and is ordered"),
            (true, None) => {
                Some("no random bed reached this density, so the packing comes from a lattice and is ordered")
            }
            (false, _) => {
                self.strategy.needs_order().then_some("no random bed is this dense, so the packing is ordered")
            }
        };
        why_ordered.into_iter().for_each(|why| run.notes.add(Topic::Order, why));
        let (packing, objective) = (best.verified.packing, Some(best.verified.objective));
        Solution {
            bed: (instance.goal.has_gravity()).then(|| bed(&instance, &packing)).flatten(),
            density: self.problem.packed_density(&packing),
            instance,
            status: Status::Feasible,
            packing,
            objective,
            run,
        }
    }
}
