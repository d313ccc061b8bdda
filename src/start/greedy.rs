//! Sequential addition: optimisation by groups of one ball, each sinking to the lowest place that the others leave it.

use rand::RngExt;

use super::crowd::Crowd;
use super::random;
use crate::engine::Halt;
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::{ZERO, add_scaled, vector};
use crate::problem::Problem;
use crate::random::Rng;

const TRIES: usize = 10;
const SINKING_STEPS: usize = 8;

/// Places the balls in this order. One that fits nowhere goes where it overlaps least.
///
/// `hint` is the layout of a similar order, with that order. The ball of each turn then tries first the place of that
/// turn, and keeps it unless it finds a clear hole. So similar orders give similar layouts.
pub(crate) fn place(
    problem: &Problem,
    kinds: &[KindIndex],
    order: &[usize],
    hint: Option<(&Placement, &[usize])>,
    rng: &mut Rng,
    halt: Halt<'_>,
) -> Placement {
    let (d, radii) = (problem.dimension(), problem.radii_of(kinds));
    let sizes = hint.map_or(&problem.sizes, |(layout, _)| &layout.sizes);
    let mut placement = Placement { sizes: sizes.clone(), ..problem.placed(kinds, vec![0.0; kinds.len() * d]) };
    let mut crowd = Crowd::new(&problem.field, sizes);
    // About the balls of the top layer.
    let front = 2 * (radii.len() as f64).powf(1.0 - 1.0 / d as f64) as usize + 1;
    let height = problem.bounds[d - 1][1] - problem.bounds[d - 1][0];
    for (turn, &ball) in order.iter().enumerate() {
        let radius = radii[ball] * problem.field.factor(sizes);
        let (mut best, mut lowest) = (ZERO, f64::INFINITY);
        if let Some((layout, before)) = hint {
            best = vector(layout.center(before[turn]));
            if crowd.nudge(&mut best[..d], radius) < 0.8 * radius {
                lowest = f64::NEG_INFINITY;
            }
        }
        let tries = if lowest.is_infinite() && lowest < 0.0 {
            0
        } else if halt() {
            1
        } else {
            TRIES
        };
        for attempt in 0..tries {
            let mut x = ZERO;
            if attempt % 3 == 0 || turn == 0 {
                random::point(problem, radius, rng, &mut x[..d]);
            } else {
                let other = order[turn - 1 - rng.random_range(0..front.min(turn))];
                random::direction(rng, &mut x[..d]);
                x = x.map(|x| x * (radius + radii[other]));
                add_scaled(&mut x[..d], 1.0, placement.center(other));
            }
            for step in 0..if tries > 1 { SINKING_STEPS } else { 0 } {
                x[d - 1] -= radius * 0.6f64.powi(step as i32);
                (0..2).for_each(|_| _ = crowd.nudge(&mut x[..d], radius));
            }
            let overlap = (radius - crowd.clearance(&mut x[..d], radius)) / radius;
            let score = x[d - 1] + 10.0 * height * (overlap - 0.03).max(0.0);
            if score < lowest {
                (best, lowest) = (x, score);
            }
        }
        placement.center_mut(ball).copy_from_slice(&best[..d]);
        crowd.add(&best[..d], radius);
    }
    placement
}

/// The balls from the largest to the smallest, with the radii blurred by `disorder` of themselves.
pub(crate) fn order(radii: &[f64], disorder: f64, rng: &mut Rng) -> Vec<usize> {
    let keys: Vec<f64> = radii.iter().map(|radius| -radius * (disorder * crate::random::normal(rng)).exp()).collect();
    crate::geometry::vector::sorted_by(radii.len(), |ball| keys[ball])
}
