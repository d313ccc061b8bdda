//! A local optimum of any size, by rounds of the multipliers under a padding that follows the violations down.
//!
//! A sweep over the groups comes before each round, which is its correction over the whole packing.
//! A round that ends inside its padding is a packing, so the work can end at any time.

use super::multipliers::Program;
use super::unloading::{FROM_SEARCH, unload};
use super::verified::{Verified, verified};
use crate::engine::Halt;
use crate::engine::job::Placement;
use crate::geometry::vector::smallest;
use crate::model::settings::Local;
use crate::problem::Problem;

/// The strain at which the first round balances.
const STRAIN: f64 = 1e-4;
/// The first padding and the last, in radii of the smallest ball. Contacts are closed when a packing has the first.
const PADDING: [f64; 2] = [4e-5, 3e-10];
/// The first rounds are short, and each leaves this share of the load, so that there is soon a packing.
const HURRY: (usize, f64) = (100, 0.85);
const STEADY_ROUNDS: usize = 4;
const MOST_HURRIED_ROUNDS: usize = 80;
/// A later round has so many steps, unless the forces balance to this share of their size. Then the load is halved.
const ROUND: (usize, f64) = (1000, 1e-5);
/// The steps of the later rounds per cube root of the variables, and times the balls at most.
const STEPS: (f64, f64) = (4000.0, 1.5e8);
/// Over all those steps the load falls to this share at least, which ends the creep of a large packing.
const EASED: f64 = 1e-3;

/// The packing, if a round has reached one before the halt.
pub(crate) fn optimum(problem: &Problem, placement: &Placement, halt: Halt<'_>) -> Option<Verified> {
    if problem.goal().is_on_sphere() {
        return unload(problem, placement, FROM_SEARCH, halt);
    }
    let (mut trial, mut best, count) = (placement.clone(), None::<Placement>, placement.len() as f64);
    let unit = smallest(placement.radii.iter().copied()) * problem.field.factor(&placement.sizes);
    let least = (PADDING[1] * unit).max(30.0 * problem.margin(placement));
    let mut program = Program::new(&problem.field, placement, problem.pressure(placement, STRAIN), |_| true);
    program.padding = (PADDING[0] * unit).max(least);
    let steps = (STEPS.0 * (placement.centers.len() as f64).cbrt()).min(STEPS.1 / count);
    let (mut force, mut used) = (STRAIN * count.sqrt(), 0.0);
    for index in 1.. {
        let (is_hurried, tolerance) = (best.is_none(), ROUND.1 * force);
        if !is_hurried {
            program.sweep(halt);
        }
        let round = program.round(if is_hurried { HURRY.0 } else { ROUND.0 }, tolerance, halt);
        let (is_inside, is_balanced) = (round.violation < 0.95 * program.padding, round.imbalance <= tolerance);
        if is_inside {
            program.store(&mut trial);
            if best.as_ref().is_none_or(|best| problem.cost(&trial) < problem.cost(best)) {
                best = Some(trial.clone());
            }
        }
        // A round that makes no step still counts, so that the rounds end.
        let share = if is_hurried { 0.0 } else { (round.steps.max(HURRY.0) as f64 / steps).min(1.0) };
        used += share;
        // A short round has balanced, or has met the limit of f64.
        let is_done = is_inside && round.steps < ROUND.0 && !is_hurried && program.padding <= least;
        if is_done || used >= 1.0 || (best.is_none() && index == MOST_HURRIED_ROUNDS) || halt() {
            break;
        }
        let easing = match (best.is_none(), is_balanced) {
            (true, _) => {
                if index < STEADY_ROUNDS {
                    1.0
                } else {
                    HURRY.1
                }
            }
            (false, true) => 0.5,
            (false, false) => EASED.powf(share),
        };
        program.scale_forces(easing);
        force *= easing;
        if is_inside {
            program.padding = (1.5 * round.violation).min(program.padding).max(program.padding / 8.0).max(least);
        }
    }
    verified(problem, &best?, 1.0, Some(Local::Groups))
}
