//! A placement that has become a packing.

use crate::engine::job::Placement;
use crate::geometry::objective::objective;
use crate::model::settings::Local;
use crate::model::solution::Packing;
use crate::problem::Problem;
use crate::verify;

/// A packing that has passed the exact check.
#[derive(Debug, Clone)]
pub(crate) struct Verified {
    pub packing: Packing,
    pub objective: f64,
    /// The problem's cost.
    pub cost: f64,
    /// The local method that had the last word, if one was needed.
    pub method: Option<Local>,
    pub shrunk: bool,
}

/// The packing of a placement as it stands, if it passes the exact check.
pub(crate) fn check(problem: &Problem, placement: &Placement) -> Option<Verified> {
    verified(problem, placement, 1.0, None)
}

/// A packing from elsewhere, if it passes the exact check.
pub(crate) fn check_given(problem: &Problem, packing: &Packing) -> Option<Verified> {
    verify::check(&problem.instance, packing).is_valid().then(|| Verified {
        objective: objective(&problem.instance, packing),
        cost: problem.cost(&problem.placement(packing)),
        packing: packing.clone(),
        method: None,
        shrunk: false,
    })
}

pub(super) fn verified(
    problem: &Problem,
    placement: &Placement,
    shrink: f64,
    method: Option<Local>,
) -> Option<Verified> {
    // Any directions are a code, which is as good as its closest pair.
    let (packing, cost) = if problem.goal().is_on_sphere() {
        let packing = problem.directions(placement).packing();
        let cost = problem.field.cost.at(&packing.sizes);
        (packing, cost)
    } else {
        (problem.packing(placement, shrink), problem.cost(placement))
    };
    verify::check(&problem.instance, &packing).is_valid().then(|| Verified {
        objective: objective(&problem.instance, &packing),
        cost,
        packing,
        method,
        shrunk: shrink < 1.0,
    })
}
