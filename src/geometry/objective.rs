//! The value of each objective, and its meaning in words.

use super::open_top::OpenTop;
use super::sphere::angle_for_radius;
use super::vector::{largest, smallest};
use super::volume::{balls_volume, measure};
use crate::model::goal::Objective;
use crate::model::instance::{Instance, Measure};
use crate::model::solution::Packing;

/// The objective of a packing, from its numbers as they stand.
pub(crate) fn objective(instance: &Instance, packing: &Packing) -> f64 {
    let factors = packing.radii.iter().zip(&packing.kinds).map(|(radius, &kind)| radius / instance.kinds[kind].radius);
    match instance.goal.objective {
        Objective::Size => size_objective(instance, &packing.sizes),
        Objective::Angle => angle_for_radius(packing.sizes[0]),
        Objective::Factor => smallest(factors),
        Objective::Volume => balls_volume(instance.dimension, &packing.radii),
        Objective::RadiiSum => packing.radii.iter().sum(),
        Objective::Height => center_height(instance.dimension, &packing.centers, &packing.radii),
        Objective::Copies => packing.copy_count() as f64,
    }
}

/// Lower is better. A free height may move the floor, so a bed is ranked by its centre's height above that.
pub(crate) fn rank(instance: &Instance, packing: &Packing, objective: f64) -> f64 {
    let top = instance.goal.has_gravity().then(|| OpenTop::of(&instance.container)).flatten();
    instance.goal.rank(objective - top.zip(packing.sizes.first()).map_or(0.0, |(top, size)| top.floor_slope * size))
}

/// What decides between equal objectives, where lower is better: the volume of the balls in the last of several copies.
pub(crate) fn tie_break(instance: &Instance, packing: &Packing) -> f64 {
    let last = packing.copy_count() - 1;
    let radii = packing.bins.iter().zip(&packing.radii).filter(|(bin, _)| **bin == last).map(|(_, radius)| *radius);
    balls_volume(instance.dimension, &radii.collect::<Vec<_>>())
}

pub(crate) fn meaning(instance: &Instance) -> &'static str {
    let is_flat = instance.dimension == 2;
    match (instance.goal.objective, instance.measure) {
        (Objective::Size, _) if instance.free_sizes == 1 => "the free size",
        (Objective::Size, Measure::Volume) if is_flat => "the container's area",
        (Objective::Size, Measure::Volume) => "the container's volume",
        (Objective::Size, Measure::Surface) if is_flat => "the container's perimeter",
        (Objective::Size, Measure::Surface) => "the container's surface",
        (Objective::Angle, _) => "the least angle",
        (Objective::Factor, _) => "the factor on the radii",
        (Objective::Volume, _) if is_flat => "the balls' area",
        (Objective::Volume, _) => "the balls' volume",
        (Objective::RadiiSum, _) => "the sum of the radii",
        (Objective::Copies, _) => "the copies of the container",
        (Objective::Height, _) => "the height of the balls' centre",
    }
}

/// The last coordinate of the balls' centre of volume.
pub(crate) fn center_height(d: usize, centers: &[f64], radii: &[f64]) -> f64 {
    let (widest, first) = (largest(radii.iter().copied()), centers.get(d - 1).copied().unwrap_or_default());
    let weights = || radii.iter().map(|radius| (radius / widest).powi(d as i32));
    first
        + centers.chunks(d).zip(weights()).map(|(x, weight)| weight * (x[d - 1] - first)).sum::<f64>()
            / weights().sum::<f64>()
}

/// The one free size, or the measure of a container with several.
pub(crate) fn size_objective(instance: &Instance, sizes: &[f64]) -> f64 {
    match sizes {
        [size] => *size,
        _ => measure(&instance.container, sizes, instance.measure).unwrap_or(f64::NAN),
    }
}
