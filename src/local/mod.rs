//! From a placement with small overlaps to a verified packing: the local methods, in f64 on the CPU.

mod active_set;
pub(crate) mod contacts;
mod feasible_directions;
mod forces;
pub(crate) mod groups;
pub(crate) mod identity;
mod interior_point;
mod lagrange;
pub(crate) mod minimize;
pub(crate) mod multipliers;
mod newton;
pub(crate) mod optimality;
pub(crate) mod optimum;
pub(crate) mod padded;
pub(crate) mod sparse;
#[cfg(test)]
mod tests;
mod unloading;
mod verified;

use active_set::ActiveSet;
use verified::verified;
pub(crate) use verified::{Verified, check, check_given};

use crate::engine::Halt;
use crate::engine::job::Placement;
use crate::geometry::vector::largest;
use crate::model::settings::Local;
use crate::problem::Problem;

/// Where only exact contact fits, radii shrink to this share. The file format allows 1 - 1e-10.
const SHRINK: f64 = 1.0 - 9e-11;

/// Runs a method to a local optimum, and returns the variables and the multipliers there.
fn optimize(method: Local, set: &mut ActiveSet<'_>, z: &mut Vec<f64>, halt: Halt<'_>) -> Option<Vec<f64>> {
    match method {
        Local::InteriorPoint => interior_point::optimize(set, z, halt),
        Local::FeasibleDirections => feasible_directions::optimize(set, z, halt),
        Local::Lagrange | Local::Groups => lagrange::optimize(set, z, halt),
    }
}

/// How far beyond contact constraints are kept. More dimensions put more balls in the same shell.
fn reach(problem: &Problem, method: Local) -> f64 {
    let in_a_line = match method {
        Local::FeasibleDirections => 0.8,
        Local::Lagrange | Local::InteriorPoint | Local::Groups => 0.4,
    };
    in_a_line / problem.dimension().max(2) as f64
}

/// Takes a placement to a local optimum that is feasible at zero tolerance.
pub(crate) fn polish(problem: &Problem, placement: &Placement, method: Local, halt: Halt<'_>) -> Option<Verified> {
    if method.is_decomposed() {
        return polish_by_groups(problem, placement, halt);
    }
    let margin = problem.margin(placement);
    let may_shrink = problem.instance.free_sizes > 0;
    let attempts = [(margin, 1.0), (30.0 * margin, 1.0), (1e3 * margin, 1.0), (margin, SHRINK), (1e6 * margin, 1.0)];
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
        if problem.goal().is_on_sphere() {
            return unloading::unload(problem, &result, unloading::FROM_POLISH, halt);
        }
        let factor = if problem.goal().must_fit() { result.sizes[0] } else { 1.0 };
        if factor < SHRINK {
            return None;
        }
        // A factor may end just short of its ceiling although the balls have room.
        let is_short = factor < 1.0 - padding / 4.0 / largest(result.radii.iter().copied());
        let found = verified(problem, &result, shrink, Some(method))
            .or_else(|| is_short.then(|| loosened(problem, &result, method, halt)).flatten())
            .or_else(|| is_short.then(|| verified(problem, &result, factor, Some(method))).flatten());
        if found.is_some() || halt() {
            return found;
        }
    }
    None
}

/// The balls at their full radii, if a small move makes room for that.
fn loosened(problem: &Problem, placement: &Placement, method: Local, halt: Halt<'_>) -> Option<Verified> {
    let mut full = Placement { sizes: vec![1.0], ..placement.clone() };
    groups::separate(&problem.field, &mut full, 1e3 * problem.margin(placement), halt)
        .then(|| verified(problem, &full, 1.0, Some(method)))?
}

/// Radii that are variables are bisected between a packing and the overlapping placement.
fn polish_by_groups(problem: &Problem, placement: &Placement, halt: Halt<'_>) -> Option<Verified> {
    let separated = |mut trial: Placement, padding: f64| {
        let padding = padding.max(1e3 * problem.margin(&trial));
        groups::separate(&problem.field, &mut trial, padding, halt)
            .then(|| Some((verified(problem, &trial, 1.0, Some(Local::Groups))?, trial)))?
    };
    if problem.goal().must_fit() {
        return separated(Placement { sizes: vec![1.0], ..placement.clone() }, 1e-5).map(|found| found.0);
    }
    if !problem.goal().varies_each_radius() {
        return optimum::optimum(problem, placement, halt);
    }
    let (loose, mut padding) = padded::spread(problem, placement, 1e-4, halt);
    let (mut best, mut loose) = separated(loose, padding / 4.0)?;
    let mut tight = placement.clone();
    for _ in 0..8 {
        let mean = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a + b) / 2.0).collect();
        let (centers, radii, sizes) =
            (loose.centers.clone(), mean(&loose.radii, &tight.radii), mean(&loose.sizes, &tight.sizes));
        let trial = Placement { centers, radii, sizes, kinds: loose.kinds.clone() };
        padding /= 2.0;
        match separated(trial.clone(), padding / 4.0) {
            Some(found) if found.0.cost < best.cost => (best, loose) = found,
            _ => tight = trial,
        }
    }
    Some(best)
}
