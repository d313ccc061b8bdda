//! A local optimum of a spherical code, to the last digits of f64.
//!
//! A code needs no padding. So the rounds of the multipliers go on under a load that falls until no overlap is left.

use super::multipliers::Program;
use super::verified::{Verified, verified};
use crate::engine::Halt;
use crate::engine::job::Placement;
use crate::model::settings::Local;
use crate::problem::Problem;

/// The strain of the first round, from a minimum of the search and from that of another local method.
pub(super) const FROM_SEARCH: f64 = 1e-5;
pub(super) const FROM_POLISH: f64 = 1e-9;
/// It has ended when the strain is below the first, and the overlaps are below the second.
const END: [f64; 2] = [1e-10, 3e-14];
/// A round has so many steps, unless the forces balance to this share of their size.
const ROUND: (usize, f64) = (500, 1e-5);
/// The share of the load that is left after a round that has ended early, and after one that has not.
const EASING: [f64; 2] = [0.4, 0.85];
const MOST_ROUNDS: usize = 200;

pub(super) fn unload(problem: &Problem, placement: &Placement, mut strain: f64, halt: Halt<'_>) -> Option<Verified> {
    let mut program = Program::new(&problem.field, placement, problem.pressure(placement, strain), |_| true);
    let (mut best, mut least) = (placement.clone(), f64::INFINITY);
    for _ in 0..MOST_ROUNDS {
        let round = program.round(ROUND.0, ROUND.1 * strain * (placement.len() as f64).sqrt(), halt);
        if round.violation <= least {
            least = round.violation;
            program.store(&mut best);
        }
        if (strain < END[0] && least < END[1]) || strain < 1e-6 * END[0] || halt() {
            break;
        }
        let easing = EASING[usize::from(round.steps == ROUND.0)];
        program.scale_forces(easing);
        strain *= easing;
    }
    let found = [placement, &best].map(|placement| verified(problem, placement, 1.0, Some(Local::Groups)));
    found.into_iter().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost))
}
