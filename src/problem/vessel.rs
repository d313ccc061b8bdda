//! What a settled bed needs beyond its instance: a height for an open top, and a stock for an unlimited count.

use super::jamming_density;
use crate::error::Result;
use crate::geometry::open_top::OpenTop;
use crate::geometry::vector::largest;
use crate::geometry::volume::{balls_volume, free_volume};
use crate::model::instance::Instance;
use crate::model::solution::Packing;

/// An open container is so tall that it holds so many beds, and has room above them for so many of the largest radii.
const SPARE: (f64, f64) = (1.5, 24.0);
/// The stock of an unlimited count would fill this share of the volume more than equal balls that jam.
const SURPLUS: f64 = 0.15;

/// An open container at a size that no bed of its balls reaches.
#[derive(Debug, Clone, Copy)]
pub(super) struct TallVessel {
    top: OpenTop,
    pub size: f64,
}

fn footprint(instance: &Instance, kind: usize) -> f64 {
    balls_volume(instance.dimension, &[instance.kinds[kind].radius + instance.min_gap / 2.0])
}

impl TallVessel {
    pub fn of(instance: &Instance) -> Option<Self> {
        let top = OpenTop::of(&instance.container).filter(|_| instance.goal.has_gravity())?;
        let gap =
            largest(instance.gaps.iter().map(|rule| rule.min_gap).chain([instance.min_gap, instance.wall_gap, 0.0]));
        let width = largest(instance.kinds.iter().map(|kind| kind.radius)) + gap;
        let kinds = instance.ball_kinds();
        let wanted = SPARE.0 * kinds.iter().map(|kind| footprint(instance, *kind)).sum::<f64>()
            / jamming_density(instance.dimension);
        let volume = |size: f64| free_volume(&instance.container, &instance.zones, &[size]).map_or(0.0, |it| it.value);
        let (rate, mut size) = (top.lid.slope - top.floor_slope, width / top.lid.slope);
        // A container that is closed by another wall stops growing.
        for _ in 0..100 {
            let here = volume(size);
            if here >= wanted || (here > 0.0 && volume(2.0 * size) < 1.01 * here) {
                break;
            }
            size *= 1.5;
        }
        // In a narrow tube the balls lie in a row.
        let row = if volume(size + width / rate) - volume(size) < balls_volume(instance.dimension, &[3.0 * width]) / 4.0
        {
            2.0 * width * kinds.len() as f64
        } else {
            0.0
        };
        Some(Self { top, size: size + (SPARE.1 * width + row) / rate })
    }

    /// Brings the lid down to the top of the bed, which is `gap` below it.
    pub fn close(self, packing: &mut Packing, dimension: usize, gap: f64) {
        let tops = packing.centers.chunks(dimension).zip(&packing.radii).map(|(x, radius)| x[dimension - 1] + radius);
        let size = self.top.size_for(largest(tops) + gap, self.size).max(1e-9 * self.size);
        packing
            .centers
            .iter_mut()
            .skip(dimension - 1)
            .step_by(dimension)
            .for_each(|z| *z += self.rise(size - self.size));
        packing.sizes = vec![size];
    }

    /// How far the floor rises as the size grows by a length.
    pub fn rise(self, growth: f64) -> f64 {
        self.top.floor_slope * growth
    }
}

/// The kind of each ball that may be poured. Unlimited kinds take turns, until there are more than the container holds.
pub(super) fn stock(instance: &Instance) -> Result<Vec<usize>> {
    let (mut kinds, all) = (instance.ball_kinds(), 0..instance.kinds.len());
    let unlimited: Vec<usize> = all.filter(|kind| instance.kinds[*kind].count.is_none()).collect();
    if !unlimited.is_empty() {
        let volume = free_volume(&instance.container, &instance.zones, &[])?.value;
        let sum = |kinds: &[usize]| kinds.iter().map(|kind| footprint(instance, *kind)).sum::<f64>();
        let room = (jamming_density(instance.dimension) + SURPLUS) * volume - sum(&kinds);
        kinds.extend(unlimited.repeat((room / sum(&unlimited)).ceil().max(1.0) as usize));
    }
    Ok(kinds)
}
