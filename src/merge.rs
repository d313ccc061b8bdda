//! Joins the results of runs that shared one job.

use crate::error::{Error, Result};
use crate::model::solution::{Solution, Status};

/// The better of two solutions, with both runs in its account. Their order does not change which one wins.
pub(crate) fn merge(a: Solution, b: Solution) -> Result<Solution> {
    if !a.instance.is_same(&b.instance) {
        return Err(Error::Input("it solves another instance than the solutions before it".into()));
    }
    let (mut best, other) = if beats(&b, &a) { (b, a.run) } else { (a, b.run) };
    let run = &mut best.run;
    // The runs went on side by side.
    run.seconds = run.seconds.max(other.seconds);
    run.results.extend(&other.results);
    run.absorb(other);
    Ok(best)
}

/// A tie goes to the earlier start, as it does within one run.
fn beats(a: &Solution, b: &Solution) -> bool {
    let rank = |solution: &Solution| match solution.status {
        Status::Feasible => 0,
        Status::Infeasible => 1,
        Status::NotFound => 2,
    };
    let cost = |solution: &Solution| {
        let shortfall = -solution.run.density_reached.unwrap_or(0.0);
        solution.objective.map_or(shortfall, |objective| solution.instance.goal.rank(objective))
    };
    let key =
        |solution| (rank(solution), cost(solution), solution.run.best_start.unwrap_or(u64::MAX), solution.run.seed);
    key(a) < key(b)
}
