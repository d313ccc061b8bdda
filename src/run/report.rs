//! A run's state as its caller sees it.

use super::Search;
use crate::geometry::volume::density;
use crate::model::instance::Goal;
use crate::model::monitor::Progress;
use crate::model::solution::{Run, Solution, Status, Stop};

impl Search<'_> {
    pub(super) fn progress(&self) -> Progress {
        let ledger = self.ledger();
        Progress {
            seconds: self.clock.seconds(),
            seconds_left: self.clock.seconds_left(),
            starts: ledger.run.starts,
            best: ledger.best.as_ref().map(|best| best.verified.objective),
            density: ledger.run.density_reached,
        }
    }

    /// Why the run ended, once its lanes have.
    pub fn ending(&self) -> Stop {
        let decided = Some(self.ledger().run.stopped).filter(|stop| *stop != Stop::Running);
        self.clock.reason().or(decided).unwrap_or(Stop::Starts)
    }

    /// The best packing so far, with the account of the run.
    pub fn solution(&self, stopped: Stop) -> Solution {
        let instance = self.problem.instance.clone();
        let (best, run) = {
            let ledger = self.ledger();
            (ledger.best.clone(), ledger.run.clone())
        };
        let mut run = Run { seed: self.seed, seconds: self.clock.seconds(), stopped, ..run };
        let Some(best) = best else {
            run.density_reached = run.density_reached.filter(|_| instance.goal == Goal::Fit);
            return Solution::without_packing(instance, Status::NotFound, run);
        };
        (run.best_start, run.density_reached) = (best.start, None);
        if best.verified.shrunk {
            run.notes.push("only exact contact fits, so the radii are smaller by at most 1e-10 of themselves".into());
        }
        let (packing, objective) = (best.verified.packing, Some(best.verified.objective));
        Solution { density: density(&instance, &packing), instance, status: Status::Feasible, packing, objective, run }
    }
}
