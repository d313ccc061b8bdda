//! Moves of many balls at once.

use rand::RngExt;

use super::minimum::Minimum;
use crate::engine::job::Placement;
use crate::geometry::vector::{ZERO, add_scaled, distance, dot, largest, norm, normalize, vector};
use crate::problem::Problem;
use crate::random::{Rng, log_uniform};
use crate::start::random;

/// In radii. A smaller shake falls back into its minimum, and a larger one is a fresh start.
const SHAKE: [f64; 2] = [0.15, 0.8];
/// A stir reaches one to three shells of neighbours, and moves them far enough to change places.
const STIR_REACH: [f64; 2] = [1.5, 5.0];
const STIR: [f64; 2] = [0.4, 1.0];
/// A part slides by half a period of a pattern to a whole one, and is so many radii thick.
const SLIP: std::ops::Range<f64> = 0.7..2.2;
const LAYER: [f64; 2] = [1.0, 20.0];
/// The angle by which a cap turns, in radians.
const TWIST: [f64; 2] = [0.2, 3.0];
/// A rigid move ends with a shake of so many radii, or the descent would keep its symmetry.
const JITTER: f64 = 0.03;

/// The move per coordinate that stands for one radius, so that a ball's move does not grow with the dimension.
pub(crate) fn unit(problem: &Problem, placement: &Placement) -> f64 {
    problem.field.factor(&placement.sizes) * (2.0 / problem.dimension() as f64).sqrt()
}

pub(super) fn shake_all(problem: &Problem, placement: &mut Placement, rng: &mut Rng) {
    let size = unit(problem, placement) * log_uniform(rng, SHAKE[0], SHAKE[1]);
    placement.shake(rng, |_| size);
}

pub(super) fn stir(problem: &Problem, from: &Minimum, placement: &mut Placement, rng: &mut Rng) {
    let ball = from.squeezed(2, rng);
    let reach = problem.field.factor(&placement.sizes)
        * (placement.radii[ball] + log_uniform(rng, STIR_REACH[0], STIR_REACH[1]));
    let (middle, size) =
        (from.candidate.placement.center(ball), unit(problem, placement) * log_uniform(rng, STIR[0], STIR[1]));
    placement.shake(rng, |x| if distance(x, middle) < reach { size } else { 0.0 });
}

pub(super) fn shear(problem: &Problem, placement: &mut Placement, rng: &mut Rng) {
    let (d, factor) = (problem.dimension(), problem.field.factor(&placement.sizes));
    let pivot = vector(placement.center(rng.random_range(0..placement.len())));
    let (mut across, mut along) = (ZERO, ZERO);
    let (across, along) = (&mut across[..d], &mut along[..d]);
    random::direction(rng, across);
    random::direction(rng, along);
    if rng.random_bool(0.5) {
        across.fill(0.0);
        across[rng.random_range(0..d)] = if rng.random() { 1.0 } else { -1.0 };
    }
    add_scaled(along, -dot(along, across), across);
    normalize(along);
    let length = factor * rng.random_range(SLIP);
    if d > 1 && rng.random_bool(0.5) {
        let reach = (norm(&pivot[..d]) + factor).min(largest(placement.centers.chunks(d).map(norm)) - factor);
        let (sin, cos) = (length / reach.max(1.0)).sin_cos();
        for x in placement.centers.chunks_mut(d).filter(|x| norm(x) < reach) {
            let (a, b) = (dot(x, across), dot(x, along));
            add_scaled(x, a * cos - b * sin - a, across);
            add_scaled(x, a * sin + b * cos - b, along);
        }
    } else {
        let low = dot(&pivot[..d], across) - factor / 2.0;
        let layer = low..low + factor * log_uniform(rng, LAYER[0], LAYER[1]);
        placement
            .centers
            .chunks_mut(d)
            .filter(|x| layer.contains(&dot(x, across)))
            .for_each(|x| add_scaled(x, length, along));
    }
    placement.shake(rng, |_| JITTER * factor);
}

/// Turns the balls on one side of a plane about its normal. It needs three dimensions.
pub(super) fn twist(problem: &Problem, placement: &mut Placement, rng: &mut Rng) {
    let (d, count) = (problem.dimension(), placement.len());
    let mut frame = [vector(placement.center(rng.random_range(0..count))), ZERO, ZERO];
    for next in usize::from(rng.random_bool(0.5))..3 {
        let (before, rest) = frame.split_at_mut(next);
        random::direction(rng, &mut rest[0][..d]);
        for other in before {
            let along = dot(&rest[0], other) / dot(other, other);
            add_scaled(&mut rest[0], -along, other);
        }
        normalize(&mut rest[0]);
    }
    let ([pole, across, along], (sin, cos)) = (&frame, log_uniform(rng, TWIST[0], TWIST[1]).sin_cos());
    let rim = dot(placement.center(rng.random_range(0..count)), pole).abs();
    for x in placement.centers.chunks_mut(d).filter(|x| dot(x, pole) >= rim) {
        let (a, b) = (dot(x, across), dot(x, along));
        add_scaled(x, a * cos - b * sin - a, across);
        add_scaled(x, a * sin + b * cos - b, along);
    }
    placement.shake(rng, |_| JITTER);
}
