//! From a placement with small overlaps to a verified packing: the local methods, in f64 on the CPU.

mod active_set;
mod feasible_directions;
pub(crate) mod groups;
mod interior_point;
mod lagrange;
mod minimize;
mod newton;
#[cfg(test)]
mod tests;

use active_set::ActiveSet;

use crate::engine::Halt;
use crate::engine::cpu::CpuWorker;
use crate::engine::job::{Job, Placement, Until};
use crate::geometry::vector::{largest, smallest};
use crate::geometry::volume::objective;
use crate::model::settings::Local;
use crate::model::solution::Packing;
use crate::problem::Problem;
use crate::verify;

/// Where only exact contact fits, radii shrink to this share. The file format allows 1 - 1e-10.
const SHRINK: f64 = 1.0 - 9e-11;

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

fn verified(problem: &Problem, placement: &Placement, shrink: f64, method: Option<Local>) -> Option<Verified> {
    let packing = problem.packing(placement, shrink);
    verify::check(&problem.instance, &packing).is_valid().then(|| Verified {
        objective: objective(&problem.instance, &packing),
        cost: problem.cost(placement),
        packing,
        method,
        shrunk: shrink < 1.0,
    })
}

/// Runs a method to a local optimum, and returns the variables and the multipliers there.
fn optimize(method: Local, set: &mut ActiveSet<'_>, z: &mut Vec<f64>, halt: Halt<'_>) -> Option<Vec<f64>> {
    match method {
        Local::InteriorPoint => interior_point::optimize(set, z, halt),
        Local::FeasibleDirections => feasible_directions::optimize(set, z, halt),
        _ => lagrange::optimize(set, z, halt),
    }
}

/// How far beyond contact constraints are kept. More dimensions put more balls in the same shell.
fn reach(problem: &Problem, method: Local) -> f64 {
    (if method == Local::FeasibleDirections { 0.8 } else { 0.4 }) / problem.dimension().max(2) as f64
}

/// Takes a placement to a local optimum that is feasible at zero tolerance.
pub(crate) fn polish(problem: &Problem, placement: &Placement, method: Local, halt: Halt<'_>) -> Option<Verified> {
    if method == Local::Groups {
        return polish_by_groups(problem, placement, halt);
    }
    let margin = problem.margin(placement);
    let may_shrink = problem.instance.free_sizes > 0;
    let attempts = [(margin, 1.0), (margin, SHRINK), (30.0 * margin, 1.0), (1e3 * margin, 1.0), (1e6 * margin, 1.0)];
    for (padding, shrink) in attempts.into_iter().filter(|(_, shrink)| may_shrink || *shrink == 1.0) {
        let start =
            Placement { radii: placement.radii.iter().map(|radius| radius * shrink).collect(), ..placement.clone() };
        let (mut set, mut z) = ActiveSet::new(problem, &start, padding, reach(problem, method));
        optimize(method, &mut set, &mut z, halt);
        let least_steps = std::sync::atomic::AtomicU32::new(0);
        let out_of_time = || least_steps.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 8 && halt();
        lagrange::restore(&mut set, &mut z, &out_of_time);
        let mut result = set.placement(&z);
        if shrink < 1.0 {
            result.radii.clone_from(&placement.radii);
        }
        let factor = if problem.must_fit() { result.sizes[0] } else { 1.0 };
        if factor < SHRINK {
            return None;
        }
        let exact = factor >= 1.0 - padding / 4.0 / largest(result.radii.iter().copied());
        let found = verified(problem, &result, if exact { shrink } else { factor }, Some(method));
        if found.is_some() || halt() {
            return found;
        }
    }
    None
}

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

/// The quick way to a packing, at a cost linear in the balls: the engine descends with so much padding that what is
/// left of the overlaps stays inside it. The cost ends a few times `strain` above the local optimum's.
pub(crate) fn settle(problem: &Problem, placement: &Placement, strain: f64, halt: Halt<'_>) -> Option<Verified> {
    let (placement, padding) = loosen(problem, placement, strain, halt);
    finish(problem, placement, padding, halt)
}

/// Verifies a placement after a padded descent. The groups take over in f64 wherever f32 has left an overlap.
pub(crate) fn finish(problem: &Problem, mut placement: Placement, padding: f64, halt: Halt<'_>) -> Option<Verified> {
    check(problem, &placement).or_else(|| {
        let padding = (padding / 4.0).max(1e3 * problem.margin(&placement));
        groups::separate(&problem.field, &mut placement, padding, halt)
            .then(|| verified(problem, &placement, 1.0, Some(Local::Groups)))?
    })
}

/// Finds sizes with some padding, and then lets the balls spread into most of that padding with the sizes fixed.
fn loosen(problem: &Problem, placement: &Placement, strain: f64, halt: Halt<'_>) -> (Placement, f64) {
    let mut worker = CpuWorker::new(&problem.field, true);
    let (mut placement, least) = (placement.clone(), least_padding(placement));
    let mut padding = (4.0 * strain).max(4.0 * least);
    for _ in 0..16 {
        if problem.must_fit() {
            placement.sizes[0] = 1.0;
        } else {
            let mut job = Job { padding, ..problem.job(placement, strain, 1e-2) };
            job.until.steps = 80;
            worker.run(&mut job, halt);
            placement = job.placement;
        }
        let until = Until { steps: 120, stress: harmless_stress(&placement, padding / 4.0), ..Until::default() };
        let mut job = Job { placement, padding: padding / 4.0, until, ..Job::default() };
        worker.run(&mut job, halt);
        placement = job.placement;
        let worst = largest(job.outcome.stress.iter().map(|stress| f64::from(*stress)));
        if worst <= until.stress || halt() || problem.must_fit() {
            break;
        }
        padding *= (worst / until.stress).powf(0.25).clamp(1.5, 4.0);
    }
    (placement, padding / 4.0)
}

/// The groups hold the sizes fixed, so the sizes are bisected between a packing and the overlapping placement.
fn polish_by_groups(problem: &Problem, placement: &Placement, halt: Halt<'_>) -> Option<Verified> {
    let separated = |mut trial: Placement, padding: f64| {
        let padding = padding.max(1e3 * problem.margin(&trial));
        groups::separate(&problem.field, &mut trial, padding, halt)
            .then(|| Some((verified(problem, &trial, 1.0, Some(Local::Groups))?, trial)))?
    };
    if problem.must_fit() {
        return separated(Placement { sizes: vec![1.0], ..placement.clone() }, 1e-5).map(|found| found.0);
    }
    let (loose, mut padding) = loosen(problem, placement, 1e-4, halt);
    let (mut best, mut loose) = separated(loose, padding / 4.0)?;
    let mut tight = placement.clone();
    for _ in 0..8 {
        let mean = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a + b) / 2.0).collect();
        let (centers, radii, sizes) =
            (loose.centers.clone(), mean(&loose.radii, &tight.radii), mean(&loose.sizes, &tight.sizes));
        let trial = Placement { centers, radii, sizes };
        padding /= 2.0;
        match separated(trial.clone(), padding / 4.0) {
            Some(found) if found.0.cost < best.cost => (best, loose) = found,
            _ => tight = trial,
        }
    }
    Some(best)
}
