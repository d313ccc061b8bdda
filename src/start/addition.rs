//! Random sequential addition to saturation, by the shrinking voxels of Zhang and Torquato (2013).
//!
//! Darts fall evenly on the voxels that may still hold a centre, so each new ball is drawn evenly from the free space.

use rand::RngExt;

use super::crowd::Crowd;
use crate::engine::Halt;
use crate::engine::job::Placement;
use crate::geometry::vector::{ZERO, norm, sorted_by};
use crate::problem::Problem;
use crate::random::Rng;

/// The most coordinates of voxels that are kept. Beyond it, darts fall on the voxels as they are.
const MOST_COORDINATES: usize = 40_000_000;
/// Voxels are halved when fewer than this share of the darts stick.
const POOR_YIELD: f64 = 0.01;

/// Adds the kinds from the largest down, each until its count is used or no ball of it fits anywhere.
/// Also returns whether that was reached.
pub(crate) fn saturate(problem: &Problem, rng: &mut Rng, halt: Halt<'_>) -> (Placement, bool) {
    let mut bed = Bed {
        problem,
        crowd: Crowd::new(&problem.field, &problem.sizes),
        placement: Placement { sizes: problem.sizes.clone(), ..Placement::default() },
    };
    let kinds = sorted_by(problem.kind_radii.len(), |kind| -problem.kind_radii[kind]);
    let left = |kind: usize| problem.instance.kinds[kind].count.unwrap_or(usize::MAX);
    let is_saturated = kinds.into_iter().all(|kind| bed.add_kind(problem.kind_radii[kind], left(kind), rng, halt));
    (bed.placement, is_saturated)
}

struct Bed<'a> {
    problem: &'a Problem,
    crowd: Crowd<'a>,
    placement: Placement,
}

impl Bed<'_> {
    fn add_kind(&mut self, radius: f64, mut left: usize, rng: &mut Rng, halt: Halt<'_>) -> bool {
        let (problem, d) = (self.problem, self.problem.dimension());
        let need = radius + 1e3 * problem.margin(&Placement::default());
        let mut voxels: Vec<f64> = problem.bounds.iter().map(|[low, high]| (low + high) / 2.0).collect();
        let mut halves: Vec<f64> = problem.bounds.iter().map(|[low, high]| (high - low) / 2.0).collect();
        let mut idle = 0;
        // What is left of the free space below this size is contact, not room.
        while left > 0 && !voxels.is_empty() && norm(&halves) > need - radius {
            let (count, before) = (voxels.len() / d, left);
            let darts = (count / 2).max(1000);
            for dart in 0..darts {
                if dart % 1024 == 0 && halt() {
                    return false;
                }
                let (mut x, voxel) = (ZERO, &voxels[rng.random_range(0..count) * d..][..d]);
                (0..d).for_each(|k| x[k] = voxel[k] + halves[k] * rng.random_range(-1.0..1.0));
                if left > 0 && self.crowd.clearance(&mut x[..d], need) >= need * (1.0 - f64::EPSILON) {
                    self.crowd.add(&x[..d], radius);
                    self.placement.centers.extend(&x[..d]);
                    self.placement.radii.push(radius);
                    left -= 1;
                }
            }
            if ((before - left) as f64) < POOR_YIELD * darts as f64 {
                let may_split = 2 * voxels.len() <= MOST_COORDINATES;
                idle = if may_split || left < before { 0 } else { idle + 1 };
                if idle == 3 {
                    return false;
                }
                voxels = self.refine(&voxels, &mut halves, may_split, need, halt);
            }
        }
        !halt()
    }

    /// Halves the voxels along their longest axis, and keeps those that one ball or wall does not rule out.
    fn refine(&self, voxels: &[f64], halves: &mut [f64], split: bool, need: f64, halt: Halt<'_>) -> Vec<f64> {
        let (d, axis) = (halves.len(), sorted_by(halves.len(), |axis| -halves[axis])[0]);
        let sides: &[f64] = if split { &[-1.0, 1.0] } else { &[0.0] };
        halves[axis] /= sides.len() as f64;
        let (least, mut kept) = (need - norm(halves), Vec::new());
        for block in voxels.chunks(1024 * d).take_while(|_| !halt()) {
            for (voxel, side) in block.chunks(d).flat_map(|voxel| sides.iter().map(move |side| (voxel, side))) {
                let mut x = crate::geometry::vector::vector(voxel);
                x[axis] += side * halves[axis];
                if self.crowd.clearance(&mut x[..d], least.max(0.0) + 1e-6) >= least {
                    kept.extend(&x[..d]);
                }
            }
        }
        kept
    }
}
