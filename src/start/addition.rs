//! Random sequential addition to saturation, by the shrinking voxels of Zhang and Torquato (2013).
//!
//! Darts fall evenly on the voxels that may still hold a centre, so each new ball is drawn evenly from the free space.

use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::crowd::Crowd;
use crate::engine::Halt;
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::{Vector, ZERO, distance, norm, sorted_by, vector};
use crate::problem::Problem;
use crate::random::Rng;

/// The most coordinates of voxels that are kept. Beyond it, darts fall on the voxels as they are.
const MOST_COORDINATES: usize = 40_000_000;
/// Voxels are halved when fewer than this share of the darts stick.
const POOR_YIELD: f64 = 1e-3;
/// How many points one thread tests at a time.
const BLOCK: usize = 1024;

/// Adds the kinds from the largest down, each until its count is used or no ball of it fits anywhere.
/// Also returns whether that was reached.
pub(crate) fn saturate(problem: &Problem, rng: &mut Rng, halt: Halt<'_>) -> (Placement, bool) {
    let mut bed = Addition { problem, crowd: Crowd::new(&problem.field, &problem.sizes), placement: problem.empty() };
    let is_saturated =
        problem.stock(&bed.placement).into_iter().all(|(kind, left)| bed.add_kind(kind, left, rng, halt));
    (bed.placement, is_saturated)
}

struct Addition<'a> {
    problem: &'a Problem,
    crowd: Crowd<'a>,
    placement: Placement,
}

impl Addition<'_> {
    fn add_kind(&mut self, kind: KindIndex, mut left: usize, rng: &mut Rng, halt: Halt<'_>) -> bool {
        let (problem, d, radius) = (self.problem, self.problem.dimension(), self.problem.radius(kind));
        let need = radius + 1e3 * problem.margin(&Placement::default());
        let bounds = problem.bounds_of(kind);
        // Each ball is as much larger as it keeps away from this kind.
        if problem.field.by_kind.has_gaps() {
            let mut seen = self.placement.clone();
            seen.radii.iter_mut().zip(&seen.kinds).for_each(|(r, other)| *r += problem.field.by_kind.gap(kind, *other));
            self.crowd = Crowd::of(&problem.field, &seen);
        }
        let mut voxels: Vec<f64> = bounds.iter().map(|[low, high]| (low + high) / 2.0).collect();
        let mut halves: Vec<f64> = bounds.iter().map(|[low, high]| (high - low) / 2.0).collect();
        let mut idle = 0;
        // What is left of the free space below this size is contact, not room.
        while left > 0 && !voxels.is_empty() && norm(&halves) > need - radius {
            let (count, before) = (voxels.len() / d, left);
            let mut hits: Vec<usize> = (0..count.max(4000)).map(|_| rng.random_range(0..count)).collect();
            hits.sort_unstable();
            let mut darts = Vec::with_capacity(hits.len() * d);
            for voxel in &hits {
                darts.extend((0..d).map(|k| voxels[voxel * d + k] + halves[k] * rng.random_range(-1.0..1.0)));
            }
            // The darts are sifted in the order of space, which is quick, and then land in a random one.
            let open = self.with_room(&darts, kind, need, halt);
            let mut open: Vec<Vector> = open.chunks(d).map(vector).collect();
            open.shuffle(rng);
            for x in &mut open {
                if left > 0 && self.crowd.clearance(&mut x[..d], 1.05 * need) >= need {
                    self.crowd.add(&x[..d], radius + problem.field.by_kind.gap(kind, kind));
                    problem.add_ball(&mut self.placement, kind, &x[..d]);
                    left -= 1;
                }
            }
            let may_split = 2 * voxels.len() <= MOST_COORDINATES;
            idle = if may_split || left < before { 0 } else { idle + 1 };
            if idle == 3 || halt() {
                return false;
            }
            if ((before - left) as f64) < POOR_YIELD * hits.len() as f64 || count < self.placement.len() {
                if may_split {
                    voxels = halve(&voxels, &mut halves);
                }
                voxels = self.with_room(&voxels, kind, need - norm(&halves), halt);
            }
        }
        !halt()
    }

    /// The points about which a ball of this radius fits. The balls that ruled out the last points are tried first.
    fn with_room(&self, points: &[f64], kind: KindIndex, radius: f64, halt: Halt<'_>) -> Vec<f64> {
        let (d, limits) = (self.problem.dimension(), self.problem.field.limits(&self.problem.sizes));
        // The room changes no faster than the centre moves, so a radius stands for a whole voxel.
        let spare = radius - self.problem.radius(kind);
        let is_allowed = |x: &[f64]| {
            let mut is_allowed = self.crowd.room_at_walls(x, radius.max(0.0) + 1e-6) >= radius;
            let reach = spare.max(-0.99 * self.problem.radius(kind));
            limits.near_unseen(kind, x, self.problem.radius(kind), reach, |_, room| is_allowed &= room >= spare);
            is_allowed
        };
        let sift = |block: &[f64]| {
            let (mut kept, mut recent, mut turn) = (Vec::new(), [(ZERO, f64::NEG_INFINITY); 8], 0);
            for x in block.chunks(d) {
                if recent.iter().any(|(center, reach)| distance(x, center) < reach + radius) {
                    continue;
                }
                match self.crowd.deepest(x, radius) {
                    Some(ball) => (recent[turn % 8], turn) = (ball, turn + 1),
                    None if is_allowed(x) => kept.extend(x),
                    None => {}
                }
            }
            kept
        };
        points.par_chunks(BLOCK * d).flat_map_iter(|block| if halt() { Vec::new() } else { sift(block) }).collect()
    }
}

/// Halves the voxels along their longest axis.
fn halve(voxels: &[f64], halves: &mut [f64]) -> Vec<f64> {
    let (d, axis) = (halves.len(), sorted_by(halves.len(), |axis| -halves[axis])[0]);
    halves[axis] /= 2.0;
    let mut children = Vec::with_capacity(2 * voxels.len());
    for (voxel, side) in voxels.chunks(d).flat_map(|voxel| [(voxel, -1.0), (voxel, 1.0)]) {
        children.extend((0..d).map(|k| voxel[k] + if k == axis { side * halves[axis] } else { 0.0 }));
    }
    children
}
