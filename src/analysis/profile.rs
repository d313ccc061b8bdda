//! The density along the last axis, and away from the walls.

use rayon::prelude::*;

use super::{ScaledPacking, first_copy};
use crate::error::Result;
use crate::geometry::sampling::{affordable, for_each_sample};
use crate::geometry::vector::largest;
use crate::model::{instance::Instance, solution::Packing};

/// The profile from the walls reaches this many mean radii.
const WALL_RANGE: f64 = 10.0;
const SAMPLES_PER_BIN: usize = 10_000;
const MOST_COORDINATES: usize = 12_000_000;

/// The share of a slice of the free volume that the balls take.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slice {
    pub from: f64,
    pub to: f64,
    /// `None` where no sample met the free volume.
    pub density: Option<f64>,
}

pub(crate) struct Profiles {
    /// By the last coordinate, up to the top of the highest ball.
    pub height: Vec<Slice>,
    /// By the distance from the nearest wall or zone, below the highest centre. Empty without any.
    pub wall: Vec<Slice>,
}

/// From even samples, with an error of about 0.005 in a slice of average volume. `None` without a container.
pub(crate) fn profiles(instance: &Instance, packing: &Packing, bins: usize) -> Result<Option<Profiles>> {
    let scene = ScaledPacking::new(instance, &first_copy(packing), 0.0)?;
    let (region, d, index) = (&scene.region, instance.dimension, scene.index(&scene.radii));
    let Some(mut bounds) = region.bounds(&[]).filter(|bounds| bounds.as_flattened().iter().all(|end| end.is_finite()))
    else {
        return Ok(None);
    };
    let highest = |radii: f64| {
        largest(scene.radii.iter().enumerate().map(|(ball, radius)| scene.center(ball)[d - 1] + radii * radius))
    };
    let ([floor, roof], surface) = (bounds[d - 1], highest(0.0));
    let top = if highest(1.0) > floor { roof.min(highest(1.0)) } else { roof };
    bounds[d - 1][1] = top;
    let range = WALL_RANGE * (scene.radii.iter().sum::<f64>() / scene.radii.len() as f64).max(1e-9);
    let mut points = Vec::new();
    let count = affordable(region, (SAMPLES_PER_BIN * bins).min(MOST_COORDINATES / d));
    for_each_sample(&bounds, count, |x| points.extend_from_slice(x));

    // Per profile and bin, the samples that lie in the free volume, and those of them that lie in a ball.
    let empty = || vec![[0u32; 2]; 2 * bins];
    let add = |mut counts: Vec<[u32; 2]>, x: &[f64]| {
        let depth = region.depth(x, &[], range);
        if depth > 0.0 {
            let mut is_solid = false;
            index.near(x, 0.0, |_| is_solid = true);
            let bin = |share: f64| ((share * bins as f64) as usize).min(bins - 1);
            let by_wall = (depth < range && x[d - 1] <= surface).then(|| bins + bin(depth / range));
            for bin in by_wall.into_iter().chain([bin((x[d - 1] - floor) / (top - floor))]) {
                counts[bin] = [counts[bin][0] + 1, counts[bin][1] + u32::from(is_solid)];
            }
        }
        counts
    };
    let join = |a: Vec<[u32; 2]>, b: Vec<[u32; 2]>| a.iter().zip(b).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect();
    let counts = points.par_chunks(d).with_min_len(4096).fold(empty, add).reduce(empty, join);
    let slices = |counts: &[[u32; 2]], start: f64, length: f64| {
        let used = counts.iter().rposition(|[free, _]| *free > 0).map_or(0, |last| last + 1);
        let end = |bin: usize| start + scene.unit * length * bin as f64 / bins as f64;
        let slice = |(bin, &[free, solid]): (usize, &[u32; 2])| Slice {
            from: end(bin),
            to: end(bin + 1),
            density: (free > 0).then(|| f64::from(solid) / f64::from(free)),
        };
        counts[..used].iter().enumerate().map(slice).collect()
    };
    let lowest = instance.container.center[d - 1] + scene.unit * floor;
    Ok(Some(Profiles {
        height: slices(&counts[..bins], lowest, top - floor),
        wall: slices(&counts[bins..], 0.0, range),
    }))
}
