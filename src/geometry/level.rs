//! How high a container is filled.

use rayon::prelude::*;

use super::flatten::Frame;
use super::objective::center_height;
use super::region::Region;
use super::sampling::{affordable, for_each_sample};
use super::vector::largest;
use super::volume::balls_volume;
use crate::model::instance::Instance;
use crate::model::solution::{Bed, Packing};

const SAMPLES: usize = 200_000;

/// The heights of even samples of a region within a box, the lowest first.
pub(crate) struct Layers {
    heights: Vec<f64>,
    /// The volume that each stands for.
    share: f64,
}

impl Layers {
    pub fn new(region: &Region, bounds: &[[f64; 2]], wanted: usize) -> Self {
        let (d, count, mut points) = (bounds.len(), affordable(region, wanted), Vec::new());
        for_each_sample(bounds, count, |x| points.extend_from_slice(x));
        let inside = points.par_chunks(d).filter(|x| region.depth(x, &[], f64::MIN_POSITIVE) > 0.0);
        let mut heights: Vec<f64> = inside.map(|x| x[d - 1]).collect();
        heights.par_sort_unstable_by(f64::total_cmp);
        Self { heights, share: bounds.iter().map(|[low, high]| high - low).product::<f64>() / count as f64 }
    }

    /// The level that has about this volume below it, unless the box holds less.
    pub fn level(&self, volume: f64) -> Option<f64> {
        self.heights.get((volume / self.share) as usize).copied()
    }

    pub fn volume(&self) -> f64 {
        self.share * self.heights.len() as f64
    }

    /// The level and the volume of the even filling whose centre has this height, or of the whole.
    fn filling_about(&self, center: f64) -> Option<(f64, f64)> {
        let mut moment = 0.0;
        let below = self.heights.iter().take_while(|height| {
            moment += *height - center;
            moment <= 0.0
        });
        below.enumerate().last().map(|(index, level)| (*level, self.share * (index + 1) as f64))
    }
}

/// The height and the bulk density of balls that lie at the bottom of a fixed container.
pub(crate) fn bed(instance: &Instance, packing: &Packing) -> Option<Bed> {
    let (d, unit) = (instance.dimension, largest(packing.radii.iter().copied()));
    let container = instance.container.with_sizes(&packing.sizes);
    let frame = Frame::of(&container, unit);
    let (region, level) =
        (frame.region(&container, &instance.zones, 0.0).ok()?, |z: f64| (z - frame.origin[d - 1]) / unit);
    let mut bounds = region.bounds(&[])?;
    let [floor, roof] = bounds[d - 1];
    let (top, center) =
        (largest(packing.centers.chunks(d).map(|x| x[d - 1])), center_height(d, &packing.centers, &packing.radii));
    bounds[d - 1][1] = roof.min(level(top) + 1.0 + 0.2 * (level(top) - floor));
    let (surface, volume) = Layers::new(&region, &bounds, SAMPLES).filling_about(level(center))?;
    let density = balls_volume(d, &packing.radii) / unit.powi(d as i32) / volume;
    Some(Bed { height: (surface - floor) * unit, density, friction: instance.friction.between_balls })
        .filter(|_| density.is_finite())
}
