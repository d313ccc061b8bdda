//! Plans the grids of one large placement. Any plan gives the right penalty; a good one gives it in linear time.

use super::layout::{Level, MOST_LEVELS, real};
use crate::engine::field::Field;
use crate::engine::job::Job;
use crate::geometry::vector::{largest, smallest, sorted_by};

const CELLS_PER_BALL: f64 = 2.0;

pub(super) struct Levels {
    /// The axes along which the balls are spread the widest.
    pub axes: [u32; 4],
    /// From the largest balls down. The radii of a level, with half the gap, differ by a factor of 2 at most.
    pub levels: Vec<Level>,
    pub cells: usize,
}

/// How far the balls spread along one axis.
#[derive(Clone, Copy)]
struct Extent {
    length: f64,
    is_period: bool,
}

impl Levels {
    pub fn new(field: &Field, job: &Job) -> Self {
        let (d, placement) = (field.dimension(), &job.placement);
        let extent = |(axis, period): (usize, f64)| {
            let along = || placement.centers.iter().skip(axis).step_by(d).copied();
            let is_period = period > 0.0;
            Extent { length: if is_period { period } else { largest(along()) - smallest(along()) }, is_period }
        };
        let extents: Vec<_> = field.region.periods_at(&placement.sizes).into_iter().enumerate().map(extent).collect();
        let mut widest = sorted_by(d, |axis| -extents[axis].length);
        widest.truncate(3);
        widest.sort_unstable();
        let axes = std::array::from_fn(|k| widest.get(k).map_or(u32::MAX, |&axis| axis as u32));
        let extents: Vec<_> = widest.iter().map(|&axis| extents[axis]).collect();

        // In f32, as the shader compares them.
        let limit = |ball: usize| job.growth.as_ref().map_or(f64::NEG_INFINITY, |growth| growth.limits[ball]);
        let width = |ball: usize| {
            real(placement.radii[ball].max(limit(ball))) + real(field.by_kind.halo(placement.kinds[ball]))
        };
        let mut radii: Vec<f32> = (0..placement.len()).map(width).collect();
        let (factor, gap) = (field.factor(&placement.sizes), field.min_gap + job.padding);
        let diameter = |radius: f32| 2.0 * f64::from(radius) * factor + gap;
        let mut plan = Self { axes, levels: Vec::new(), cells: 0 };
        while let Some(top) = radii.iter().copied().reduce(f32::max) {
            let is_last = plan.levels.len() + 1 == MOST_LEVELS;
            let belongs = |radius: &f32| is_last || 2.0 * diameter(*radius) >= diameter(top);
            let least_radius = radii.iter().copied().filter(belongs).fold(top, f32::min);
            let before = radii.len();
            radii.retain(|radius| *radius < least_radius);
            let mut level = level_grid(&extents, diameter(top).max(1e-6), before - radii.len());
            (level.first_cell, level.least_radius) = (plan.cells as u32, least_radius);
            level.largest_radius = top.max(0.0);
            level.end_place = (placement.len() - radii.len()) as u32;
            plan.cells += level.counts.iter().product::<u32>() as usize;
            plan.levels.push(level);
        }
        plan
    }

    /// The level of a ball that does not grow.
    pub fn of(&self, radius: f64, halo: f64) -> usize {
        self.levels.partition_point(|level| real(radius) + real(halo) < level.least_radius)
    }
}

/// Cells a diameter wide. Where they would far outnumber the balls, the grid wraps around several times.
fn level_grid(extents: &[Extent], diameter: f64, balls: usize) -> Level {
    let whole = |extent: &Extent| (extent.length / diameter).floor() + if extent.is_period { 0.0 } else { 2.0 };
    let wanted: Vec<f64> = extents.iter().map(|extent| whole(extent).clamp(1.0, 1e9)).collect();
    let mut counts = wanted.clone();
    while counts.iter().product::<f64>() > (CELLS_PER_BALL * balls as f64).max(64.0) {
        let longest = sorted_by(counts.len(), |axis| -counts[axis])[0];
        counts[longest] = (counts[longest] / 2.0).floor();
    }
    let mut level = Level { counts: [1; 4], ..Level::default() };
    for (axis, extent) in extents.iter().enumerate() {
        level.counts[axis] = counts[axis] as u32;
        // A period must hold a whole number of grids.
        let per_period = (wanted[axis] / counts[axis]).floor() * counts[axis];
        level.density[axis] = real(if extent.is_period { per_period } else { 1.0 / diameter });
    }
    level
}
