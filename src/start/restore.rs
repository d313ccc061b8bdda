//! The paper's auxiliary problem: at random centres the radii grow from nearly zero towards their given values.
//!
//! A ball that stays small is caught in a room too narrow for it, and is seated anew.

use super::{random, vacancy};
use crate::engine::Halt;
use crate::engine::job::{Growth, Job, Placement, Until};
use crate::geometry::vector::{largest, sort_by_number};
use crate::problem::Problem;
use crate::random::Rng;

/// The force on a radius, as a share of that radius.
const PULL: f64 = 0.05;
/// A ball is caught if it has grown to less than this share of what the others typically reach.
const CAUGHT: f64 = 0.7;

/// The descent in which the balls of a placement grow.
pub(crate) fn job(mut placement: Placement) -> Job {
    let limits = placement.radii.clone();
    placement.radii.iter_mut().for_each(|radius| *radius *= 0.1);
    let pulls = limits.iter().map(|radius| PULL * radius).collect();
    let until = Until { steps: 120, gradient: 1e-3, ..Until::default() };
    Job { placement, growth: Some(Growth { limits, pulls }), until, ..Job::default() }
}

/// Gives the balls their radii back and moves the caught ones to holes. Returns whether any was caught.
pub(crate) fn reseat(problem: &Problem, grown: &mut Placement, rng: &mut Rng, halt: Halt<'_>) -> bool {
    let radii = &problem.radii_of(&grown.kinds);
    let shares: Vec<f64> = grown.radii.iter().zip(radii).map(|(now, given)| (now / given).min(1.0)).collect();
    let typical = shares.iter().sum::<f64>() / shares.len() as f64;
    let mut caught: Vec<usize> = (0..radii.len()).filter(|&ball| shares[ball] < CAUGHT * typical).collect();
    sort_by_number(&mut caught, |ball| -radii[*ball]);
    if !caught.is_empty() {
        let radius = largest(caught.iter().map(|&ball| radii[ball]));
        let probes = vacancy::Probes { radius, drawn: 8 * radii.len() + 64, refined: 3 * caught.len() + 8 };
        let mut holes = vacancy::find(problem, grown, &probes, rng, halt).into_iter();
        for &ball in &caught {
            match holes.next() {
                Some(hole) => grown.center_mut(ball).copy_from_slice(&hole.center),
                None => random::point(problem, radii[ball], rng, grown.center_mut(ball)),
            }
        }
    }
    grown.radii.copy_from_slice(radii);
    !caught.is_empty()
}
