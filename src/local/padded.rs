//! The quick way to a packing: a descent with so much padding that what is left of the overlaps stays inside it.

use super::groups;
use super::verified::{Verified, check, verified};
use crate::engine::Halt;
use crate::engine::cpu::CellDescent;
use crate::engine::job::{Job, Placement, Until};
use crate::geometry::vector::{largest, smallest};
use crate::model::settings::Local;
use crate::problem::Problem;

/// The least padding that f32 can honour in a placement.
pub(crate) fn least_padding(placement: &Placement) -> f64 {
    2e-6 * largest(placement.centers.iter().chain(&placement.radii).map(|x| x.abs())).max(4.0)
}

/// The stress below which a padded descent has no true overlap left.
pub(crate) fn harmless_stress(placement: &Placement, padding: f64) -> f64 {
    // The pairs' violation is a little less than the overlap, most of all for small balls.
    let contact = 2.0 * smallest(placement.radii.iter().copied()).max(0.0) + padding;
    (0.97 * padding * (1.0 - padding / (2.0 * contact))).powi(2)
}

/// A packing near a placement, in a time linear in the balls. Its cost is a few times `strain` above the local optimum's.
pub(crate) fn pack(problem: &Problem, placement: &Placement, strain: f64, halt: Halt<'_>) -> Option<Verified> {
    if problem.goal().is_on_sphere() {
        return check(problem, placement);
    }
    let (placement, padding) = spread(problem, placement, strain, halt);
    certify(problem, placement, padding, halt)
}

/// Verifies a placement after a padded descent. The groups take over in f64 wherever f32 has left an overlap.
pub(crate) fn certify(problem: &Problem, mut placement: Placement, padding: f64, halt: Halt<'_>) -> Option<Verified> {
    check(problem, &placement).or_else(|| {
        let padding = (padding / 4.0).max(1e3 * problem.margin(&placement));
        groups::separate(&problem.field, &mut placement, padding, halt)
            .then(|| verified(problem, &placement, 1.0, Some(Local::Groups)))?
    })
}

/// Finds sizes with some padding, and then lets the balls spread into most of that padding with the sizes fixed.
pub(super) fn spread(problem: &Problem, placement: &Placement, strain: f64, halt: Halt<'_>) -> (Placement, f64) {
    let mut descent = CellDescent::new(&problem.field, true);
    let (mut placement, least) = (placement.clone(), least_padding(placement));
    let mut padding = (4.0 * strain).max(4.0 * least);
    for _ in 0..16 {
        if problem.goal().must_fit() {
            placement.sizes[0] = 1.0;
        } else {
            let mut job = Job { padding, ..problem.job(placement, strain, 1e-2) };
            job.until.steps = 80;
            descent.run(&mut job, halt);
            placement = job.placement;
        }
        let until = Until { steps: 120, stress: harmless_stress(&placement, padding / 4.0), ..Until::default() };
        let mut job = Job { placement, padding: padding / 4.0, until, ..Job::default() };
        descent.run(&mut job, halt);
        placement = job.placement;
        let worst = job.outcome.worst_stress;
        if worst <= until.stress || halt() || problem.goal().must_fit() {
            break;
        }
        padding *= (worst / until.stress).powf(0.25).clamp(1.5, 4.0);
    }
    (placement, padding / 4.0)
}
