//! Centres drawn evenly from the container.

use rand::RngExt;

use super::crowd::Crowd;
use crate::engine::Halt;
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::{add_scaled, normalize, scale};
use crate::problem::Problem;
use crate::random::{Rng, normal};

/// Beyond this many draws per hit, points are led into the container instead.
const MOST_DRAWS: f64 = 600.0;

pub(crate) fn place(problem: &Problem, kinds: &[KindIndex], rng: &mut Rng) -> Placement {
    let mut centers = vec![0.0; kinds.len() * problem.dimension()];
    centers
        .chunks_mut(problem.dimension())
        .zip(kinds)
        .for_each(|(x, kind)| point(problem, problem.radius(*kind), rng, x));
    problem.placed(kinds, centers)
}

/// Adds balls whose centres are drawn from the room between those that are there. They may overlap each other.
pub(crate) fn add_between(
    problem: &Problem,
    placement: &mut Placement,
    kinds: &[KindIndex],
    rng: &mut Rng,
    halt: Halt<'_>,
) {
    let (crowd, mut x) = (Crowd::of(&problem.field, placement), vec![0.0; problem.dimension()]);
    for block in kinds.chunks(1024) {
        let draws = if halt() { 1 } else { 40 };
        for &kind in block {
            let radius = problem.radius(kind);
            for draw in 0..draws {
                point(problem, radius, rng, &mut x);
                if !crowd.touches(&x, radius * if draw < draws / 2 { 0.7 } else { 0.0 }) {
                    break;
                }
            }
            problem.add_ball(placement, kind, &x);
        }
    }
}

/// A point of the bounding box.
pub(crate) fn point_in_box(problem: &Problem, rng: &mut Rng, x: &mut [f64]) {
    point_within(&problem.bounds, rng, x);
}

pub(crate) fn point_within(bounds: &[[f64; 2]], rng: &mut Rng, x: &mut [f64]) {
    x.iter_mut().zip(bounds).for_each(|(x, [low, high])| *x = low + (high - low) * rng.random::<f64>());
}

/// A point where a ball of this radius is mostly inside the container, at the problem's first sizes.
pub(crate) fn point(problem: &Problem, radius: f64, rng: &mut Rng, x: &mut [f64]) {
    point_at_depth(problem, (radius + problem.field.wall_gap) / 2.0, rng, x);
}

/// A point that is at least `need` from the walls, if one is found.
pub(crate) fn point_at_depth(problem: &Problem, need: f64, rng: &mut Rng, x: &mut [f64]) {
    if problem.goal().is_on_sphere() {
        direction(rng, x);
        return scale(x, problem.sizes[0] - 1.0);
    }
    let region = &problem.field.region;
    let draws = problem.bounds.iter().map(|[low, high]| high - low).product::<f64>() / problem.volume;
    for _ in 0..if draws < MOST_DRAWS { (8.0 * draws) as usize + 8 } else { 1 } {
        point_in_box(problem, rng, x);
        if region.depth(x, &problem.sizes, need) >= need {
            return;
        }
    }
    lead_inside(problem, need * rng.random_range(1.0..2.0), x);
}

/// Moves a point across the wall that it is farthest beyond, again and again, until it lies `depth` deep.
pub(crate) fn lead_inside(problem: &Problem, depth: f64, x: &mut [f64]) {
    let region = &problem.field.region;
    for _ in 0..16 + 4 * x.len() {
        let mut worst = (0.99 * depth, None);
        region.near(x, &problem.sizes, depth, |id, distance| {
            if distance < worst.0 {
                worst = (distance, Some(id));
            }
        });
        let Some(id) = worst.1 else { return };
        let (distance, normal) = region.normal(id, x, &problem.sizes);
        add_scaled(x, depth - distance, &normal);
    }
}

/// A direction drawn evenly.
pub(crate) fn direction(rng: &mut Rng, x: &mut [f64]) {
    x.fill_with(|| normal(rng));
    normalize(x);
}
